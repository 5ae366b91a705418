"""Well-known text, as GIS programs and shapely write it."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import shapely

from ...errors import InputError
from ...scenario.tables.shapes import File
from ..files.reader import Drawing, Reader
from ..geometry import outlines
from .features import Feature, map_of, parts_of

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


def read_wkt(text: str, keys: File) -> Drawing:
    outlines.check_vertices(text.count(",") // 2)
    code = re.search(r"SRID\s*=\s*([1-9]\d*)", text, re.IGNORECASE)
    crs = f"EPSG:{code[1]}" if code else ""
    shapes = _wkt_geometries(text)
    return map_of([Feature(partial(parts_of, shape), crs=crs) for shape in shapes], keys)


READER = Reader("WKT", (".wkt",), lambda file: read_wkt(file.text, file.keys), is_plain_text=True)
