"""The ticks that a run is made of: its steps, each cut into 2^level equal pieces."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .randomness import noise_salts

# Random starts put fish almost on top of each other, and most of the error of a whole run is
# made while they part. So the stable scheme cuts step n into about GRADING / (n + 1) pieces.
GRADING = 64


class Ticks(NamedTuple):
    levels: np.ndarray
    indices: np.ndarray  # a tick starts at time index * step / 2^level
    frames: np.ndarray  # where to record the state after the tick, or -1
    salts: np.ndarray

    def between(self, first: int, last: int) -> "Ticks":
        """Part of the ticks, with their frames numbered from 0."""
        frames = self.frames[first:last]
        frames = np.where(frames >= 0, np.cumsum(frames >= 0) - 1, -1)
        return Ticks(
            self.levels[first:last], self.indices[first:last], frames, self.salts[first:last]
        )


def _graded_levels(steps: np.ndarray) -> np.ndarray:
    return np.log2(np.maximum(GRADING // (steps + 1), 1)).astype(int)


def effort(steps: float, *, graded: bool) -> float:
    """The number of ticks in the first `steps` steps."""
    extra = np.cumsum(2 ** _graded_levels(np.arange(GRADING)) - 1)
    return steps + graded * float(np.interp(steps, np.arange(GRADING + 1), [0, *extra]))


def plan_ticks(
    first: int, last: int, recorded: np.ndarray, *, graded: bool, halvings: int
) -> Ticks:
    """Steps `first` to `last`, with a frame wherever the count of steps done is in `recorded`."""
    wanted = recorded[slice(*np.searchsorted(recorded, [first + 1, last + 1]))]
    return _plan(first, last, tuple(wanted.tolist()), graded, halvings)


@lru_cache(maxsize=6)  # every batch of a sweep asks for the same
def _plan(first: int, last: int, recorded: tuple[int, ...], graded: bool, halvings: int) -> Ticks:
    steps, wanted = np.arange(first, last), np.array(recorded, np.int64)
    levels = halvings + graded * _graded_levels(steps)
    pieces = 1 << levels
    ends = np.cumsum(pieces)
    indices = np.repeat((steps << levels) - (ends - pieces), pieces) + np.arange(ends[-1])
    frames = np.full(ends[-1], -1)
    frames[ends[wanted - first - 1] - 1] = wanted
    levels = np.repeat(levels, pieces)
    return Ticks(levels, indices, frames, noise_salts(levels, indices))
