"""Whether and when the school splits, and how far it spreads.

A look at the school in each step would double the cost of a run. But a look also tells how far the
fish can move against each other before anything can happen, and none is needed until then.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import maximum, minimum
from ...compiled.jit import inlined, kernel
from ...compiled.machine import keep_rolled
from ...compiled.types import Vector
from ...compiled.vectors import dot, read, write
from ..batch import Batch
from ..extent import Scratch, count_groups, diameter, gather_living, scratch_for
from ..observer import Event, Observer

_TRIAL = np.dtype(
    [
        *[(name, np.float64) for name in ("groups", "max_groups", "max_diameter")],
        *[(name, np.float64) for name in ("first_split", "last_split")],  # in steps, or NaN
        *[(name, np.int64) for name in ("was_whole", "living", "first_living")],
        ("slack", np.float64),  # how much any distance may change, the groups staying the same
        ("headroom", np.float64),  # likewise, the diameter staying below its maximum
    ]
)


class Cohesion(NamedTuple):
    trials: np.ndarray
    seen: np.ndarray  # (trial, fish, axis), at the last look
    reach: float
    axes: tuple[float, ...]
    scratch: Scratch

    @classmethod
    def unseen(cls, shape: tuple[int, ...], reach: float) -> "Cohesion":
        trials, size, dimension = shape
        states = np.zeros(trials, _TRIAL)
        states["groups"], states["first_split"], states["last_split"] = np.inf, np.nan, np.nan
        seen = np.zeros(shape)
        return cls(states, seen, reach, (0.0,) * dimension, scratch_for(size, dimension))

    def follow(self, steps: np.ndarray, position: np.ndarray, *, may_leave: bool) -> None:
        """`position` is (step, trial, fish, axis)."""
        schools = np.ascontiguousarray(position).reshape(-1, *self.seen.shape[1:])
        living = np.isfinite(schools[: None if may_leave else 0, :, 0]).sum(axis=1)
        _follow(self, steps, schools, living)


@inlined
def _squared_stir(
    position: np.ndarray, school: int, seen: np.ndarray, trial: int, first: int, axes: Vector
) -> float:
    """The square of a bound on how much any distance has changed since the last look."""
    common, most = read(position, (school, first), axes) - read(seen, (trial, first), axes), 0.0
    for fish in range(first + 1, position.shape[1]):
        keep_rolled()
        moved = read(position, (school, fish), axes) - read(seen, (trial, fish), axes) - common
        most = maximum(dot(moved, moved), most)  # which passes over a caught fish's NaN
    return 4.0 * most


@kernel
def _follow(
    cohesion: Cohesion, steps: np.ndarray, position: np.ndarray, living: np.ndarray
) -> None:
    seen, axes, scratch = cohesion.seen, cohesion.axes, cohesion.scratch
    for frame in range(len(steps)):
        for trial in range(len(seen)):
            state, school = cohesion.trials[trial], frame * len(seen) + trial
            squared = _squared_stir(position, school, seen, trial, state.first_living, axes)
            if len(living) and living[school] != state.living:
                squared, state.living = np.inf, living[school]
            if squared < minimum(state.slack, state.headroom) ** 2:
                continue
            for fish in range(seen.shape[1]):
                write(seen, (trial, fish), read(position, (school, fish), axes))
            fish_left = scratch.living[: gather_living(position[school], axes, scratch)]
            if not len(fish_left):
                continue
            state.first_living = scratch.numbers[0]
            state.slack -= np.sqrt(squared)
            state.headroom -= np.sqrt(squared)
            if state.headroom <= 0.0:
                now = diameter(fish_left, axes, scratch)
                state.max_diameter = max(state.max_diameter, now)
                state.headroom = state.max_diameter - now
            if state.slack <= 0.0:
                groups, state.slack = count_groups(fish_left, cohesion.reach, axes, scratch)
                if groups > state.groups:
                    state.last_split = steps[frame]
                    if state.was_whole and np.isnan(state.first_split):
                        state.first_split = steps[frame]
                state.was_whole |= groups == 1
                state.groups, state.max_groups = groups, max(state.max_groups, groups)


class Splits(Observer):
    _HEADLINE = "The school first split at t = {value}."
    events = (
        Event("split", "the school split after it had been one group", kind="share"),
        Event("together", "it never split, and ended as one group", kind="share"),
        Event("split_time", "first time that one group is several", "time", "latency", _HEADLINE),
        Event("last_split_time", "last time the number of groups rose", "time"),
        Event("max_groups", "largest number of groups, the start included"),
        Event("max_diameter", "largest diameter, the start included", "length"),
    )

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        shape = batch.driver.fish.position[:, self.groups[None]].shape
        self._cohesion = Cohesion.unseen(shape, self.scenario.group_distance)

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        if self._cohesion.seen.size:
            school, may_leave = position[:, :, self.groups[None]], self.batch.driver.fish_may_leave
            self._cohesion.follow(steps, school, may_leave=may_leave)

    def finish(self) -> dict[str, np.ndarray]:
        found, time = self._cohesion.trials, self.scenario.time
        has_split = np.isfinite(found["first_split"])
        return {
            "split": has_split,
            "together": ~has_split & (found["groups"] == 1),
            "split_time": time.after(found["first_split"]),
            "last_split_time": time.after(found["last_split"]),
            "max_groups": found["max_groups"],
            "max_diameter": found["max_diameter"],
        }


OBSERVER = Splits
