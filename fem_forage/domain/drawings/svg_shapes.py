"""What one SVG shape fills and strokes, in its own coordinates."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely
import svgelements
from shapely.geometry.base import BaseGeometry

from ..geometry import outlines
from ..geometry.outlines import filled_by_rule
from .svg_style import Style, length

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
Size = tuple[float, float]  # of the viewport, which percentages refer to
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CAPS = {"round": "round", "square": "square"}
_JOINS = {"round": "round", "bevel": "bevel"}


def numbers(text: str) -> list[float]:
    return [float(each) for each in _NUMBER.findall(text)]


def fewest_vertices(element: Element) -> int:
    """Of a path or polygon, without parsing it. One piece of a curve takes up to seven numbers."""
    written = element.get("d") or element.get("points") or ""
    return len(_NUMBER.findall(written)) // (7 if re.search("[aAcCqQsS]", written) else 2)


def measured(style: Style, name: str, viewport: Size, default: float = 0.0) -> float:
    if style.get(name, "auto") == "auto":
        return default
    is_across, is_down = "x" in name or name == "width", "y" in name or name == "height"
    whole = viewport[is_down] if is_across or is_down else math.hypot(*viewport) / math.sqrt(2)
    return length(style[name], whole)


def segments_of(kind: str, style: Style, viewport: Size) -> list[Any]:
    def get(*names: str) -> list[float]:
        return [measured(style, name, viewport) for name in names]

    if kind == "path":
        path = svgelements.Path()
        with contextlib.suppress(ValueError):  # a path is drawn up to its first mistake
            path.parse(style.get("d", ""))
        return list(path)
    if kind in ("line", "polyline", "polygon"):
        values = get("x1", "y1", "x2", "y2") if kind == "line" else numbers(style.get("points", ""))
        points = list(zip(values[::2], values[1::2], strict=False))
        maker = svgelements.Polygon if kind == "polygon" else svgelements.Polyline
        return list(maker(*points).segments(transformed=False)) if len(points) > 1 else []
    across = measured(style, "rx", viewport, measured(style, "ry", viewport))
    down = measured(style, "ry", viewport, across)
    if kind == "rect":
        x, y, width, height = get("x", "y", "width", "height")
        shape = svgelements.Rect(x, y, width, height, min(across, width / 2), min(down, height / 2))
        return list(shape.segments(transformed=False)) if min(width, height) > 0 else []
    radii = get("r", "r") if kind == "circle" else [across, down]
    shape = svgelements.Ellipse(*get("cx", "cy"), *radii)
    return list(shape.segments(transformed=False)) if min(radii) > 0 else []


def _sampled(segment: Any, tolerance: float) -> np.ndarray:
    if isinstance(segment, svgelements.Linear):
        return np.array([[*segment.start], [*segment.end]])
    probe = np.asarray(segment.npoint(np.linspace(0, 1, 17)))
    bulge = np.linalg.norm(np.diff(probe, 2, axis=0), axis=1).max() / 8
    tolerance = min(tolerance, 1e-3 * np.ptp(probe, axis=0).max()) or 1.0
    pieces = min(max(math.ceil(16 * math.sqrt(bulge / tolerance)), 1), 4096)
    return np.asarray(segment.npoint(np.linspace(0, 1, pieces + 1)))


def subpaths(segments: list[Any], tolerance: float) -> Iterator[np.ndarray]:
    pieces: list[np.ndarray] = []
    for segment in [*segments, svgelements.Move()]:
        if not isinstance(segment, svgelements.Move) and segment.start is not None:
            pieces.append(_sampled(segment, tolerance)[bool(pieces) :])
        if isinstance(segment, svgelements.Move | svgelements.Close) and pieces:
            line, pieces = outlines.checked(np.concatenate(pieces)), []
            if np.abs(line[0] - line[-1]).max() < 1e-9 * np.ptp(line, axis=0).max():
                line[-1] = line[0]
            yield line


def fill_of(lines: list[np.ndarray], rule: str) -> BaseGeometry:
    return filled_by_rule(lines, is_even_odd=rule == "evenodd")


def ink_of(line: BaseGeometry, width: float, style: Style) -> BaseGeometry:
    cap = _CAPS.get(style["stroke-linecap"], "flat")
    join = _JOINS.get(style["stroke-linejoin"], "mitre")
    line = shapely.LinearRing(line.coords) if line.is_closed and len(line.coords) > 3 else line
    limit = float(style["stroke-miterlimit"])
    return line.buffer(width / 2, quad_segs=4, cap_style=cap, join_style=join, mitre_limit=limit)


def is_guide(line: BaseGeometry, style: Style) -> bool:
    """Dashed, or with an arrow. One long dash is a trick for animation."""
    dashes = numbers(style["stroke-dasharray"])
    is_dashed = any((dashes * 2)[1::2]) and dashes[0] < line.length / 2
    has_marker = any(style[f"marker{end}"] != "none" for end in ("", "-start", "-end"))
    return is_dashed or (has_marker and not line.is_closed)
