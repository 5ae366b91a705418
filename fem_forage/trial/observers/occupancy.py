"""A sample of where the school's fish were, to pool over a sweep's trials."""

import numpy as np

from ...scenario.scenario import Scenario
from ..batch import Batch
from ..observer import Event, Observer

_GOLDEN = (5**0.5 - 1) / 2


class Occupancy(Observer):
    _MEANING = "positions evenly spread over the time and the fish"
    events = (Event("visited", _MEANING, "length", axes=("visit", "space")),)

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        return ["visited"] * bool(scenario.kept_positions)

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        count, trials = self.scenario.kept_positions, np.array(batch.trials)[:, None]
        # Each trial is looked at a little later than the last, so that all instants are covered.
        shares = (np.arange(count) + trials % 1_000_000 * _GOLDEN % 1) / count
        self._due = np.round(shares * self.scenario.time.steps).astype(np.int64)
        school = np.arange(self.scenario.size)[self.groups[None]]
        turns = trials * count + np.arange(count)
        self._fish = school[turns % len(school)] if len(school) else None
        self._visited = np.full((*self._due.shape, batch.experiment.habitat.dimension), np.nan)

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        if self._fish is not None:
            due = np.nonzero((self._due >= steps[0]) & (self._due <= steps[-1]))
            self._visited[due] = position[self._due[due] - steps[0], due[0], self._fish[due]]

    def finish(self) -> dict[str, np.ndarray]:
        return {"visited": self._visited}


OBSERVER = Occupancy
