"""When fish first reach the food.

The kernels find that for food that stays put, as it needs each step's bounces. They do not know
what was eaten, so they are believed only until a patch runs out.
"""

import numpy as np

from ..school.drivers.driver import Driver
from .experiment import Experiment
from .food_supply import FoodSupply
from .reach import PatchWatch


class Arrivals:
    def __init__(self, experiment: Experiment, driver: Driver, supply: FoodSupply | None) -> None:
        self._scenario, self._driver, position = experiment.scenario, driver, driver.fish.position
        patches = self._scenario.patches
        self._first = np.full(position.shape[:2], np.inf)  # in steps, as far as it is found here
        if experiment.at_lasting_food:
            self._first[experiment.at_lasting_food.covers(position)] = 0
        self._watches = {
            number: PatchWatch(reach, patches[number], self._first.size, whole_steps=True)
            for number, reach in experiment.at_changing_food.items()
        }
        # The step in which each patch ran out, as (trial, patch).
        self._gone_at = supply.gone_at if supply else np.full((len(position), len(patches)), np.inf)

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        gone_at, step = self._gone_at, steps[:, None]  # masks are (step, trial)
        for number, watch in self._watches.items() if len(steps) else ():
            is_constant = self._scenario.patches[number].is_constant
            begins, ends = gone_at.min(axis=1) if is_constant else -1, gone_at[:, number]
            if not ((begins < ends) & (begins <= steps[-1]) & (steps[0] <= ends)).any():
                continue
            is_there = watch.follow(self._scenario.time.after(steps), position)
            is_there &= ((begins < step) & (step <= ends))[..., None]
            first = np.where(is_there.any(axis=0), steps[is_there.argmax(axis=0)], np.inf)
            self._first = np.minimum(self._first, first)

    @property
    def steps(self) -> np.ndarray:
        """As (trial, fish), or inf. Unless a formula asks, only each species' least is right."""
        by_kernels = self._driver.arrival
        by_kernels[by_kernels > self._gone_at.min(axis=1, initial=np.inf)[:, None]] = np.inf
        return np.asarray(np.minimum(self._first, by_kernels))
