"""A field that changes during some trials."""

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from .field import SolvedField
from .stepping.exchange import Exchange, settle
from .stepping.lane_solver import Blocks, Stepper, padded, step_lanes


def blocks_for(trials: int) -> int:
    return -(-trials // WIDTH)


class Transient:
    """`values` is (block, node, lane), with a lane for each trial, or one for all alike.

    `rates` gives each fish's release and absorption in a step. A field that `is_at_rest` stays
    exactly as it is until something disturbs it.
    """

    def __init__(
        self,
        field: SolvedField,
        values: np.ndarray,
        trials: int,
        rates: np.ndarray | None,
        *,
        is_at_rest: bool,
    ) -> None:
        assert field.evolution is not None
        self.field = field
        self.values = values
        self.trials = trials
        self._evolution = field.evolution
        values[:] = field.values[:, None]
        self.exchange = None
        if rates is not None:
            self.exchange = Exchange.of(field.mesh, field.nodes, field.evolution, rates, trials)
        self._is_moving = aligned((len(values), 1, WIDTH), not is_at_rest)
        self._of_fish = aligned((len(field.values) * (rates is not None), WIDTH))
        self._work = aligned((padded(len(field.values)), WIDTH))
        self._placed: tuple[Stepper, Blocks] | None = None

    def _sources(self, stepper: Stepper, start: float, end: float) -> Blocks:
        field, evolution = self.field, self._evolution
        if evolution.emission.movers or not self._placed or self._placed[0] is not stepper:
            loads = evolution.loads_between(start, end, field.mesh, field.nodes)
            self._placed = stepper, stepper.placed(loads)
        return self._placed[1]

    def of_trials(self, trials: np.ndarray, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        blocks, lanes = np.divmod(trials % self.trials, WIDTH)
        return np.asarray(self.values[blocks, nodes, lanes])

    def advance(
        self, start: float, interval: float, left: np.ndarray | None = None, pieces: int = 1
    ) -> None:
        """`left` is the share of each source that remains uneaten, as (trial, source)."""
        evolution, end = self._evolution, start + interval
        is_on, stepper = evolution.emission.shares(start, end), evolution.stepper(interval / pieces)
        sources = self._sources(stepper, start, end)
        for block, (values, is_moving) in enumerate(zip(self.values, self._is_moving, strict=True)):
            trials = range(self.trials)[block * WIDTH : (block + 1) * WIDTH]
            shares = is_on[:, None].repeat(WIDTH, axis=1)
            if left is not None:
                shares[:, : len(trials)] *= left[trials].T
                is_moving[0, : len(trials)] += (left[trials] < 1).any(axis=1)
            if self.exchange:
                self._of_fish[:] = 0
                for trial in trials:
                    settle(self.exchange, trial, values, self._of_fish, interval)
                is_moving[0, : len(trials)] += self.exchange.totals[trials].any(axis=1)
            load = evolution.constant, sources, shares, self._of_fish
            for _ in range(pieces if is_moving.any() else 0):
                step_lanes(stepper, values, *load, is_moving, self._work)
