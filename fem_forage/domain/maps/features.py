"""The features of a map: their parts, their attributes, and the drawing that they make."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...scenario.keys.table import suggestion
from ...scenario.tables.shapes import File
from ...text import quoted
from ..files import projection
from ..files.placing import AS_DEGREES
from ..files.reader import Drawing, Mark, Paint, Remarks, counted, note, option, some, warning
from ..geometry import outlines

Part = tuple[str, Any]  # "polygon" and its rings, or "linestring" and its vertices
_LAND = {"land", "island", "islet", "isle", "insel", "ile", "île", "isla", "obstacle"}


@dataclass(frozen=True)
class Feature:
    parts: Callable[[], Iterable[Part]]  # called only if the feature is picked
    attributes: Mapping[str, Any] = field(default_factory=dict)
    layer: str = ""
    crs: str | None = ""  # None where degrees are the custom, but a plain drawing is possible too


def parts_of(geometry: Any) -> Iterator[Part]:
    """Of GeoJSON's form of a geometry, which most libraries can give."""
    geometry = getattr(geometry, "__geo_interface__", geometry) or {}
    for member in geometry.get("geometries") or ():
        yield from parts_of(member)
    kind, coordinates = str(geometry.get("type")).strip().lower(), geometry.get("coordinates")
    for member in coordinates or () if kind.startswith("multi") else [coordinates]:
        if member:
            yield kind.removeprefix("multi").replace("linearring", "linestring"), member


def _plain(value: object) -> str:
    text = str(value).strip().casefold()
    try:
        return repr(float(text))
    except ValueError:
        return text


def _where(features: list[Feature], conditions: Sequence[str]) -> list[Feature]:
    """Values of one attribute are alternatives; different attributes must all agree."""
    wanted = defaultdict(list)
    for condition in conditions:
        name, _, value = condition.partition("=")
        wanted[name.strip()].append(value.strip().strip("'\""))
    for name, values in wanted.items():
        known = {key: None for feature in features for key in feature.attributes}
        keys = [key for key in known if key.casefold() == name.casefold()]
        if not keys:
            cure = suggestion(name, known) if known else "Remove the key."
            raise InputError(f"where: no feature has an attribute '{name}'. {cure}")
        firsts = (next((f.attributes[k] for k in keys if k in f.attributes), "") for f in features)
        held = list(map(str, firsts))
        folded = list(map(_plain, held))
        for value in values:
            if _plain(value) not in folded:
                cure = suggestion(value, sorted(set(held)))
                raise InputError(f"where: no feature has {name} = '{value}'. {cure:.300}")
        chosen = set(map(_plain, values))
        features = [f for f, value in zip(features, folded, strict=True) if value in chosen]
    return features


def _in_one_system(features: list[Feature], keys: File) -> list[Feature]:
    if len({feature.crs for feature in features}) < 2:
        return features
    named = {name.casefold() for name in (*keys.layers, *keys.obstacle_layers)}
    chosen = [feature for feature in features if feature.layer.casefold() in named]
    if len({feature.crs for feature in chosen}) != 1:
        layers = ", ".join(sorted({feature.layer for feature in features}))
        raise InputError(
            f"its layers ({layers}) differ in their coordinate systems. "
            "Choose among them with layers = [...] (--layer)."
        )
    return chosen


def picked(features: list[Feature], keys: File) -> list[Feature]:
    return _in_one_system(_where(features, keys.where), keys)


def is_land(feature: Feature) -> bool:
    """Whole values only, since Rock Island Lake is none."""
    labels = (*feature.attributes.values(), feature.layer)
    values = (str(value).strip().casefold() for value in labels)
    return any(value.removesuffix("s") in _LAND for value in values)


def hint(features: list[Feature], keys: File) -> Remarks:
    """How to pick, if several features or layers were joined."""
    layers = sorted({feature.layer for feature in features})
    if len(layers) > 1 and not (keys.layers or keys.obstacle_layers or keys.water_at):
        return warning(
            f"its layers {some(map(repr, layers), 10)} are joined. To choose, set layers (--layer)."
        )
    first = features[0].attributes
    for name in sorted(first, key=lambda name: "name" not in name.casefold()):
        if first[name] and any(f.attributes.get(name) != first[name] for f in features):
            typed = f"{name}={first[name]}"
            in_toml = json.dumps(typed, ensure_ascii=False)
            example = option("where", in_toml, f"--where {quoted(typed)}")
            return note(f"Its {len(features):,} features are joined. To pick some: {example}.")
    return Remarks()


def _vertices(line: Any) -> np.ndarray:
    return outlines.checked(line if isinstance(line, np.ndarray) else [p[:2] for p in line])


def _customary_system(lines: list[np.ndarray]) -> tuple[str, Remarks]:
    points = np.concatenate(lines)
    low, high = points.min(axis=0), points.max(axis=0)
    if not ((low <= 0).all() and (high >= 0).all() and high[0] - low[0] >= 0.5):
        return projection.WGS84, Remarks()
    text = (
        "It covers (0, 0), where there is no lake, so it is read as a plain drawing. "
        f"If it is in degrees, set {AS_DEGREES}."
    )
    touches = any((line.min(axis=0) <= 0).all() and (line.max(axis=0) >= 0).all() for line in lines)
    is_clear = touches or not projection.could_be_degrees(points)
    return "", note(text) if is_clear else warning(text)


class _Repairs:
    def __init__(self) -> None:
        self._collapsed, self._loops = 0, list[str]()

    def polygon(self, rings: list[np.ndarray]) -> BaseGeometry:
        """The first ring minus the others."""
        areas = []
        for ring in rings:
            if outlines.is_collapsed(ring):
                self._collapsed += 1
                areas.append(shapely.Polygon())
            else:
                area, place = outlines.repaired_area(outlines.require_closed(ring))
                self._loops += [place] * bool(place)
                areas.append(area)
        return areas[0].difference(shapely.union_all(areas[1:])) if areas[1:] else areas[0]

    @property
    def remarks(self) -> Remarks:
        remarks = Remarks()
        if self._loops:
            remarks += note(f"Repaired: tiny loops were cut off at {some(self._loops, 3)}.")
        if self._collapsed:
            remarks += note(f"Repaired: {counted(self._collapsed, 'collapsed ring')} dropped.")
        return remarks


def _parts(features: list[Feature], wanted: str) -> list[tuple[Feature, list[np.ndarray]]]:
    """Each polygon as its rings, or each line by itself."""
    parts, count = [], 0
    for feature in features:
        for kind, part in feature.parts():
            if kind == wanted:
                listed = part if kind == "polygon" else [part]
                outlines.check_vertices(count := count + sum(map(len, listed)))
                if lines := [_vertices(line) for line in listed if len(line) > 1]:
                    parts.append((feature, lines))
    return parts


def map_of(features: Iterable[Feature], keys: File) -> Drawing:
    """Of the polygons if there are any, and otherwise of the lines."""
    chosen = picked(list(features), keys)
    polygons = _parts(chosen, "polygon")
    parts = polygons or _parts(chosen, "linestring")
    if not parts:
        return Drawing([])
    crs, remarks = parts[0][0].crs, Remarks()
    every_line = [line for _, lines in parts for line in lines]
    if crs is None:
        is_open = keys.coordinates == "auto" and not keys.crs
        crs, remarks = _customary_system(every_line) if is_open else (projection.WGS84, remarks)
    if in_degrees(keys, crs, np.concatenate(every_line)):
        first = every_line[0][0, 0]
        parts = [(f, [projection.unwrapped(line, first) for line in lines]) for f, lines in parts]
    repairs, marks = _Repairs(), []
    for number, (feature, lines) in enumerate(parts):
        layers = (feature.layer,) if feature.layer else ()
        if not polygons:
            marks.append(Mark(shapely.LineString(lines[0]), layers=layers))
        elif not (area := repairs.polygon(lines)).is_empty:
            marks.append(Mark(area, Paint(str(number)), layers, is_solid=is_land(feature)))
    marks.sort(key=lambda mark: -mark.geometry.area)  # so that none hides another
    drawn = list({id(feature): feature for feature, _ in parts}.values())
    return Drawing(marks, remarks + repairs.remarks + hint(drawn, keys), is_map=True, crs=crs)


def in_degrees(keys: File, declared: str, points: np.ndarray) -> bool:
    if keys.coordinates == "planar" or not projection.could_be_degrees(points):
        return False
    source = projection.system(keys.crs or declared) or ""
    return keys.coordinates == "lonlat" or projection.is_geographic(source)
