"""When a fish first reaches the food.

The kernels find that for food that stays put, as it needs each step's bounces. They do not know
what was eaten, so they are believed only until a patch runs out.
"""

import numpy as np

from ...scenario.scenario import Scenario
from ..batch import Batch
from ..observer import Event, Observer, about, for_each_group
from ..reach import PatchWatch


class Arrival(Observer):
    _HEADLINE = "First arrival at the food{of}: t = {value}."
    events = (
        Event("arrived", "a fish reached the food", kind="share"),
        Event("arrival_time", "first time a fish is at the food", "time", "latency", _HEADLINE),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        return for_each_group(super().columns(scenario), scenario)

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        experiment, position = batch.experiment, batch.driver.fish.position
        patches = self.scenario.patches
        self._first = np.full(position.shape[:2], np.inf)  # in steps, as far as it is found here
        if experiment.at_lasting_food:
            self._first[experiment.at_lasting_food.covers(position)] = 0
        self._watches = {
            number: PatchWatch(reach, patches[number], self._first.size, whole_steps=True)
            for number, reach in experiment.at_changing_food.items()
        }

    def _gone_at(self) -> np.ndarray:
        """The step in which each patch ran out, as (trial, patch)."""
        supply = self.batch.coupling and self.batch.coupling.supply
        shape = len(self._first), len(self.scenario.patches)
        return supply.gone_at if supply else np.full(shape, np.inf)

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        gone_at, step = self._gone_at(), steps[:, None]  # masks are (step, trial)
        for number, watch in self._watches.items():
            is_constant = self.scenario.patches[number].is_constant
            begins, ends = gone_at.min(axis=1) if is_constant else -1, gone_at[:, number]
            if not ((begins < ends) & (begins <= steps[-1]) & (steps[0] <= ends)).any():
                continue
            is_there = watch.follow(self.scenario.time.after(steps), position)
            is_there &= ((begins < step) & (step <= ends))[..., None]
            first = np.where(is_there.any(axis=0), steps[is_there.argmax(axis=0)], np.inf)
            self._first = np.minimum(self._first, first)

    def finish(self) -> dict[str, np.ndarray]:
        sizes = [kind.size for kind in self.scenario.all_species.values()]
        by_kernels = self.batch.driver.arrival.repeat(sizes, axis=1)
        by_kernels[by_kernels > self._gone_at().min(axis=1, initial=np.inf)[:, None]] = np.inf
        first = np.minimum(self._first, by_kernels)
        found = dict[str, np.ndarray]()
        for group, fish in self.groups.items():
            steps = first[:, fish].min(axis=1, initial=np.inf)
            found[about("arrived", group)] = steps < np.inf
            found[about("arrival_time", group)] = self.times(steps)
        return found


OBSERVER = Arrival
