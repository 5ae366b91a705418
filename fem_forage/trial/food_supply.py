"""Fish eat the patches near them. Predators do not."""

import numpy as np

from ..compiled.jit import inlined, kernel
from .experiment import Experiment
from .reach import PatchWatch


@inlined
def _patches_left(in_reach: np.ndarray, left: np.ndarray) -> int:
    count = 0
    for patch in range(len(left)):
        count += in_reach[patch] and left[patch] > 0.0
    return count


@inlined
def _eat_until_one_is_gone(
    in_reach: np.ndarray, bite: float, left: np.ndarray, bites: np.ndarray, demand: np.ndarray
) -> float:
    """All fish of a trial take `bite`, or stop when a patch runs out. Gives what each took."""
    for patch in range(len(left)):
        demand[patch] = 0.0
    for fish in range(len(in_reach)):
        count = _patches_left(in_reach[fish], left)
        for patch in range(len(left) if count else 0):
            demand[patch] += (in_reach[fish, patch] and left[patch] > 0.0) / count
    for patch in range(len(left)):
        if demand[patch]:
            bite = min(bite, left[patch] / demand[patch])
    for fish in range(len(in_reach)):
        count = _patches_left(in_reach[fish], left)
        for patch in range(len(left)):
            if in_reach[fish, patch] and left[patch] > 0.0:
                bites[fish, patch] += bite / count
    for patch in range(len(left)):
        if demand[patch]:
            is_gone = left[patch] / demand[patch] <= bite * (1 + 1e-9)
            left[patch] = 0.0 if is_gone else left[patch] - bite * demand[patch]
    return bite


@kernel
def _graze(
    steps: np.ndarray,
    in_reach: np.ndarray,
    bite: float,
    left: np.ndarray,
    bites: np.ndarray,
    gone_at: np.ndarray,
    kept_for: np.ndarray,
    updated_at: int,
    demand: np.ndarray,
) -> None:
    """A fish divides its bite among the patches in its reach that are not yet gone."""
    for frame in range(len(steps)):
        age = steps[frame] - 0.5 - updated_at
        for trial in range(len(left)):
            appetite, near = bite, in_reach[frame, trial]
            while appetite > 0.0:
                taken = _eat_until_one_is_gone(near, appetite, left[trial], bites[trial], demand)
                appetite -= taken
                for patch in range(len(demand)):
                    kept_for[trial, patch] += taken * demand[patch] * age
            for patch in range(len(demand)):
                if left[trial, patch] == 0.0:
                    gone_at[trial, patch] = min(gone_at[trial, patch], steps[frame])


class FoodSupply:
    """The food of several trials. `remaining` and `eaten` are as of the last update.

    `mean_left` is what there was on average since the update before.
    """

    def __init__(self, experiment: Experiment, trials: int) -> None:
        scenario = experiment.scenario
        assert scenario.feeding is not None
        self._time, self._eaters = scenario.time, experiment.fish_of()
        self._bite = scenario.feeding.rate * (scenario.time.duration / scenario.time.steps)
        self.full = np.array([patch.amount for patch in scenario.patches])
        self.remaining = np.tile(self.full, (trials, 1))
        self.mean_left, self._updated_at = self.remaining, 0
        self._kept_for = np.zeros_like(self.remaining)  # each bite, times the steps until it went
        self.eaten = np.zeros((trials, scenario.size))
        self.gone_at = np.full(self.remaining.shape, np.inf)  # the step in which a patch ran out
        eaters = self.eaten[:, self._eaters]
        self._left, self._bites = self.remaining.copy(), np.zeros((*eaters.shape, len(self.full)))
        self._watches = [
            PatchWatch(reach, patch, eaters.size, whole_steps=False)
            for reach, patch in zip(experiment.edible, scenario.patches, strict=True)
        ]

    def graze(self, steps: np.ndarray, position: np.ndarray) -> None:
        if not self._left.any():
            return
        times, position = self._time.after(steps), position[:, :, self._eaters]
        in_reach = np.stack([watch.follow(times, position) for watch in self._watches], axis=-1)
        state = self._left, self._bites, self.gone_at, self._kept_for, self._updated_at
        _graze(steps, np.ascontiguousarray(in_reach), self._bite, *state, np.empty(len(self.full)))

    def update(self, step: int) -> None:
        # A cumulative sum has one order of addition, whatever the batch.
        self.eaten[:, self._eaters] += self._bites.cumsum(axis=2)[..., -1]
        taken = self._bites.cumsum(axis=1)[:, -1] if self._bites.size else 0
        self.remaining = np.where(self._left > 0, np.maximum(self.remaining - taken, 0), 0)
        self._left[:], self._bites[:] = self.remaining, 0
        self.mean_left = self.remaining + self._kept_for / (step - self._updated_at)
        self._kept_for[:], self._updated_at = 0, step
