"""GeoJSON, in degrees unless it says or shows otherwise."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from .. import outlines
from ..reader import Drawing, Opened, Reader
from .projection import could_be_degrees


def _geometries(node: Any) -> Iterator[tuple[str, Any]]:
    """Single geometries with their kind, from any nesting of features and collections."""
    if isinstance(node, list):
        for member in node:
            yield from _geometries(member)
    elif isinstance(node, dict) and "coordinates" in node:
        kind, coordinates = str(node.get("type")).strip().lower(), node["coordinates"]
        for member in coordinates if kind.startswith("multi") else [coordinates]:
            if member:
                yield kind.removeprefix("multi"), member
    elif isinstance(node, dict):
        yield from _geometries([node.get(key) for key in ("features", "geometry", "geometries")])


def _flat(line: Any) -> list[Any]:
    return [position[:2] for position in line]


def read_geojson(file: Opened) -> Drawing:
    try:
        document = json.loads(file.text)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None
    found = list(_geometries(document))
    polygons = [[_flat(ring) for ring in rings] for kind, rings in found if kind == "polygon"]
    area = outlines.feature_area(
        polygons, [_flat(line) for kind, line in found if kind == "linestring"]
    )
    crs = json.dumps(document.get("crs")) if isinstance(document, dict) else "null"
    if area.is_empty or file.keys.coordinates != "auto":
        return Drawing(area)
    if not could_be_degrees(area) or not re.search(r"^null$|CRS84|\b4(326|269|258|283)\b", crs):
        return Drawing(area, notes=("Its coordinates are not degrees; they are used as they are.",))
    west, south, east, north = area.bounds
    if crs == "null" and west <= 0 <= east and south <= 0 <= north and east - west >= 0.5:
        note = (
            "It covers (0, 0), where there is no lake, so it is read as a plain drawing. "
            'If it is in degrees, set coordinates = "lonlat".'
        )
        return Drawing(area, notes=(note,))
    return Drawing(area, is_lonlat=True)


READER = Reader("GeoJSON", (".geojson", ".json"), read_geojson, is_plain_text=True)
