"""Small schools, eight trials to a row."""

import numpy as np

from ..compiled.jit import inlined, kernel
from ..compiled.lanes import load, store
from ..compiled.types import WIDTH
from ..compiled.vectors import load_vector
from .cells import remember_cells
from .clock import Tick, Ticks
from .driver import Driver, Fish
from .elimination import empty_system, link_column, solve_schools
from .hunting import catch, chase
from .moving import move
from .pairs import pair_pushes, stiffness_of, weigh
from .rules import Rules
from .state import Extras, Log, MaybeExtras, Shoal, World
from .stepping import avoid_walls, feel, tick_at

_ROWS_AT_ONCE = 20  # enough to overlap the rows' latencies, few enough for the first cache


@inlined
def _meet(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    row: int,
    school: int,
    tick: Tick,
    system: np.ndarray,
    line: int,
) -> None:
    """A fish with each earlier one of its school, which starts at row `school`."""
    position = load_vector(shoal.position, row, world.walls.like)
    velocity = load_vector(shoal.velocity, row, position)
    total = load_vector(shoal.push, row, position)
    weigh(world, rules, shoal, extras, row, (school, row), tick)
    for other in range(school, row):
        offset = position - load_vector(shoal.position, other, position)
        relative = velocity - load_vector(shoal.velocity, other, position)
        push, share, late = pair_pushes(
            world,
            rules,
            shoal,
            extras,
            row,
            other,
            position,
            offset,
            relative,
            tick,
            not rules.euler,
        )
        total += push
        store(system, (line, link_column(other - school, position)), late)
        if rules.euler or rules.wall_avoidance == 0.0:
            for each in (row, other):
                store(
                    shoal.stiffness, each, load(shoal.stiffness, each) + stiffness_of(share, rules)
                )
    store(shoal.push, row, total)


@kernel
def _advance_ensemble(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    ticks: Ticks,
    log: Log,
    system: np.ndarray,
) -> None:
    size = log.size
    for first in range(0, len(shoal.key), len(system)):
        last = min(first + len(system), len(shoal.key))
        schools = (last - first) // size
        trials = range(first // size * WIDTH, min(last // size * WIDTH, len(log.arrival)))
        remember_cells(world, shoal, first, last)
        for number in range(len(ticks.levels)):
            tick = tick_at(rules, ticks, number)
            for row in range(first, last):
                feel(world, rules, shoal, extras, row, ticks, tick)
            for fish in range(1, size):
                for school in range(schools):
                    top = first + school * size
                    _meet(
                        world,
                        rules,
                        shoal,
                        extras,
                        top + fish,
                        top,
                        tick,
                        system,
                        top + fish - first,
                    )
            if extras is not None:
                for trial in trials:
                    chase(world.walls, shoal, extras.hunt, trial)
            if not rules.euler:
                solve_schools(system, shoal.push, first, schools, size, world.walls.like)
            avoid_walls(world, rules, shoal, extras, first, last, tick)
            move(world, rules, shoal, extras, ticks, log, first, last, tick)
            if extras is not None:
                for trial in trials:
                    catch(world.walls, shoal, extras.hunt, trial, tick)


class Ensemble(Driver):
    def __init__(
        self, world: World, rules: Rules, extras: Extras | None, fish: Fish, sizes: list[int]
    ) -> None:
        super().__init__(world, rules, extras, fish, sizes)
        trials, size = fish.key.shape
        trial, number = np.indices((trials, size))
        self._seats = trial // WIDTH * size + number, trial % WIDTH
        self._shoal = self._seated(-(-trials // WIDTH) * size, *self._seats)
        rows_at_once = size * max(1, _ROWS_AT_ONCE // size)
        self._system = empty_system(rows_at_once, size, len(world.walls.like))

    def _advance(self, ticks: Ticks, log: Log) -> None:
        shoal = self._shoal
        _advance_ensemble(self.world, self.rules, shoal, self.extras, ticks, log, self._system)

    def finish(self) -> None:
        self._collect(self._shoal, *self._seats)
