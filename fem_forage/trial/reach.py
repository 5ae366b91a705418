"""Which fish are at the food: inside it, or in reach along a clear line through water."""

import math

import numpy as np

from ..domain.geometry.figures import Geometry
from ..field.stepping.emission import place_on
from ..scenario.tables.sources import Source
from ..walls.line_of_sight import Watch, index_target
from ..walls.rays import Walls


class Reach:
    """Of some patches, where they were drawn."""

    def __init__(self, patches: list[Geometry], distance: float, walls: Walls) -> None:
        self.patches, self.walls = patches, walls
        self.target = index_target([patch.rim() for patch in patches], distance, walls.rounding)

    def covers(self, points: np.ndarray) -> np.ndarray:
        watch = Watch.of(self.target, self.walls, math.prod(points.shape[:-1]), whole_steps=False)
        found = watch.follow(points[None])[0]
        for patch in self.patches:
            found |= patch.near(points)
        return found


class PatchWatch:
    """Follows some fish and one patch, which may move, come and go."""

    def __init__(self, reach: Reach, patch: Source, fish: int, *, whole_steps: bool) -> None:
        (self._region,), self._patch = reach.patches, patch
        self._watch = Watch.of(reach.target, reach.walls, fish, whole_steps=whole_steps)

    def follow(self, times: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Which fish are at it in the steps that end at `times`, as (step, trial, fish)."""
        shifts = np.zeros((len(times), position.shape[-1]))
        if self._patch.path:
            shifts = place_on(np.array(self._patch.path), times) - self._region.centroid
        is_inside = self._region.near(position - shifts[:, None, None])
        found = self._watch.follow(position, shifts) | is_inside
        on, off = np.transpose(self._patch.spells)
        is_there = ((on < np.maximum(times, 1e-300)[:, None]) & (times[:, None] <= off)).any(axis=1)
        return np.asarray(found & is_there[:, None, None])
