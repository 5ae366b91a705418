"""Rooms that walls enclose but for narrow openings, as a maze is enclosed but for its entrance.

A bay of the walls' convex hull is cut into triangles, which are peeled off from outside, the widest
opening first. The room is the stage at which the openings are smallest for what lies behind them.
"""

import heapq
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..geometry import simplices
from ..geometry.flat import polygons_of
from ..geometry.outlines import snapping_grid, width_of

_WIDEST = 0.6  # the squared widths of a room's doors over its area. A square open on one side has 1
_SMALLEST = 0.02  # of the hull's area


@dataclass(frozen=True)
class Room:
    area: BaseGeometry
    doors: list[BaseGeometry]

    @property
    def openness(self) -> float:
        return float((shapely.length(self.doors) ** 2).sum() / self.area.area)

    @property
    def is_wide_open(self) -> bool:
        """More so than a maze is."""
        return self.openness > 0.1


def _peeling(
    across: np.ndarray, is_open: np.ndarray, squares: np.ndarray, areas: np.ndarray
) -> list[int]:
    """The triangles that are outside. Arrays are (triangle, side), and `squares` of lengths."""
    is_open, peeled, is_gone = is_open.copy(), list[int](), np.zeros(len(areas), bool)
    front = [(-squares[t, side], t) for t, side in np.argwhere(is_open).tolist()]
    heapq.heapify(front)
    whole = areas.sum()
    opening, area, costs = squares[is_open].sum(), whole, []
    while front and area > 0.1 * whole:
        triangle = heapq.heappop(front)[1]
        if is_gone[triangle]:
            continue
        costs.append(opening / (area / whole) ** 4)  # giving up water costs dearly
        peeled.append(triangle)
        is_gone[triangle], area = True, area - areas[triangle]
        for side, other in enumerate(across[triangle].tolist()):
            if is_open[triangle, side]:
                opening -= squares[triangle, side]
            elif other >= 0:
                is_open[other, across[other] == triangle] = True
                opening += squares[triangle, side]
                heapq.heappush(front, (-squares[triangle, side], other))
    # A door stays in the outer wall, unless one farther in is much narrower.
    return peeled[: np.argmin(costs)] if costs and costs[0] > 2.5 * min(costs) else []


def _room_in(bay: BaseGeometry, walls: BaseGeometry, rounding: float) -> Room | None:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(bay))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    across = simplices.neighbours(simplices.row_labels(corners.reshape(-1, 2)).reshape(-1, 3))
    sides = corners[:, simplices.face_corners(3)]
    is_open = across < 0
    middles = shapely.points(sides[is_open].mean(axis=1))
    is_open[across < 0] = ~shapely.dwithin(walls, middles, rounding)
    if not is_open.any():
        return None
    squares = (np.diff(sides, axis=2) ** 2).sum(axis=(2, 3))
    is_kept = np.ones(len(triangles), bool)
    is_kept[_peeling(across, is_open, squares, shapely.area(triangles))] = False
    is_door = (is_open | ((across >= 0) & ~is_kept[across])) & is_kept[:, None]
    area = max(polygons_of(shapely.union_all(triangles[is_kept])), key=lambda part: part.area)
    doors = shapely.linestrings(sides[is_door])
    return Room(area, list(doors[shapely.dwithin(area, shapely.centroid(doors), rounding)]))


def rooms(walls: BaseGeometry) -> list[Room]:
    """Those that are not enclosed already, the largest first."""
    hull, width = walls.convex_hull, width_of(walls)
    # A door runs from vertex to vertex, so long walls need some along the way.
    grid = snapping_grid(walls)
    between = hull.difference(walls.segmentize(width / 50), grid_size=grid)
    bays = polygons_of(shapely.set_precision(between, 0))
    shapely.prepare(walls)
    found = [_room_in(bay, walls, 3 * grid) for bay in bays if bay.area > _SMALLEST * hull.area]
    narrow = [room for room in found if room and room.doors and room.openness <= _WIDEST]
    return sorted(narrow, key=lambda room: -room.area.area)
