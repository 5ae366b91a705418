"""The user's lengths in a file's own units, and the way back for messages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import format_point
from ...scenario.tables.shapes import File
from ..files.placing import Placement
from ..files.reader import option, some
from .labels import round_point

_TOLERANCE = 1e-3  # of the drawing's width
_HAIRLINE_WALL = 1e-3  # likewise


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
