"""A field that changes during some trials."""

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from .field import SolvedField
from .stepping.exchange import Exchange, settle
from .stepping.lane_solver import Blocks, Stepper, extrapolate, padded, step_lanes
from .stepping.schemes import REACH, STAGE, Schedule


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
        self._before = aligned((len(field.values), WIDTH))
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
        self, start: float, interval: float, schedule: Schedule, left: np.ndarray | None = None
    ) -> None:
        """`left` is the share of each source that remains uneaten, as (trial, source)."""
        evolution, piece = self._evolution, interval / schedule.pieces
        stepper = evolution.stepper(piece * STAGE if schedule.order == 2 else piece)
        starts = [start + number * piece for number in range(schedule.pieces)]
        are_on = [evolution.emission.shares(each, each + piece) for each in starts]
        sources = [self._sources(stepper, each, each + piece) for each in starts]
        for block, (values, is_moving) in enumerate(zip(self.values, self._is_moving, strict=True)):
            trials = range(self.trials)[block * WIDTH : (block + 1) * WIDTH]
            uneaten = np.ones((len(are_on[0]), WIDTH))
            if left is not None:
                uneaten[:, : len(trials)] = left[trials].T
                is_moving[0, : len(trials)] += (left[trials] < 1).any(axis=1)
            if self.exchange:
                self._of_fish[:] = 0
                for trial in trials:
                    settle(self.exchange, trial, values, self._of_fish, interval)
                is_moving[0, : len(trials)] += self.exchange.totals[trials].any(axis=1)
            if not is_moving.any():
                continue
            for begins, placed, is_on in zip(starts, sources, are_on, strict=True):
                constant = evolution.constant_between(begins, begins + piece, schedule.order)
                load = constant, placed, is_on[:, None] * uneaten, self._of_fish
                if schedule.order == 2:
                    self._before[:] = values
                    step_lanes(stepper, values, *load, is_moving, self._work)
                    extrapolate(self._before, values, REACH)
                step_lanes(stepper, values, *load, is_moving, self._work)
