"""One large school, eight fish to a row, on several threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..compiled.jit import inlined, kernel
from ..compiled.lanes import aligned, exchange, load, store
from ..compiled.machine import count_up, read_count
from ..compiled.types import WIDTH
from ..compiled.vectors import load_vector
from . import tiles
from .cells import remember_cells
from .clock import Tick, Ticks
from .crowd_alignment import Alignment, align_crowd, new_alignment
from .driver import Driver, Fish
from .hunting import catch, chase
from .moving import move
from .partners import Partners, forget_partners, meet, no_partners
from .rules import NO_CUTOFF, Rules
from .state import Extras, Log, MaybeExtras, Shoal, World
from .stepping import avoid_walls, feel, tick_at
from .tiles import CATCH, FEEL, MEET, SOLVE, Schedule

CROWD_SIZE = 129  # from here on, a school fills the lanes by itself
CELL_LIST_SIZE = 1500  # from here on, sorting into cells pays
_GRAY_CODE = (1, 2, 1, 4, 1, 2, 1, 4)  # these exchanges visit every pairing of lanes, and return


@inlined
def _copy_exchanged(
    world: World, shoal: Shoal, extras: MaybeExtras, source: int, target: int, distance: int
) -> None:
    like = world.walls.like
    for array in (shoal.position, shoal.velocity, shoal.push):
        store(array, target, exchange(load_vector(array, source, like), distance))
    store(shoal.stiffness, target, exchange(load(shoal.stiffness, source), distance))
    if extras is not None:
        for trait in range(shoal.traits.shape[1]):
            store(
                shoal.traits,
                (target, trait),
                exchange(load(shoal.traits, (source, trait)), distance),
            )


@inlined
def _meet_tiles(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    schedule: Schedule,
    partners: Partners,
    tile: int,
    other: int,
    tick: Tick,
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
        swap = 0
        for turn in range(2 * WIDTH - 1 if tile == other else WIDTH):
            if turn < WIDTH:
                target, distance, others = row, _GRAY_CODE[turn], (first, last)
                swap ^= distance
            else:
                target, distance, others = spare, turn - WIDTH + 1, (spare, spare + 1)
                swap = distance
            _copy_exchanged(world, shoal, extras, row, target, distance)
            meet(world, rules, shoal, extras, row, others, tick, partners, swap, turn >= WIDTH)


@inlined
def _await(counters: np.ndarray, counter: int, count: int) -> None:
    """Tasks are taken in order, so whatever this one waits for is already running."""
    while read_count(counters, counter) < count:
        pass


@kernel
def _advance_crowd(
    world: World,
    rules: Rules,
    shoal: Shoal,
    extras: MaybeExtras,
    ticks: Ticks,
    log: Log,
    schedule: Schedule,
    partners: Partners,
    alignment: Alignment,
    counters: np.ndarray,
) -> None:
    """Each thread runs this. It counts each tile's tasks, solves, catches, and tasks taken."""
    tile_count = len(schedule.starts) - 1
    solves, catches, taken = tile_count, tile_count + 1, tile_count + 2
    while True:
        number, task = divmod(count_up(counters, taken), len(schedule.tasks))
        if number >= len(ticks.levels):
            return
        tick = tick_at(rules, ticks, number)
        phase = schedule.tasks[task, 0]
        tile = schedule.tasks[task, 1]
        other = schedule.tasks[task, 2]
        if phase == SOLVE:
            for each in range(tile_count):  # until only its move, which counts twice, is left
                _await(counters, each, (number + 1) * schedule.tasks_per_tile[each] - 2)
            if extras is not None:
                chase(world.walls, shoal, extras.hunt, 0)
            if not rules.euler:
                align_crowd(
                    shoal, partners, schedule.starts[-1] * WIDTH, alignment, world.walls.like
                )
            count_up(counters, solves)
            continue
        if phase == CATCH:
            if extras is not None:
                for each in range(tile_count):
                    _await(counters, each, (number + 1) * schedule.tasks_per_tile[each])
                catch(world.walls, shoal, extras.hunt, 0, tick)
                count_up(counters, catches)
            continue
        _await(counters, catches, 0 if extras is None else number)
        _await(counters, tile, number * schedule.tasks_per_tile[tile] + schedule.turns[task, 0])
        _await(counters, other, number * schedule.tasks_per_tile[other] + schedule.turns[task, 1])
        first, last = schedule.starts[tile], schedule.starts[tile + 1]
        if phase == MEET:
            _meet_tiles(world, rules, shoal, extras, schedule, partners, tile, other, tick)
        elif phase == FEEL:
            remember_cells(world, shoal, first, last if number == 0 else first)
            for row in range(first, last):
                feel(world, rules, shoal, extras, row, ticks, tick)
                forget_partners(partners, row)
        else:
            _await(counters, solves, number + 1)
            avoid_walls(world, rules, shoal, extras, first, last, tick)
            move(world, rules, shoal, extras, ticks, log, first, last, tick)
        count_up(counters, tile)
        count_up(counters, other)


class Crowd(Driver):
    def __init__(
        self,
        world: World,
        rules: Rules,
        extras: Extras | None,
        fish: Fish,
        sizes: list[int],
        threads: int,
    ) -> None:
        super().__init__(world, rules, extras, fish, sizes)
        self._threads = threads
        self._alignment = new_alignment(*fish.position.shape[1:])

    def _advance(self, ticks: Ticks, log: Log) -> None:
        size, cutoff = self.fish.key.size, self.rules.cutoff
        with ThreadPoolExecutor(self._threads) as pool:
            if size < CELL_LIST_SIZE or cutoff > NO_CUTOFF / 2:
                self._work(pool, ticks, log, *tiles.all_pairs(size))
                return
            for tick in range(len(ticks.levels)):
                rest = log._replace(
                    position_rows=log.position_rows[tick:], velocity_rows=log.velocity_rows[tick:]
                )
                plan = tiles.cell_lists(self.fish.position[0], cutoff)
                self._work(pool, ticks.between(tick, tick + 1), rest, *plan)

    def _work(
        self,
        pool: ThreadPoolExecutor,
        ticks: Ticks,
        log: Log,
        seats: np.ndarray,
        schedule: Schedule,
    ) -> None:
        world, rules, tile_count = self.world, self.rules, len(schedule.starts) - 1
        rows, lanes = np.divmod(seats[None], WIDTH)
        shoal = self._seated(schedule.starts[-1] + tile_count, rows, lanes)
        pairs = schedule, no_partners(len(shoal.key)), self._alignment
        counters = aligned((tile_count + 3, WIDTH), dtype=np.int64)  # a cache line each

        def help_out(_: int) -> None:
            extras = self.extras and self.extras._replace(buffer=aligned(self.extras.buffer.shape))
            _advance_crowd(world, rules, shoal, extras, ticks, log, *pairs, counters)

        list(pool.map(help_out, range(self._threads)))
        self._collect(shoal, rows, lanes)
