"""KML and KMZ, as Google Earth saves them. Folders are layers, and links are not followed."""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..files.packed import unzipped
from ..files.projection import WGS84
from ..files.reader import Drawing, Opened, Reader
from ..files.xml_files import name_of, parsed
from .features import Feature, Part, map_of


def _all(element: Element, *names: str) -> list[Element]:
    return [each for each in element.iter() if name_of(each) in names]


def _own_name(element: Element) -> str:
    return next(((c.text or "").strip() for c in element if name_of(c) == "name"), "")


def _line(element: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", element.text or "")
    return [[float(number) for number in point.split(",")[:2]] for point in text.split()]


def _parts(placemark: Element) -> Iterator[Part]:
    for polygon in _all(placemark, "Polygon"):
        sides = _all(polygon, "outerBoundaryIs") + _all(polygon, "innerBoundaryIs")
        rings = [_line(ring) for side in sides for ring in _all(side, "coordinates")]
        yield "polygon", [ring + ring[:1] for ring in rings]  # Google Earth closes them too
    for line in _all(placemark, "LineString", "LinearRing"):
        yield from (("linestring", _line(each)) for each in _all(line, "coordinates"))


def _features(parent: Element, folder: str) -> Iterator[Feature]:
    for child in parent:
        if name_of(child) == "Placemark":
            data = _all(child, "Data", "SimpleData")
            values = {each.get("name", ""): "".join(each.itertext()).strip() for each in data}
            attributes = {"name": _own_name(child), **values}
            yield Feature(partial(_parts, child), attributes, folder, WGS84)
        elif name_of(child) in ("Folder", "Document"):
            yield from _features(child, _own_name(child) or folder)


def read_kml(file: Opened) -> Drawing:
    is_zipped = file.data.startswith(b"PK")
    documents = unzipped(file.data, (".kml",)).values() if is_zipped else [file.data]
    roots = [parsed(document) for document in documents]
    features = [feature for root in roots for feature in _features(root, "")]
    if not features and any(_all(root, "NetworkLink") for root in roots):
        raise InputError(
            "it only links to other files, which are not opened. "
            "In Google Earth, save the places themselves."
        )
    return map_of(features, file.keys)


READER = Reader("KML", (".kml", ".kmz"), read_kml, has_attributes=True)
