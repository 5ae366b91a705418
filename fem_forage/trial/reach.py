"""Which fish are at the food: inside it, or in reach along a clear line through water."""

import numpy as np

from ..domain.regions import Region
from ..walls.index import Walls
from ..walls.line_of_sight import index_target, sees_rim


class Reach:
    def __init__(self, patches: list[Region], distance: float, walls: Walls) -> None:
        self._patches, self._walls = patches, walls
        self.target = index_target([patch.rim() for patch in patches], distance, walls.rounding)

    def covers(self, points: np.ndarray) -> np.ndarray:
        found = sees_rim(self.target, self._walls, points)
        for patch in self._patches:
            found |= patch.near(points)
        return found
