"""Which marks count: those on the chosen layers that are neither hidden nor annotation."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import shapely

from ...errors import InputError
from ...scenario.keys.table import suggestion
from ...scenario.tables.shapes import File
from ...text import quoted
from ..files.reader import Drawing, Mark, Paint, Remarks, counted, note, option, some, warning
from ..geometry.outlines import width_of


class Role(Enum):
    """In order of precedence: "tank_walls" is a wall, and "wall_dimensions" a note."""

    NOTE = (
        "note text label annotation anno dimension dim title titleblock legend logo scalebar "
        "centerline centreline axis leader defpoint construction guide viewport solution "
        "depth contour isobath bathymetry bemassung beschriftung cotation"
    )
    WALL = (
        "wall obstacle island islet land rock stone pillar column baffle barrier partition "
        "divider gate wand wande hindernis insel mur ile pared muro isla"
    )
    FRAME = "border frame sheet page paper background rahmen cadre"
    WATER = "water fluid walkable walkablearea wasser eau agua acqua"
    TANK = "tank pool arena basin lake pond river shore shoreline aquarium flume becken bassin"
    NONE = ""


_WORDS = {role: set(role.value.split()) for role in Role}


def words_of(name: str) -> set[str]:
    """In the singular too, without case and accents. "TankWalls_2" has tank, walls and wall."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    parts = [part.lower() for part in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)]
    parts += [first + second for first, second in zip(parts, parts[1:], strict=False)]
    return {form for part in parts for form in (part, part.removesuffix("s"))}


@lru_cache(maxsize=4096)
def _role_of(name: str) -> Role:
    words = words_of(name)
    return next((role for role in Role if words & _WORDS[role]), Role.NONE)


def role_of(layers: Sequence[str]) -> Role:
    """By the innermost name that says anything."""
    roles = (_role_of(name) for name in reversed(layers))
    return next((role for role in roles if role is not Role.NONE), Role.NONE)


@dataclass(frozen=True)
class Selection:
    marks: list[Mark]
    obstacles: list[list[Mark]]  # of each layer in obstacle_layers
    remarks: Remarks


def _names_of(mark: Mark) -> tuple[str, ...]:
    """A colour serves as a layer too."""
    return (*mark.layers, mark.paint.code) if mark.paint.colour else mark.layers


def layer_names(marks: Iterable[Mark]) -> list[str]:
    return sorted({name for mark in marks for name in _names_of(mark)})


def _resolved(key: str, typed: Sequence[str], present: list[str]) -> list[str]:
    folded = [name.casefold() for name in typed]
    for name, fold in zip(typed, folded, strict=True):
        if not present:
            raise InputError(f"{key}: this file has no layers. Remove the key.")
        if fold not in map(str.casefold, present):
            raise InputError(f"{key}: nothing is drawn on '{name}'. {suggestion(name, present)}")
    return folded


def _is_on(mark: Mark, names: Iterable[str]) -> bool:
    return not {name.casefold() for name in _names_of(mark)}.isdisjoint(names)


def _seen(marks: list[Mark]) -> list[Mark]:
    """Guides, and then hidden things, count only where there is nothing else."""
    visible = [mark for mark in marks if not mark.is_hidden] or marks
    return [mark for mark in visible if not mark.is_guide] or visible


def _annotation(marks: list[Mark], drawing: Drawing) -> list[Mark]:
    """Marks on layers of notes. A line round all the rest may be the outline, whatever its name."""
    is_note = [role_of(mark.layers) is Role.NOTE for mark in marks]
    rest = [
        mark.geometry
        for mark, noted in zip(marks, is_note, strict=True)
        if not noted and not (drawing.page and mark.geometry.envelope.covers(drawing.page))
    ]
    if not rest:
        return []
    extent = shapely.box(*shapely.total_bounds(rest))
    notes = (mark for mark, noted in zip(marks, is_note, strict=True) if noted)
    return [mark for mark in notes if not mark.geometry.envelope.contains_properly(extent)]


def _as_obstacles(names: list[str]) -> str:
    flags = " ".join(f"--obstacle-layer {quoted(name)}" for name in names[:5])
    return option("obstacle_layers", json.dumps(names[:5], ensure_ascii=False), flags)


def _left_out(hidden: list[Mark], guides: list[Mark], notes: list[Mark]) -> Remarks:
    remarks = Remarks()
    # A shape without any paint was never meant to be seen.
    if names := sorted({mark.layers[-1] for mark in hidden if mark.layers and mark.paint.name}):
        walls = [name for name in names if role_of([name]) is Role.WALL]
        text = f"Left out, as hidden: {some(map(repr, names))}."
        cure = f" To count them, set {_as_obstacles(walls)}."
        remarks += warning(text + cure) if walls else note(text)
    if guides:
        text = f"Left out, as dashed or with arrows: {counted(len(guides), 'line')}."
        is_doubtful = any(mark.geometry.is_closed for mark in guides)
        remarks += warning(f"{text} Draw walls solid.") if is_doubtful else note(text)
    if notes:
        names = sorted({n for mark in notes for n in mark.layers if role_of([n]) is Role.NOTE})
        remarks += note(
            f"Left out, as annotation: {some(map(repr, names))}. "
            "To count a layer, name it in layers or obstacle_layers."
        )
    return remarks


def _without(marks: list[Mark], others: Iterable[Mark]) -> list[Mark]:
    barred = set(map(id, others))
    return [mark for mark in marks if id(mark) not in barred]


def _as_layers(paints: Iterable[Paint]) -> str:
    names = list(dict.fromkeys(paint.code for paint in paints))
    typed = " ".join(f"--layer {quoted(name)}" for name in names)
    return option("layers", json.dumps(names), typed)


def _without_routes(marks: list[Mark]) -> tuple[list[Mark], Remarks]:
    """A long stroke in a bright colour of its own, clear of the walls, is a maze's solution."""
    strokes = defaultdict(list)
    for mark in marks:
        if mark.ink and mark.paint.colour:
            strokes[mark.paint].append(mark)
    if len(strokes) < 2:
        return marks, Remarks()
    lengths = {paint: sum(m.geometry.length for m in alike) for paint, alike in strokes.items()}
    main = max(lengths, key=lambda paint: lengths[paint])
    walls, routes = shapely.STRtree([mark.geometry for mark in strokes[main]]), []
    for paint, alike in strokes.items():
        lines = [mark.geometry for mark in alike if not mark.geometry.is_closed]
        is_long = shapely.length(lines).sum() > width_of(walls.geometries)
        stands_out = paint != main and paint.is_bright and is_long
        if stands_out and not walls.query(lines, "intersects").size:
            routes += [mark for mark in alike if not mark.geometry.is_closed]
    if not routes:
        return marks, Remarks()
    return _without(marks, routes), warning(
        f"its stroke in {routes[0].paint.code} is taken for a route, and left out. "
        f"If it is a wall, set {_as_layers(mark.paint for mark in marks if mark.paint.colour)}."
    )


def select(drawing: Drawing, keys: File) -> Selection:
    present = layer_names(drawing.marks)
    water = _resolved("layers", keys.layers, present)
    barred = _resolved("obstacle_layers", keys.obstacle_layers, present)
    obstacles = [_seen([m for m in drawing.marks if _is_on(m, [name])]) for name in barred]
    marks = [mark for mark in drawing.marks if not _is_on(mark, barred)]
    if water:
        chosen = {id(m) for name in water for m in _seen([m for m in marks if _is_on(m, [name])])}
        return Selection([mark for mark in marks if id(mark) in chosen], obstacles, Remarks())
    seen = _seen(marks)
    unseen, notes = _without(marks, seen), [] if drawing.is_map else _annotation(seen, drawing)
    hidden, guides = [m for m in unseen if m.is_hidden], [m for m in unseen if not m.is_hidden]
    kept, said = _without_routes(_without(seen, notes))
    return Selection(kept, obstacles, _left_out(hidden, guides, notes) + said)
