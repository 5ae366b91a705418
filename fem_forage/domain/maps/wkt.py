"""Well-known text, as GIS programs and shapely write it."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .. import outlines
from ..flat import polygons_of
from ..reader import Drawing, Reader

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


def _lines(geometry: BaseGeometry) -> list[np.ndarray]:
    if geometry.geom_type in ("LineString", "LinearRing") and not geometry.is_empty:
        return [shapely.get_coordinates(geometry)]
    return [line for part in getattr(geometry, "geoms", ()) for line in _lines(part)]


def read_wkt(text: str) -> Drawing:
    outlines.check_vertices(text.count(",") // 2)
    whole = shapely.GeometryCollection(list(_wkt_geometries(text)))
    polygons = [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        for polygon in polygons_of(whole)
    ]
    is_lonlat = bool(re.search(r"SRID\s*=\s*4326\b", text, re.IGNORECASE))
    return Drawing(outlines.feature_area(polygons, _lines(whole)), is_lonlat)


READER = Reader("WKT", (".wkt",), lambda file: read_wkt(file.text), is_plain_text=True)
