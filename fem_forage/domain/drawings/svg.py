"""SVG drawings, in viewBox units with y mirrored within the page so that it points up."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
import svgelements
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, format_point, warn
from ...scenario.shapes import File
from .. import outlines
from ..reader import Drawing, Opened, Reader
from .layers import chosen_layers

_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_UNDRAWN = {"marker", "mask", "text", "image", "metadata"}
_UNGROUPED = "(no group)"


@dataclass
class _Stroke:
    vertices: np.ndarray
    fill: str | None
    layers: set[str]


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _prepared(text: str) -> tuple[str, np.ndarray]:
    """The document with its page scale set to one, and the page's left, top and height."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, flags=re.DOTALL))
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML ({error}). Export it again.") from None
    if _name(root) != "svg":
        raise InputError("it is not an SVG drawing. Check the file and its suffix.")
    for parent in root.iter():
        parent[:] = [child for child in parent if _name(child) not in _UNDRAWN]
    _check_copies(root)
    if view := root.get("viewBox"):
        left, top, width, height = map(float, re.split(r"[\s,]+", view.strip()))
        root.set("width", repr(width))
        root.set("height", repr(height))
        corner = np.array([left, top, height])
    else:
        page = svgelements.Length(root.get("height", "0")).value(ppi=96, relative_length=0)
        corner = np.array([0, 0, float(page)])
    return ElementTree.tostring(root, encoding="unicode"), corner


def _check_copies(root: ElementTree.Element) -> None:
    """Nested <use> multiplies shapes, so count them before they are made."""
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    counts: dict[ElementTree.Element, int] = {}

    def count(element: ElementTree.Element) -> int:
        if element not in counts:
            links = [v for k, v in element.items() if k.endswith("href") and v in by_id]
            counts[element] = 1 + sum(map(count, [*element, *(by_id[link] for link in links)]))
        return counts[element]

    outlines.check_vertices(count(root))


def _shapes(group: Any, layers: set[str]) -> Iterator[tuple[Any, set[str]]]:
    for element in group:
        own = element.values.get("attributes", {})
        names = layers | {own[key] for key in ("id", _LABEL) if own.get(key)}
        is_hidden = element.values.get("visibility") in ("hidden", "collapse")
        if isinstance(element, svgelements.Group | svgelements.Use):
            yield from _shapes(element, names)
        elif isinstance(element, svgelements.Shape) and not is_hidden:
            yield element, names or {_UNGROUPED}


def _sampled(segment: Any, tolerance: float) -> np.ndarray:
    if isinstance(segment, svgelements.Linear):
        return np.array([[*segment.start], [*segment.end]])
    probe = np.asarray(segment.npoint(np.linspace(0, 1, 17)))
    bulge = np.linalg.norm(np.diff(probe, 2, axis=0), axis=1).max() / 8
    tolerance = min(tolerance, 1e-3 * np.ptp(probe, axis=0).max()) or 1.0
    pieces = min(max(math.ceil(16 * math.sqrt(bulge / tolerance)), 1), 4096)
    return np.asarray(segment.npoint(np.linspace(0, 1, pieces + 1)))


def _subpaths(shape: Any, tolerance: float) -> Iterator[np.ndarray]:
    """Sampled before the transform, since svgelements bends sheared arcs wrongly."""
    m = shape.transform
    linear, shift = np.array([[m.a, m.b], [m.c, m.d]], float), np.array([m.e, m.f], float)
    tolerance /= np.linalg.norm(linear, 2) or 1.0
    pieces: list[np.ndarray] = []
    for segment in [*shape.segments(transformed=False), svgelements.Move()]:
        if not isinstance(segment, svgelements.Move) and segment.start is not None:
            pieces.append(_sampled(segment, tolerance)[bool(pieces) :])
        if isinstance(segment, svgelements.Move | svgelements.Close) and pieces:
            yield outlines.checked(np.concatenate(pieces)) @ linear + shift
            pieces = []


def _area(strokes: list[_Stroke], width: float, file: File) -> BaseGeometry:
    rings, paints, loose = [], [], []
    for stroke in strokes:
        first, last = stroke.vertices[[0, -1]]
        is_open = np.linalg.norm(first - last) > outlines.GAP_TOLERANCE * width
        if is_open and (stroke.fill is None or len(stroke.vertices) < 3):
            loose.append(stroke.vertices)
        elif len(np.unique(stroke.vertices, axis=0)) > 2:
            if is_open:
                warn(
                    f"{file.path}: a filled path is not closed between {format_point(last)} and "
                    f"{format_point(first)}. It is closed by a straight line, as SVG shows it."
                )
            rings.append(stroke.vertices if is_open else stroke.vertices[:-1])
            paints.append(stroke.fill)
    chained = outlines.chain(loose, width)
    return outlines.nest(
        [*map(outlines.ring_area, rings + chained)], paints + [None] * len(chained)
    )


def read_svg(opened: Opened) -> Drawing:
    file, (document, (left, top, height)) = opened.keys, _prepared(opened.text)
    parsed = svgelements.SVG.parse(io.StringIO(document), reify=False, on_error="raise")
    shapes = list(_shapes(parsed, set()))
    boxes = [box for shape, _ in shapes if (box := shape.bbox())]
    width = float(np.ptp(np.reshape(boxes, (-1, 2)), axis=0).max()) if boxes else 0.0
    strokes, count = [], 0
    for shape, layers in shapes:
        fill = None if shape.fill is None or shape.fill.value is None else shape.fill.hex
        for vertices in _subpaths(shape, outlines.CURVE_TOLERANCE * width):
            strokes.append(_Stroke(vertices * [1, -1] + [left, top + height], fill, layers))
            outlines.check_vertices(count := count + len(vertices))
    obstacles = {name.casefold() for name in file.obstacle_layers}

    def area_of(names: set[str]) -> BaseGeometry:
        barred = obstacles - {name.casefold() for name in names}
        chosen = [s for s in strokes if s.layers & names]
        return _area(
            [s for s in chosen if not barred & {n.casefold() for n in s.layers}], width, file
        )

    area = chosen_layers(file, {name for stroke in strokes for name in stroke.layers}, area_of)
    return Drawing(area, notes=("Lengths are in SVG user units; y is flipped to point up.",))


READER = Reader("SVG", (".svg",), read_svg, has_layers=True)
