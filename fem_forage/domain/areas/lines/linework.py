"""What lines stand for: outlines if they all close, and otherwise walls with a width."""

from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from ...files.reader import Mark, Remarks, note
from ...geometry.outlines import thickness
from ..labels import Ruler
from . import chains
from .chains import as_wall, is_ring, like_nearest
from .hairlines import resolve_hairlines


@dataclass(frozen=True)
class Linework:
    marks: list[Mark]  # fills, rings, and the walls as solid fills
    remarks: Remarks
    wall_width: float = 0.0  # typically, if any line is a wall
    loose: list[Mark] = field(default_factory=list)


def _chained(marks: list[Mark], ruler: Ruler) -> tuple[list[Mark], np.ndarray]:
    """The joined lines, and the gaps that were closed. Lines of one paint are joined first."""
    rings, left, gaps = [], [], []
    for _, grouped in groupby(sorted(marks, key=lambda m: m.paint.name), lambda m: m.paint.name):
        alike = list(grouped)
        found = chains.chain([mark.geometry for mark in alike], ruler.width, ruler.tolerance)
        rings += like_nearest(found.rings, alike)
        left += like_nearest(found.loose, alike)
        gaps.append(found.gaps)
    found = chains.chain([mark.geometry for mark in left], ruler.width, ruler.tolerance)
    closed = like_nearest(found.rings + found.loose, left)
    return rings + closed, np.concatenate([*gaps, found.gaps])


def _with_ink(marks: list[Mark], wall_width: float | None) -> list[Mark]:
    """Every stroke with its width, in its place among the fills."""
    painted, last_fill = [], None
    for mark in marks:
        last_fill = last_fill if mark.is_line else mark
        if not mark.is_line or is_ring(mark):
            painted.append(mark)
        if mark.ink:
            # The edge of a shape, in the shape's own paint, is more of that shape.
            is_edge = last_fill and last_fill.paint == mark.paint and is_ring(mark)
            painted.append(replace(as_wall(mark, wall_width), is_solid=not is_edge))
    return painted


def linework(marks: list[Mark], ruler: Ruler, all_walls: bool = False) -> Linework:
    """If `all_walls`, no loose line is left out, and no door is closed."""
    closed = [mark for mark in marks if not mark.is_line or is_ring(mark)]
    others = [mark for mark in marks if mark.is_line and not is_ring(mark)]
    joined, gaps = _chained(others, ruler)
    rings, loose = [m for m in joined if is_ring(m)], [m for m in joined if not is_ring(m)]
    inks = [mark.ink for mark in marks if mark.ink]
    if inks and ruler.wall_width != 0 and (loose or ruler.wall_width):
        width = ruler.wall_width or float(np.median([thickness(ink) for ink in inks]))
        said = note("Its strokes are walls, with their width.")
        return Linework(rings + _with_ink(marks, ruler.wall_width), said, width, loose)
    remarks = note(f"Gaps were closed at {ruler.places(gaps)}.") if len(gaps) else Remarks()
    if not loose:
        return Linework(closed + rings, remarks)
    resolved, said = resolve_hairlines(closed + rings, loose, ruler, all_walls)
    has_walls = bool(resolved) and resolved[-1].is_solid
    return Linework(resolved, remarks + said, ruler.hairline_width * has_walls, loose)
