"""From drawn lines to an area: closing, checking and nesting rings."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from .. import limits
from ..errors import InputError, format_point
from . import simplices
from .flat import polygons_of

CURVE_TOLERANCE = 1e-4  # how far a curve's polygon may stray, as a share of the drawing's width
GAP_TOLERANCE = 1e-5  # ends this close, as such a share, are the same point


class OpenOutlineError(InputError):
    """Lines that do not close."""


def check_vertices(count: int) -> None:
    if count > limits.OUTLINE_VERTICES:
        raise InputError(
            f"it has more than {limits.OUTLINE_VERTICES:,} vertices, the limit. "
            "Simplify it in the program that made it, or keep only the part you need."
        )


def checked(vertices: ArrayLike) -> np.ndarray:
    line = np.asarray(vertices, float)
    if line.ndim != 2 or line.shape[1] < 2 or not (abs(line[:, :2]) < limits.MAGNITUDE).all():
        raise InputError("some coordinates are not pairs of finite numbers. Correct them.")
    return line[:, :2]


def require_closed(ring: np.ndarray) -> np.ndarray:
    if np.linalg.norm(ring[0] - ring[-1]) > GAP_TOLERANCE * np.ptp(ring, axis=0).max():
        raise OpenOutlineError(
            f"the outline is not closed: it starts at {format_point(ring[0])} and ends at "
            f"{format_point(ring[-1])}. Repeat the first vertex at the end."
        )
    return ring[:-1]


def ring_area(ring: np.ndarray) -> BaseGeometry:
    """What a ring encloses. It may touch itself, but not cross."""
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError(f"the outline at {format_point(ring[0])} needs three distinct vertices.")
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon
    mended = shapely.union_all(polygons_of(shapely.make_valid(polygon)))
    if mended.area and abs(mended.area - polygon.area) <= 1e-6 * mended.area:
        return mended
    found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    place = format_point(found.groups() if found else ring[0])
    if not mended.area:
        raise InputError(f"the outline near {place} encloses no area. Check its vertices.")
    raise InputError(f"the outline crosses itself at {place}. Move or reorder the vertices there.")


def polygon_area(rings: Sequence[np.ndarray]) -> BaseGeometry:
    """The first ring minus the others."""
    shell, *holes = map(ring_area, rings)
    return shell.difference(shapely.union_all(holes)) if holes else shell


def chain(lines: Sequence[np.ndarray], width: float) -> list[np.ndarray]:
    """Rings from lines that are closed or meet end to end, in any order and direction."""
    lines = [line.copy() for line in lines if len(line) > 1]
    if not lines:
        return []
    ends = np.array([line[end] for line in lines for end in (0, -1)])
    joint = np.arange(len(ends))
    for tolerance in (1e-9, GAP_TOLERANCE):  # exact joints first, so that short lines survive
        loose = np.flatnonzero(np.bincount(joint)[joint] % 2)
        pairs = loose[cKDTree(ends[loose]).query_pairs(tolerance * width, output_type="ndarray")]
        labels = simplices.components(len(ends), *joint[pairs].T)[joint]
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        joint = first[inverse]
    for line, first, last in zip(lines, ends[joint[::2]], ends[joint[1::2]], strict=True):
        line[0], line[-1] = first, last
    drawn = [shapely.LineString(line) for line in lines if np.ptp(line, axis=0).any()]
    unique = list({line.normalize().wkb: line for line in drawn}.values())
    rings = [line for line in unique if line.is_closed]
    loose_lines = shapely.MultiLineString([line for line in unique if not line.is_closed])
    merged = shapely.get_parts(shapely.line_merge(loose_lines))
    rings += [line for line in merged if line.is_closed]
    if branched := [line for line in merged if not line.is_closed]:
        _require_no_loose_end(branched)
        area = shapely.build_area(shapely.MultiLineString(branched))
        rings += list(shapely.get_rings(polygons_of(area)))
    return [shapely.get_coordinates(ring)[:-1] for ring in rings if len(ring.coords) > 3]


def _require_no_loose_end(lines: list[Any]) -> None:
    ends = np.array([line.coords[end] for line in lines for end in (0, -1)])
    places, counts = np.unique(ends, axis=0, return_counts=True)
    if (counts % 2).any():
        odd = places[counts == 1] if (counts == 1).any() else places[counts % 2 == 1]
        raise OpenOutlineError(
            f"the outline is not closed: lines end or branch at "
            f"{' and '.join(map(format_point, odd[:4]))}. Join or remove them."
        )


def nest(areas: Sequence[BaseGeometry], paints: Sequence[Any] | None = None) -> BaseGeometry:
    """Outermost areas are water, those within are islands, those within islands are ponds.

    An area that crosses a larger one's edge is an obstacle, unless both have the same paint.
    """
    paints = paints or [None] * len(areas)
    unique = {
        area.normalize().wkb: (area, paint) for area, paint in zip(areas, paints, strict=True)
    }
    ordered = sorted(unique.values(), key=lambda entry: -entry[0].area)
    tree = shapely.STRtree([area for area, _ in ordered])
    depths: list[int] = []
    for number, (area, paint) in enumerate(ordered):
        depth = 0
        for larger in sorted(n for n in tree.query(area, "intersects") if n < number):
            shared = area.intersection(ordered[larger][0]).area / area.area
            if shared > 1 - 1e-6:
                depth = max(depth, depths[larger] + 1)
            elif shared > 1e-6 and depths[larger] % 2 == 0:
                same = paint is not None and paint == ordered[larger][1]
                depth = max(depth, depths[larger] + (not same))
        depths.append(depth)
    water = shapely.Polygon()
    for depth in range(max(depths, default=-1) + 1):
        level = shapely.union_all(
            [a for (a, _), d in zip(ordered, depths, strict=True) if d == depth]
        )
        water = water.difference(level) if depth % 2 else water.union(level)
    return water


def feature_area(polygons: list[list[Any]], lines: list[Any]) -> BaseGeometry:
    """Of the polygons if there are any, and otherwise of the lines that close."""
    check_vertices(sum(map(len, lines)) + sum(len(r) for p in polygons for r in p))
    if polygons:
        closed = [[require_closed(checked(r)) for r in p] for p in polygons]
        return shapely.union_all([polygon_area(rings) for rings in closed])
    lines = [checked(line) for line in lines]
    width = np.ptp(np.concatenate(lines), axis=0).max() if lines else 0
    return nest([ring_area(ring) for ring in chain(lines, width)])
