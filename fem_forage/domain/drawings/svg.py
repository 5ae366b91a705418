"""SVG drawings, in viewBox units with y mirrored within the page so that it points up."""

import math
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ..files.packed import gunzipped
from ..files.reader import Drawing, Mark, Opened, Reader, counted, note, warning
from ..files.xml_files import name_of, parsed
from ..geometry import outlines


def _check_size(root: Element) -> None:
    """Nested <use> multiplies shapes, and long paths are slow to parse, so count them first."""
    from .svg_shapes import fewest_vertices

    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    counts: dict[Element, int] = {}

    def count(element: Element) -> int:
        if element not in counts:
            is_copy = name_of(element) == "use"
            links = [v for k, v in element.items() if is_copy and k.endswith("href") and v in by_id]
            parts = [*element, *(by_id[link] for link in links)]
            counts[element] = max(1, fewest_vertices(element)) + sum(map(count, parts))
        return counts[element]

    outlines.check_vertices(count(root))


def _page(root: Element) -> list[float]:
    """Left, top, width and height. Sizes that the file does not give are zero."""
    from .svg_shapes import numbers
    from .svg_style import length

    if len(view := numbers(root.get("viewBox", ""))) == 4:
        return view
    return [0, 0, *(length(root.get(name, "0"), 0) for name in ("width", "height"))]


def _may_curve(element: Element) -> bool:
    if name_of(element) == "path":
        return bool(re.search("[aAcCqQsStT]", element.get("d", "")))
    return name_of(element) in ("circle", "ellipse") or bool(element.get("rx") or element.get("ry"))


def _painted(root: Element, page: list[float]) -> tuple[list[Mark], list[str]]:
    """The marks, and the ends of filled paths that are not closed."""
    from .svg_scene import Context, Scene
    from .svg_style import INITIAL

    _, top, width, height = page
    flipped = Context(np.diag([1.0, -1, 1]), (width, height), INITIAL)
    upright = flipped.then((1, 1), (0, -2 * top - height))
    # How finely curves are followed depends on the size of all that is drawn, so it takes two goes.
    has_curves = any(map(_may_curve, root.iter()))
    tolerance = math.inf
    for _ in range(1 + has_curves):
        scene = Scene(root, tolerance)
        context = scene.entered(root, upright)
        marks = scene.children(root, replace(context, layers=()))
        if not marks:
            break
        tolerance = outlines.CURVE_TOLERANCE * outlines.width_of([mark.geometry for mark in marks])
    return marks, scene.open_fills


def _near_page(marks: list[Mark], page: BaseGeometry | None) -> list[Mark]:
    """Drawings may run over the page's edge, but what lies apart from it is left over."""
    on_page = [mark.geometry for mark in marks if page and mark.geometry.intersects(page)]
    if not on_page:
        return marks
    near = shapely.box(*shapely.total_bounds([page, *on_page]))
    return [mark for mark in marks if mark.geometry.intersects(near)]


def read_svg(opened: Opened) -> Drawing:
    root = parsed(gunzipped(opened.data))
    if name_of(root) != "svg":
        raise InputError("it is not an SVG drawing. Check the file and its suffix.")
    _check_size(root)
    left, top, width, height = _page(root)
    page = shapely.box(left, top, left + width, top + height) if width and height else None
    painted, open_fills = _painted(root, [left, top, width, height])
    marks = _near_page(painted, page)
    has_image = any(name_of(element) == "image" for element in root.iter())
    if has_image and not marks:
        raise InputError("it holds only an image. Give that as PNG, or trace it with paths.")
    remarks = note("Lengths are in SVG user units; y is flipped to point up.")
    if has_image:
        remarks += note("Left out: its embedded image.")
    if len(marks) < len(painted):
        unseen = counted(len(painted) - len(marks), "shape")
        remarks += note(f"Left out, as off the page: {unseen}.")
    if open_fills:
        remarks += warning(
            f"a filled path is not closed between {open_fills[0]}. "
            "It is closed by a straight line, as SVG shows it."
        )
    return Drawing(marks, remarks, page, has_page_units=True)


READER = Reader("SVG", (".svg", ".svgz"), read_svg)
