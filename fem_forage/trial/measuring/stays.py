"""Each fish's time in one region, and its first entry."""

import numpy as np

from ...domain.geometry.figures import Geometry
from ...walls.index import no_walls
from ...walls.line_of_sight import Target, Watch
from ...walls.nearest import Pieces

_RIM_ERROR = {2: 3e-5, 3: 1e-3}  # of its width: how far a curved region's rim may be from its edge
_LOOKS = np.linspace(0, 1, 65)[:, None]  # along a step that may have passed right through


class Stays:
    """Times are in steps. A fish is taken to cross the edge in the middle of its step.

    Only the steps that come near the rim are looked at.
    """

    def __init__(self, region: Geometry, start: np.ndarray) -> None:
        self._region, self._last, self._watch = region, start, None
        if region.dimension > 1:
            margin = _RIM_ERROR[region.dimension] * region.extent
            target = Target(Pieces.of(region.rim()), margin, margin)
            walls, count = no_walls(region.dimension), start[..., 0].size
            self._watch = Watch.of(target, walls, count, whole_steps=True)
        self._is_inside = region.near(start)
        self._crossed = np.zeros(self._is_inside.shape)  # the times of entries, less those of exits
        self.entry = np.where(self._is_inside, 0.0, np.inf)  # the step in which it first entered
        self._entry_step = np.stack([start, start], axis=2)  # where that began and ended

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        is_near = self._watch.follow(position) if self._watch else np.isfinite(position[..., 0])
        trial, fish, frame = np.nonzero(np.moveaxis(is_near, 0, 2))
        end, step = position[frame, trial, fish], steps[frame]
        before = position[frame - 1, trial, fish]
        start = np.where(frame[:, None] > 0, before, self._last[trial, fish])
        was_inside, is_inside = self._region.near(start), self._region.near(end)
        change = is_inside.astype(float) - was_inside
        np.add.at(self._crossed, (trial, fish), change * (step - 0.5))
        np.logical_xor.at(self._is_inside, (trial, fish), change != 0)
        doubtful = ~is_inside & (step < self.entry[trial, fish])
        looks = start[doubtful, None] + _LOOKS * (end - start)[doubtful, None]
        is_inside[doubtful] = self._region.near(looks).any(axis=1)
        np.minimum.at(self.entry, (trial[is_inside], fish[is_inside]), step[is_inside])
        is_first = is_inside & (step == self.entry[trial, fish])
        self._entry_step[trial[is_first], fish[is_first]] = np.stack([start, end], axis=1)[is_first]
        self._last = position[-1].copy()

    def part_before_entry(self, fish: np.ndarray) -> np.ndarray:
        """Of the step in which it entered, for one fish of each trial."""
        start, end = self._entry_step[np.arange(len(fish)), fish].swapaxes(0, 1)
        part, width = np.zeros(len(fish)), 1.0
        for _ in range(5):  # each round looks 64 times more closely
            parts = part[:, None, None] + width * _LOOKS
            is_inside = self._region.near(start[:, None] + parts * (end - start)[:, None])
            is_inside[:, -1] = True  # whatever rounding says
            width /= len(_LOOKS) - 1
            part += width * np.maximum(is_inside.argmax(axis=1) - 1, 0)
        return part

    def time_inside(self, ends: np.ndarray) -> np.ndarray:
        """Until each fish's end."""
        return np.asarray(self._is_inside * ends - self._crossed)
