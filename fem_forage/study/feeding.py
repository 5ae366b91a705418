"""Fish eat the patches near them, and each trial's scent follows."""

import numpy as np

from ..field.field import ScentField
from ..scenario.model import Scenario


class Pantry:
    """The food and scent of several trials."""

    def __init__(self, scenario: Scenario, field: ScentField, trials: int) -> None:
        assert scenario.feeding is not None
        self._rate, self._field = scenario.feeding.rate, field
        self._full = np.array([patch.amount for patch in scenario.food])
        self.remaining = np.tile(self._full, (trials, 1))
        self.eaten = np.zeros((trials, scenario.school.size))
        self.scent = np.tile(field.values, (trials, 1))

    def eat(self, in_reach: np.ndarray, interval: float) -> None:
        """A fish near several patches divides its appetite; a patch running out is shared.

        `in_reach` is (trial, fish, patch).
        """
        near = in_reach & (self.remaining[:, None] > 0)
        appetite = near * (self._rate * interval) / np.maximum(near.sum(axis=2, keepdims=True), 1)
        demand = appetite.cumsum(axis=1)[:, -1]  # one order of addition, whatever the batch
        served = np.minimum(demand, self.remaining)
        bites = appetite * (served / np.where(demand > 0, demand, 1))[:, None]
        self.eaten += bites.cumsum(axis=2)[..., -1]
        self.remaining -= served

    def spread(self, interval: float, tables: np.ndarray) -> None:
        """Advance the scent, and write its gradient tables. Untouched food leaves it steady."""
        assert self._field.evolution is not None
        for trial in np.flatnonzero((self.remaining < self._full).any(axis=1)):
            shares = self.remaining[trial] / self._full
            self.scent[trial] = self._field.evolution.step(self.scent[trial], shares, interval)
            table = self._field.table_for(self.scent[trial])
            tables[trial, :, : table.shape[1]] = table


def feeding_steps(scenario: Scenario) -> int:
    """Steps between two meals, each followed by one step of the scent."""
    assert scenario.feeding is not None
    return scenario.time.steps_in(scenario.feeding.interval or 25 * scenario.time.step)
