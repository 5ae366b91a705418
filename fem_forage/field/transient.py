"""A field that changes during some trials."""

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from .field import SolvedField
from .stepping.evolution import Evolution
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
        self._of_fish = aligned((len(values), 0 if rates is None else len(field.values), WIDTH))
        self._uneaten = np.ones((len(values), field.evolution.loads.shape[1], WIDTH))
        self._work = aligned((padded(len(field.values)), WIDTH))
        self._before = aligned((len(field.values), WIDTH))
        self._placed: tuple[Stepper, Blocks] | None = None

    def _sources(self, evolution: Evolution, stepper: Stepper, start: float, end: float) -> Blocks:
        field = self.field
        if evolution.loads_change or not self._placed or self._placed[0] is not stepper:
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
        piece = interval / schedule.pieces
        length = piece * STAGE if schedule.order == 2 else piece  # of each stage
        for number in range(schedule.pieces):
            begins = start + number * piece
            evolution = self._evolution.during(begins, begins + piece)
            stepper = evolution.stepper(length, begins + piece / 2)
            placed = self._sources(evolution, stepper, begins, begins + piece)
            is_on = evolution.emission.shares(begins, begins + piece)
            *first_stage, last_stage = evolution.constants_between(
                begins, begins + piece, schedule.order
            )
            for block, values in enumerate(self.values):
                if number == 0:
                    self._take_in(evolution, block, interval, left)
                if not (is_moving := self._is_moving[block]).any():
                    continue
                shares = is_on[:, None] * self._uneaten[block]
                rest = placed, shares, self._of_fish[block], is_moving, self._work
                for constant in first_stage:
                    self._before[:] = values
                    step_lanes(stepper, values, constant, *rest)
                    extrapolate(self._before, values, REACH)
                step_lanes(stepper, values, last_stage, *rest)

    def _take_in(
        self, evolution: Evolution, block: int, interval: float, left: np.ndarray | None
    ) -> None:
        """What the fish of some trials have eaten, released and absorbed."""
        trials = range(self.trials)[block * WIDTH : (block + 1) * WIDTH]
        is_moving = self._is_moving[block, 0, : len(trials)]
        if left is not None:
            self._uneaten[block, :, : len(trials)] = left[trials].T
            is_moving += (left[trials] < 1).any(axis=1)
        if self.exchange:
            self._of_fish[block] = 0
            self.exchange = self.exchange.in_water_of(evolution)
            for trial in trials:
                settle(self.exchange, trial, self.values[block], self._of_fish[block], interval)
            is_moving += self.exchange.totals[trials].any(axis=1)
