"""An SVG document as a browser would paint it: copies, nested viewports, clips and masks.

The normalisers at hand drop Inkscape's labels and round to single precision, so the tree is walked
here. Text, images and filters are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely
import svgelements
from shapely.geometry.base import BaseGeometry

from ...errors import format_point
from ..files.reader import Mark, Paint
from ..files.xml_files import name_of
from ..geometry import outlines
from ..geometry.flat import polygons_of
from . import svg_shapes as shapes
from .svg_shapes import Size, measured, numbers
from .svg_style import INITIAL, Style, Styles, length, share

_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_UNGROUPED = ("(no group)",)


@dataclass(frozen=True)
class Context:
    """What an element has from those around it."""

    matrix: np.ndarray  # takes rows (x, y, 1) to the drawing's coordinates
    viewport: Size
    style: Style
    opacity: float = 1.0
    layers: tuple[str, ...] = ()
    is_clip: bool = False  # so that only the bare shapes count

    def placed(self, geometry: BaseGeometry) -> BaseGeometry:
        moved = shapely.transform(geometry, lambda p: p @ self.matrix[:2, :2] + self.matrix[2, :2])
        return moved if moved.is_valid else _areas_in(shapely.make_valid(moved))

    def then(self, scale: Size, shift: Size) -> "Context":
        step = np.array([[scale[0], 0, 0], [0, scale[1], 0], [*shift, 1]])
        return replace(self, matrix=step @ self.matrix)


def _areas_in(geometry: BaseGeometry) -> BaseGeometry:
    return shapely.MultiPolygon(polygons_of(geometry))


def _matrix(text: str) -> np.ndarray:
    m = svgelements.Matrix(text)
    m.render(ppi=96)
    return np.array([[m.a, m.b, 0], [m.c, m.d, 0], [m.e, m.f, 1]], float)


def _fitted(context: Context, style: Style, corner: Size, size: Size) -> Context:
    """Within a viewport, by its viewBox."""
    view = numbers(style.get("viewBox", ""))
    if len(view) != 4 or min(view[2:]) <= 0:
        return replace(context.then((1, 1), corner), viewport=size)
    rule, scale = style.get("preserveAspectRatio", "xMidYMid"), np.divide(size, view[2:])
    if "none" not in rule:
        scale[:] = scale.max() if "slice" in rule else scale.min()
    lean = [0 if f"{axis}Min" in rule else 1 if f"{axis}Max" in rule else 0.5 for axis in "xY"]
    x, y = np.add(corner, lean * (size - scale * view[2:])) - scale * view[:2]
    return replace(context.then((scale[0], scale[1]), (x, y)), viewport=(view[2], view[3]))


def _clipped(mark: Mark, clip: BaseGeometry, rounding: float) -> Iterator[Mark]:
    if not mark.is_line:
        if not (area := _areas_in(mark.geometry.intersection(clip))).is_empty:
            yield replace(mark, geometry=area)
        return
    line, ink = mark.geometry, mark.ink and _areas_in(mark.ink.intersection(clip))
    if clip.covers(line) or clip.buffer(rounding).covers(line):
        parts = [line]
    elif line.is_ring:  # it stays an outline
        kept = polygons_of(shapely.Polygon(line).intersection(clip))
        parts = [shapely.LineString(part.exterior) for part in kept]
    else:
        parts = list(shapely.get_parts(shapely.line_merge(line.intersection(clip))))
    yield from (replace(mark, geometry=part, ink=ink) for part in parts if part.length)


class Scene:
    def __init__(self, root: Element, tolerance: float) -> None:
        """Curves may stray by `tolerance`."""
        self.styles, self._tolerance, self._vertices = Styles(root), tolerance, 0
        self.open_fills: list[str] = []

    def children(self, element: Element, context: Context) -> list[Mark]:
        return [mark for child in element for mark in self.marks(child, context)]

    def entered(self, element: Element, outer: Context) -> Context:
        style = self.styles.of(element, outer.style)
        names = [name for key in ("id", _LABEL) if (name := element.get(key, "").strip())]
        moved = "transform" in style and style["transform"] != "none"
        matrix = _matrix(style["transform"]) @ outer.matrix if moved else outer.matrix
        opacity, layers = outer.opacity * share(style.get("opacity", "1")), (*outer.layers, *names)
        return Context(matrix, outer.viewport, style, opacity, layers, outer.is_clip)

    def marks(self, element: Element, outer: Context) -> list[Mark]:
        kind = name_of(element)
        if kind not in shapes.SHAPES | {"g", "a", "switch", "use", "svg"}:
            return []
        context = self.entered(element, outer)
        style = context.style
        if style.get("display") == "none" or not np.linalg.det(context.matrix):
            return []
        if kind == "use":
            shift = measured(style, "x", outer.viewport), measured(style, "y", outer.viewport)
            context = context.then((1, 1), shift)
            marks = self._copy(self.styles.target_of(element), context)
        elif kind == "svg":
            marks = self._viewport(element, context, style)
        elif kind == "switch":
            usable = [child for child in element if "requiredExtensions" not in child.attrib]
            marks = next(filter(None, (self.marks(child, context) for child in usable)), [])
        else:
            is_shape = kind in shapes.SHAPES
            marks = self._shape(kind, context) if is_shape else self.children(element, context)
        for key in ("clip-path", "mask"):
            if marks and (cutter := self.styles.linked(style.get(key, ""))) is not None:
                marks = self._within(marks, self._shown_by(cutter, context, marks))
        return marks

    def _within(self, marks: list[Mark], clip: BaseGeometry) -> list[Mark]:
        shapely.prepare(clip)
        rounding = 1e-5 * outlines.width_of(clip) if not clip.is_empty else 0.0
        return [part for mark in marks for part in _clipped(mark, clip, rounding)]

    def _copy(self, original: Element | None, context: Context) -> list[Mark]:
        if original is None:
            return []
        if name_of(original) not in ("symbol", "svg"):
            return self.marks(original, context)
        inner = self.entered(original, context)
        size = {name: context.style[name] for name in ("width", "height") if name in context.style}
        return self._viewport(original, inner, {**inner.style, **size})

    def _viewport(self, element: Element, context: Context, style: Style) -> list[Mark]:
        outer = context.viewport
        x, y = measured(style, "x", outer), measured(style, "y", outer)
        size = measured(style, "width", outer, outer[0]), measured(style, "height", outer, outer[1])
        if min(size) <= 0:  # the document has no size
            return self.children(element, context.then((1, 1), (x, y)))
        marks = self.children(element, _fitted(context, style, (x, y), size))
        if style.get("overflow") in ("visible", "auto"):
            return marks
        return self._within(marks, context.placed(shapely.box(x, y, x + size[0], y + size[1])))

    def _shown_by(self, cutter: Element, context: Context, marks: list[Mark]) -> BaseGeometry:
        """What a clip path or a mask lets through."""
        is_mask = name_of(cutter) == "mask"
        inner = Context(context.matrix, context.viewport, INITIAL, is_clip=not is_mask)
        if "objectBoundingBox" in (cutter.get("clipPathUnits"), cutter.get("maskContentUnits")):
            back = replace(inner, matrix=np.linalg.inv(inner.matrix))
            unplaced = [back.placed(mark.geometry) for mark in marks]
            left, top, right, bottom = shapely.total_bounds(unplaced)
            inner = inner.then((right - left, bottom - top), (left, top))
        inner = self.entered(cutter, inner)
        by_brightness = is_mask and inner.style.get("mask-type") != "alpha"
        shown = shapely.Polygon()
        for mark in self.children(cutter, inner):
            if (area := mark.ink if mark.is_line else mark.geometry) and not mark.is_hidden:
                is_dark = by_brightness and max(mark.paint.colour or [1]) < 0.5
                shown = shown.difference(area) if is_dark else shown.union(area)
        return shown

    def _shape(self, kind: str, context: Context) -> list[Mark]:
        style = context.style
        if style["visibility"] in ("hidden", "collapse"):
            return []
        segments = shapes.segments_of(kind, style, context.viewport)
        stretch = float(np.linalg.norm(context.matrix[:2, :2], 2))
        lines = list(shapes.subpaths(segments, self._tolerance / stretch))
        self._vertices += sum(map(len, lines))
        outlines.check_vertices(self._vertices)
        if context.is_clip:
            return [Mark(context.placed(shapes.fill_of(lines, style["clip-rule"])))]
        fill = self.styles.paint(style, "fill", context.opacity)
        stroke = self.styles.paint(style, "stroke", context.opacity)
        width = length(style["stroke-width"], float(np.hypot(*context.viewport)) / 2**0.5)
        layers, marks = context.layers or _UNGROUPED, []
        if fill and not (area := shapes.fill_of(lines, style["fill-rule"])).is_empty:
            marks.append(Mark(context.placed(area), fill, layers))
            self._note_open_fills(lines, context)
        for line in map(shapely.LineString, lines):
            placed = context.placed(line) if line.length else None
            if placed and stroke and width > 0:
                if style.get("vector-effect") == "non-scaling-stroke":
                    ink = shapes.ink_of(placed, width, style)
                else:
                    ink = context.placed(shapes.ink_of(line, width, style))
                is_guide = shapes.is_guide(line, style)
                marks.append(Mark(placed, stroke, layers, ink, is_guide=is_guide))
            elif placed and not (marks and fill):
                marks.append(Mark(placed, Paint(), layers, is_hidden=True))
        return marks

    def _note_open_fills(self, lines: list[np.ndarray], context: Context) -> None:
        for line in lines:
            gap = np.linalg.norm(line[0] - line[-1])
            if gap > 1e-3 * np.ptp(line, axis=0).max() and not outlines.is_collapsed(line):
                ends = context.placed(shapely.LineString(line[[-1, 0]])).coords
                self.open_fills.append(" and ".join(map(format_point, ends)))
