"""Small schools, eight trials to a row."""

import numpy as np

from ..compiled.jit import kernel
from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from .clock import Ticks
from .reflection import remember_cells
from .state import Extras, Rules, Shoal, World, empty_shoal
from .stepping import MaybeExtras, avoid_walls, feel, meet, move, record, tick_span
from .swim import Fish, Swim

_ROWS_AT_ONCE = 20  # enough to overlap the rows' latencies, few enough for the first cache


@kernel
def _advance_ensemble(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    ticks: Ticks,
    size: int,
    film: np.ndarray,
) -> None:
    group = size * max(1, _ROWS_AT_ONCE // size)
    for first in range(0, len(shoal.key), group):
        last = min(first + group, len(shoal.key))
        remember_cells(world, shoal, first, last)
        for tick in range(len(ticks.levels)):
            time, step = tick_span(rules, ticks, tick)
            for row in range(first, last):
                feel(world, rules, shoal, extras, row, time, step)
            for fish in range(1, size):
                for school in range(first, last, size):
                    others = (school, school + fish)
                    meet(world, rules, shoal, extras, school + fish, others, time, step)
            avoid_walls(world, rules, shoal, first, last, step)
            move(world, rules, shoal, ticks, first, last, tick, step)
            if ticks.frames[tick] >= 0:
                for row in range(first, last):
                    record(world, shoal, film, ticks.frames[tick], row)


class Ensemble(Swim):
    def __init__(self, world: World, rules: Rules, extras: Extras | None, fish: Fish) -> None:
        super().__init__(world, rules, extras, fish)
        trials, size = fish.key.shape
        trial, number = np.indices((trials, size))
        self._seats = trial // WIDTH * size + number, trial % WIDTH
        self._shoal = empty_shoal(-(-trials // WIDTH) * size, world, euler=rules.euler)
        self._seat(self._shoal, *self._seats)

    def _advance(self, ticks: Ticks) -> np.ndarray:
        shoal, (trials, size, dimension) = self._shoal, self.fish.position.shape
        film = aligned((int(ticks.frames.max()) + 1, 2, *shoal.position.shape))
        _advance_ensemble(self.world, self.rules, shoal, self.extras, ticks, size, film)
        self._collect(shoal, *self._seats)
        blocks = film.reshape(len(film), 2, len(shoal.key) // size, size, dimension, WIDTH)
        by_trial = np.moveaxis(blocks, -1, 3)
        return by_trial.reshape(len(film), 2, blocks.shape[2] * WIDTH, size, dimension)[
            :, :, :trials
        ]
