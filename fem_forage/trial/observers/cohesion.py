"""Whether and when the school splits, and how far it spreads."""

import numpy as np

from ..batch import Batch
from ..measuring.cohesion import Cohesion
from ..observer import Event, Observer


class Splits(Observer):
    events = (
        Event("split", "the school split after it had been one group", kind="share"),
        Event("together", "it never split, and ended as one group", kind="share"),
        Event(
            "split_time",
            "first time a school that has been one group is several",
            "time",
            "latency",
            "The school first split at t = {value}.",
        ),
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
