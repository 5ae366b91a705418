"""GeoJSON, and its relatives TopoJSON and Esri JSON, which share its suffixes."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ..files.reader import Drawing, Opened, Reader
from .features import Feature, Part, map_of, parts_of


def _declared(document: Any) -> str | None:
    """By GeoJSON of 2008, which most programs still write for anything but WGS84."""
    crs = document.get("crs") if isinstance(document, dict) else None
    if not isinstance(crs, dict):
        return crs and str(crs)
    told = crs.get("properties") or {}
    return str(told.get("name") or f"EPSG:{told.get('code')}")


def _geojson(node: Any, crs: str | None) -> Iterator[Feature]:
    if isinstance(node, list):
        for member in node:
            yield from _geojson(member, crs)
    elif isinstance(node, dict) and "features" in node:
        yield from _geojson(node["features"], crs)
    elif isinstance(node, dict):
        geometry = node.get("geometry", node)
        yield Feature(partial(parts_of, geometry), node.get("properties") or {}, "", crs)


def _topojson(document: dict[str, Any]) -> Iterator[Feature]:
    arcs = [np.array([point[:2] for point in arc], float) for arc in document["arcs"]]
    if grid := document.get("transform"):
        arcs = [arc.cumsum(axis=0) * grid["scale"] + grid["translate"] for arc in arcs]

    def followed(numbers: list[Any]) -> list[Any]:
        if not numbers or isinstance(numbers[0], list):
            return [followed(member) for member in numbers]
        first, *rest = (arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers)
        return list(np.concatenate([first, *(arc[1:] for arc in rest)]))

    def parts(node: dict[str, Any]) -> Iterator[Part]:
        return parts_of({"type": node.get("type"), "coordinates": followed(node.get("arcs", []))})

    def features(node: dict[str, Any], layer: str) -> Iterator[Feature]:
        properties = node.get("properties") or {}
        yield Feature(partial(parts, node), properties, layer, _declared(document))
        for member in node.get("geometries", ()):
            yield from features(member, layer)

    for layer, node in document["objects"].items():
        yield from features(node, layer)


def _esri_parts(geometry: dict[str, Any]) -> Iterator[Part]:
    """Rings are one flat list. Those within an odd number of others are holes."""
    if "curveRings" in geometry or "curvePaths" in geometry:
        raise InputError("it holds true curves. Export it with the curves densified.")
    yield from (("linestring", path) for path in geometry.get("paths", ()))
    rings = [[point[:2] for point in ring] for ring in geometry.get("rings", ()) if len(ring) > 3]
    areas = shapely.make_valid(np.array([shapely.Polygon(ring) for ring in rings], object))
    outer, inner = shapely.STRtree(areas).query(areas, "contains")
    depths = np.bincount(inner, minlength=len(rings)) - 1
    for shell in np.flatnonzero(depths % 2 == 0):
        holes = inner[(outer == shell) & (depths[inner] == depths[shell] + 1)]
        yield "polygon", [rings[number] for number in (shell, *holes)]


def _esri_json(document: dict[str, Any]) -> Iterator[Feature]:
    for node in document.get("features", [{"geometry": document}]):
        geometry = node.get("geometry") or {}
        told = document.get("spatialReference") or geometry.get("spatialReference") or {}
        code = told.get("latestWkid") or told.get("wkid")
        crs = f"EPSG:{code}" if code else told.get("wkt", "")
        yield Feature(partial(_esri_parts, geometry), node.get("attributes") or {}, "", crs)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # one feature to a line
            return [json.loads(line.strip("\x1e")) for line in text.split("\n") if line.strip()]
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None


def read_json(file: Opened) -> Drawing:
    document = _parsed(file.text)
    keys = set(document) if isinstance(document, dict) else set()
    if {"arcs", "objects"} <= keys:
        return map_of(_topojson(document), file.keys)
    if keys & {"geometryType", "spatialReference", "rings", "paths"}:
        return map_of(_esri_json(document), file.keys)
    return map_of(_geojson(document, _declared(document)), file.keys)


_NAME = "GeoJSON, TopoJSON, Esri JSON"
_SUFFIXES = (".geojson", ".json", ".topojson", ".esrijson", ".geojsonl")
READER = Reader(_NAME, _SUFFIXES, read_json, has_attributes=True, is_plain_text=True)
