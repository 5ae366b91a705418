"""GeoJSON and WKT: polygons if there are any, otherwise lines that close."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ...scenario.shapes import File
from .. import outlines
from ..flat import polygons_of
from ..projection import could_be_degrees
from .drawing import Drawing


def _area(polygons: list[list[Any]], lines: list[Any]) -> Any:
    outlines.check_vertices(sum(map(len, lines)) + sum(len(r) for p in polygons for r in p))
    if polygons:
        closed = [[outlines.require_closed(outlines.checked(r)) for r in p] for p in polygons]
        return shapely.union_all([outlines.polygon_area(rings) for rings in closed])
    lines = [outlines.checked(line) for line in lines]
    width = np.ptp(np.concatenate(lines), axis=0).max() if lines else 0
    return outlines.nest([outlines.ring_area(ring) for ring in outlines.chain(lines, width)])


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


def read_geojson(text: str, file: File) -> Drawing:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None
    found = list(_geometries(document))
    polygons = [[_flat(ring) for ring in rings] for kind, rings in found if kind == "polygon"]
    area = _area(polygons, [_flat(line) for kind, line in found if kind == "linestring"])
    crs = json.dumps(document.get("crs")) if isinstance(document, dict) else "null"
    if area.is_empty or file.coordinates != "auto":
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


_KEYWORD = r"(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|LINEARRING|GEOMETRYCOLLECTION"
WKT_START = re.compile(rf"\b({_KEYWORD})\s*[ZM]*\s*\(", re.IGNORECASE)


def _wkt_geometries(text: str) -> Iterator[Any]:
    """Each geometry in a text, whatever stands between them."""
    end = 0
    while start := WKT_START.search(text, end):
        depth = 0
        for bracket in re.compile("[()]").finditer(text, start.start()):
            depth, end = depth + (1 if bracket[0] == "(" else -1), bracket.end()
            if not depth:
                break
        source = text[start.start() : end]
        try:
            yield shapely.from_wkt(source)
        except shapely.errors.GEOSException as error:
            for ring in re.findall(r"\(([^()]+)\)", source) if "closed" in str(error) else ():
                outlines.require_closed(outlines.checked([p.split() for p in ring.split(",")]))
            raise InputError(f"it is not valid WKT ({error}). Export it again.") from None


def _lines(geometry: Any) -> list[np.ndarray]:
    if geometry.geom_type in ("LineString", "LinearRing") and not geometry.is_empty:
        return [shapely.get_coordinates(geometry)]
    return [line for part in getattr(geometry, "geoms", ()) for line in _lines(part)]


def read_wkt(text: str, file: File | None = None) -> Drawing:
    outlines.check_vertices(text.count(",") // 2)
    whole = shapely.GeometryCollection(list(_wkt_geometries(text)))
    polygons = [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        for polygon in polygons_of(whole)
    ]
    is_lonlat = bool(re.search(r"SRID\s*=\s*4326\b", text, re.IGNORECASE))
    return Drawing(_area(polygons, _lines(whole)), is_lonlat)
