"""Fish eat the patches near them, and each trial's scent follows."""

import numpy as np

from ..field.field import ScentField
from ..scenario.scenario import Scenario


class FoodSupply:
    """The food and scent of several trials."""

    def __init__(self, scenario: Scenario, field: ScentField, trials: int) -> None:
        assert scenario.feeding is not None
        self._rate, self._field = scenario.feeding.rate, field
        self._full = np.array([patch.amount for patch in scenario.food])
        self.remaining = np.tile(self._full, (trials, 1))
        self.eaten = np.zeros((trials, scenario.school.size))
        self._appetite = np.zeros((*self.eaten.shape, len(self._full)))
        self.scent = np.tile(field.values, (trials, 1))

    def graze(self, in_reach: np.ndarray, step: float) -> None:
        """Note the fish's appetite in some steps, from `in_reach` as (step, trial, fish, patch).

        A fish near several patches divides it.
        """
        for near in in_reach & (self.remaining[:, None] > 0):
            patches = np.maximum(near.sum(axis=2, keepdims=True), 1)
            self._appetite += near * (self._rate * step) / patches

    def eat(self) -> None:
        """Serve what was noted since the last meal. A patch running out is shared."""
        appetite, self._appetite = self._appetite, np.zeros_like(self._appetite)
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
