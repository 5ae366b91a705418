"""Whether and when the school splits, and how far it spreads."""

import numpy as np

from ...school.cohesion import Cohesion
from ..batch import Batch
from ..observer import Event, Observer, Share


def _has_split(rows: np.ndarray) -> np.ndarray:
    return np.isfinite(rows["split_time"])


def _stayed_together(rows: np.ndarray) -> np.ndarray:
    return np.asarray(~_has_split(rows) & (rows["groups"][:, -1] == 1))


class Splits(Observer):
    events = (
        Event(
            "split_time",
            "first time a school that has been one group is several",
            "The school first split at t = {:g}.",
        ),
        Event("last_split_time", "last time the number of groups rose"),
        Event("max_groups", "largest number of groups, the start included"),
        Event("max_diameter", "largest diameter, the start included"),
    )
    shares = (
        Share("split", "the school split after it had been one group", _has_split),
        Share("together", "it never split, and ended as one group", _stayed_together),
    )

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        shape = batch.driver.fish.position.shape
        self._cohesion = Cohesion.unseen(shape, self.scenario.group_distance)

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        self._cohesion.follow(steps, position)

    def finish(self) -> dict[str, np.ndarray]:
        found, time = self._cohesion.trials, self.scenario.time
        return {
            "split_time": time.after(found["first_split"]),
            "last_split_time": time.after(found["last_split"]),
            "max_groups": found["max_groups"],
            "max_diameter": found["max_diameter"],
        }


OBSERVER = Splits
