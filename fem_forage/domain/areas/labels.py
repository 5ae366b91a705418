"""Areas, places and lengths as the user is shown them: in the scenario's units, ready to copy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import format_point
from ...scenario.tables.shapes import File
from ..files.placing import Placement
from ..files.reader import option, some

MOST_NUMBERED = 20  # in the table and the picture
_MOST_POINTS = 12  # in a message
_TOLERANCE = 1e-3  # of the drawing's width
_HAIRLINE_WALL = 1e-3  # likewise


def round_point(centre: np.ndarray, room: float) -> list[float]:
    """With as few digits as keep it well within `room` of the centre."""
    digits = -math.floor(math.log10(room / 2))
    return [round(float(x), digits) + 0.0 for x in centre]


@dataclass(frozen=True)
class Label:
    polygon: BaseGeometry  # in the scenario's coordinates
    is_water: bool

    @cached_property
    def point(self) -> list[float]:
        inside = self.polygon.point_on_surface()
        enough = inside.distance(self.polygon.boundary)
        # The search for the roomiest place is slow in a long strip, unless it is this coarse.
        coarse = max(enough / 4, self.polygon.length / 2e4)
        circle = shapely.maximum_inscribed_circle(self.polygon, coarse)
        if circle.length > enough and self.polygon.contains(shapely.Point(circle.coords[0])):
            return round_point(np.array(circle.coords[0]), circle.length)
        return round_point(np.array(inside.coords[0]), enough)


def spelt(point: Sequence[float]) -> str:
    return ",".join(f"{x:.12g}" for x in point)


def as_water_at(points: Sequence[Sequence[float]]) -> str:
    listed = ", ".join(f"[{spelt(point).replace(',', ', ')}]" for point in points)
    return option("water_at", f"[{listed}]", " ".join(f"--water-at {spelt(p)}" for p in points))


def pointing_at(polygons: Sequence[BaseGeometry]) -> str:
    """The option that makes some areas the water, and their size. Specks are left out."""
    whole, ordered = shapely.area(polygons).sum(), sorted(polygons, key=lambda part: -part.area)
    kept = [part for part in ordered if part.area > 1e-3 * whole][:_MOST_POINTS] or ordered[:1]
    size = shapely.area(kept).sum()
    return f"{as_water_at([Label(part, True).point for part in kept])}, for an area of {size:.6g}"


@dataclass(frozen=True)
class Ruler:
    keys: File
    placement: Placement
    width: float  # of the drawing

    @property
    def tolerance(self) -> float:
        typed = self.keys.tolerance
        return typed / self.placement.unit if typed else _TOLERANCE * self.width

    @property
    def wall_width(self) -> float | None:
        """As the user gave it."""
        return self.keys.wall_width and self.keys.wall_width / self.placement.unit

    @property
    def hairline_width(self) -> float:
        """Of a wall that is drawn as a line without any."""
        return _HAIRLINE_WALL * self.width if self.wall_width is None else self.wall_width

    def places(self, points: Sequence[np.ndarray] | np.ndarray) -> str:
        precision = 2e-4 * self.width * self.placement.unit
        placed = self.placement.place(np.array(points))
        return some((format_point(round_point(point, precision)) for point in placed), 4)

    def as_wall_width(self, width: float) -> str:
        typed = f"{width * self.placement.unit:.2g}"
        return option("wall_width", typed, f"--wall-width {typed}")
