"""One large school, eight fish to a row, on several threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..compiled.jit import inlined, kernel
from ..compiled.lanes import aligned, exchange, load, store
from ..compiled.machine import count_up, read_count
from ..compiled.types import WIDTH
from ..compiled.vectors import load_vector
from . import tiles
from .clock import Ticks
from .reflection import remember_cells
from .state import Extras, Rules, Shoal, World, empty_shoal
from .stepping import MaybeExtras, avoid_walls, feel, meet, move, record, tick_span
from .swim import Fish, Swim
from .tiles import FEEL, MEET, Schedule

CROWD_SIZE = 129  # from here on, a school fills the lanes by itself
CELL_LIST_SIZE = 1500  # from here on, sorting into cells pays
_GRAY_CODE = (1, 2, 1, 4, 1, 2, 1, 4)  # these exchanges visit every pairing of lanes, and return


@inlined
def _copy_exchanged(world: World, shoal: Shoal, source: int, target: int, distance: int) -> None:
    like = world.walls.like
    felt = load_vector(shoal.felt, source, like)  # first, as it may be the velocity itself
    store(shoal.position, target, exchange(load_vector(shoal.position, source, like), distance))
    store(shoal.velocity, target, exchange(load_vector(shoal.velocity, source, like), distance))
    store(shoal.felt, target, exchange(felt, distance))
    store(shoal.stiffness, target, exchange(load(shoal.stiffness, source), distance))


@inlined
def _meet_tiles(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    schedule: Schedule,
    tile: int,
    other: int,
    time: float,
    step: float,
) -> None:
    first = last = schedule.starts[other]
    spare = schedule.starts[-1] + tile
    for row in range(schedule.starts[tile], schedule.starts[tile + 1]):
        end = row if tile == other else schedule.starts[other + 1]
        while first < end and schedule.high[first] < schedule.low[row]:
            first += 1
        while last < end and schedule.low[last] <= schedule.high[row]:
            last += 1
        # Eight turns for the other rows. Within its own row, a fish meets a copy of the row,
        # whose kicks are dropped: its partner works out the opposite kick in its own lane.
        for turn in range(2 * WIDTH - 1 if tile == other else WIDTH):
            if turn < WIDTH:
                target, distance, others = row, _GRAY_CODE[turn], (first, last)
            else:
                target, distance, others = spare, turn - WIDTH + 1, (spare, spare + 1)
            _copy_exchanged(world, shoal, row, target, distance)
            meet(world, rules, shoal, extras, row, others, time, step)


@inlined
def _await_turn(schedule: Schedule, counters: np.ndarray, tick: int, task: int) -> None:
    """Tasks are taken in order, so whatever this one waits for is already running."""
    for side in range(2):
        tile = schedule.tasks[task, 1 + side]
        turn = tick * schedule.tasks_per_tile[tile] + schedule.turns[task, side]
        while read_count(counters, tile) < turn:
            pass


@kernel
def _advance_crowd(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    ticks: Ticks,
    schedule: Schedule,
    counters: np.ndarray,
    film: np.ndarray,
) -> None:
    """Each thread runs this. The last counter hands out tasks; the others count each tile's."""
    while True:
        tick, task = divmod(count_up(counters, len(counters) - 1), len(schedule.tasks))
        if tick >= len(ticks.levels):
            return
        phase, tile, other = (
            schedule.tasks[task, 0],
            schedule.tasks[task, 1],
            schedule.tasks[task, 2],
        )
        first, last = schedule.starts[tile], schedule.starts[tile + 1]
        time, step = tick_span(rules, ticks, tick)
        _await_turn(schedule, counters, tick, task)
        if phase == MEET:
            _meet_tiles(world, rules, shoal, extras, schedule, tile, other, time, step)
        elif phase == FEEL:
            remember_cells(world, shoal, first, last if tick == 0 else first)
            for row in range(first, last):
                feel(world, rules, shoal, extras, row, time, step)
        else:
            avoid_walls(world, rules, shoal, first, last, step)
            move(world, rules, shoal, ticks, first, last, tick, step)
            if ticks.frames[tick] >= 0:
                for row in range(first, last):
                    record(world, shoal, film, ticks.frames[tick], row)
        count_up(counters, tile)
        count_up(counters, other)


class Crowd(Swim):
    def __init__(
        self, world: World, rules: Rules, extras: Extras | None, fish: Fish, threads: int
    ) -> None:
        super().__init__(world, rules, extras, fish)
        self._threads = threads

    def _advance(self, ticks: Ticks) -> np.ndarray:
        size, cutoff = self.fish.key.size, self.rules.cutoff_squared**0.5
        with ThreadPoolExecutor(self._threads) as pool:
            if size < CELL_LIST_SIZE or not np.isfinite(cutoff):
                return self._work(pool, ticks, *tiles.all_pairs(size))
            films = []
            for tick in range(len(ticks.levels)):
                plan = tiles.cell_lists(self.fish.position[0], cutoff)
                films.append(self._work(pool, ticks.between(tick, tick + 1), *plan))
            return np.concatenate(films)

    def _work(
        self, pool: ThreadPoolExecutor, ticks: Ticks, seats: np.ndarray, schedule: Schedule
    ) -> np.ndarray:
        world, rules, tile_count = self.world, self.rules, len(schedule.starts) - 1
        shoal = empty_shoal(schedule.starts[-1] + tile_count, world, euler=rules.euler)
        rows, lanes = np.divmod(seats[None], WIDTH)
        self._seat(shoal, rows, lanes)
        film = aligned((int(ticks.frames.max()) + 1, 2, *shoal.position.shape))
        counters = aligned((tile_count + 1, WIDTH), dtype=np.int64)  # a cache line each

        def help_out(_: int) -> None:
            extras = self.extras and self.extras._replace(buffer=aligned(self.extras.buffer.shape))
            _advance_crowd(world, rules, shoal, extras, ticks, schedule, counters, film)

        list(pool.map(help_out, range(self._threads)))
        self._collect(shoal, rows, lanes)
        return np.moveaxis(film, 3, -1)[:, :, rows, lanes]
