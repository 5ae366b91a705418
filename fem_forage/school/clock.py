"""The ticks that a run is made of: its steps, each cut into 2^level equal pieces."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..compiled.types import Lanes
from .randomness import noise_salts

# Random starts put fish almost on top of each other, and most of the error of a whole run is
# made while they part. So the stable scheme cuts step n into about GRADING / (n + 1) pieces.
GRADING = 64
_PLANNED_TICKS = 4096


class Ticks(NamedTuple):
    levels: np.ndarray
    indices: np.ndarray  # a tick starts at time index * step / 2^level
    salts: np.ndarray

    def between(self, first: int, last: int) -> "Ticks":
        return Ticks(self.levels[first:last], self.indices[first:last], self.salts[first:last])

    @property
    def progress(self) -> np.ndarray:
        """The steps done after each tick: a whole number if it ends a step."""
        return np.asarray((self.indices + 1) / (1 << self.levels))


class Tick(NamedTuple):
    number: int  # among the `Ticks` in hand
    level: int
    index_: int
    time: float  # at its start
    length: float
    drag_factor: Lanes  # see step/feeling.py
    force_time: Lanes
    frame: int  # of the flow, which it follows
    since_frame: float  # at its middle


def _graded_levels(steps: np.ndarray) -> np.ndarray:
    return np.log2(np.maximum(GRADING // (steps + 1), 1)).astype(int)


_EXTRA_TICKS = np.append(0.0, np.cumsum(2 ** _graded_levels(np.arange(GRADING)) - 1))


def effort(steps: float, *, graded: bool) -> float:
    """The number of ticks in the first `steps` steps."""
    return steps + graded * float(np.interp(steps, np.arange(GRADING + 1), _EXTRA_TICKS))


@lru_cache(maxsize=16)  # every batch of a sweep asks for the same
def plan_ticks(first: int, last: int, *, graded: bool, halvings: int) -> Ticks:
    """The ticks of steps `first` to `last`."""
    steps = np.arange(first, last)
    levels = halvings + graded * _graded_levels(steps)
    pieces = 1 << levels
    ends = np.cumsum(pieces)
    indices = np.repeat((steps << levels) - (ends - pieces), pieces) + np.arange(ends[-1])
    levels = np.repeat(levels, pieces)
    return Ticks(levels, indices, noise_salts(levels, indices))


def ticks_of(first: int, last: int, *, graded: bool, halvings: int) -> Iterator[Ticks]:
    """The same, in parts of plans that are made once, however the steps are asked for."""
    steps = max(1, _PLANNED_TICKS >> halvings)
    for start in range(first - first % steps, last, steps):
        plan = plan_ticks(start, start + steps, graded=graded, halvings=halvings)
        yield plan.between(*np.searchsorted(plan.indices >> plan.levels, [first, last]))
