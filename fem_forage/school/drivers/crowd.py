"""One large school, eight fish to a row, on several threads."""

from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...compiled.jit import inlined, kernel
from ...compiled.lanes import aligned, exchange, load, store
from ...compiled.machine import count_up, keep_rolled, read_count
from ...compiled.references import by_reference
from ...compiled.types import WIDTH
from ..cells import remember_cells
from ..clock import Tick, Ticks
from ..model import Setup
from ..parameters import NO_CUTOFF
from ..phases import ALL_VARIABLES, after_move, before_forces, before_solve
from ..state import Fish, Log, State
from ..step.braking import brake
from ..step.feeling import feel, tick_at
from ..step.moving import move
from . import tiles
from .crowd_alignment import Alignment, align_crowd, new_alignment
from .driver import Driver
from .partners import Partners, forget_partners, meet, no_partners
from .tiles import FEEL, FINISH, MEET, SOLVE, Schedule

CROWD_SIZE = 129  # from here on, a school fills the lanes by itself
CELL_LIST_SIZE = 1500  # from here on, sorting into cells pays
_GRAY_CODE = (1, 2, 1, 4, 1, 2, 1, 4)  # these exchanges visit every pairing of lanes, and return


class Teamwork(NamedTuple):
    """What the threads share."""

    schedule: Schedule
    partners: Partners
    alignment: Alignment
    in_pairs: tuple[np.ndarray, ...]  # the variables that change lanes with their fish
    counters: np.ndarray  # of each tile's tasks, and then of solves, whole ticks and tasks taken


def _in_pairs(fish: Fish, rows: int) -> tuple[np.ndarray, ...]:
    """Each as real numbers in (row, number, lane), so that one loop can take them all."""
    names = [each.name for each in ALL_VARIABLES if each.in_pairs and each.name in fish._fields]
    arrays = (getattr(fish, name).view(float) for name in names)
    return tuple(each.reshape(rows, each.size // (rows * WIDTH), WIDTH) for each in arrays)


@inlined
def _meet_tiles(state: State, team: Teamwork, tile: int, other: int, tick: Tick) -> None:
    schedule = team.schedule
    first = last = schedule.starts[other]
    spare = schedule.starts[-1] + tile
    for row in range(schedule.starts[tile], schedule.starts[tile + 1]):
        end = row if tile == other else schedule.starts[other + 1]
        while first < end and schedule.high[first] < schedule.low[row]:
            first += 1
        while last < end and schedule.low[last] <= schedule.high[row]:
            last += 1
        # Eight turns for the other rows. Within its own row, a fish meets a copy of the row,
        # whose changes are dropped: its partner works out its own change in its own lane.
        swap = 0
        for turn in range(2 * WIDTH - 1 if tile == other else WIDTH):
            if turn < WIDTH:
                target, distance, others = row, _GRAY_CODE[turn], (first, last)
                swap ^= distance
            else:
                target, distance, others = spare, turn - WIDTH + 1, (spare, spare + 1)
                swap = distance
            for array in team.in_pairs:
                for number in range(array.shape[1]):
                    keep_rolled()
                    store(array, (target, number), exchange(load(array, (row, number)), distance))
            meet(state, team.partners, row, others[0], others[1], tick, swap, turn >= WIDTH)


@inlined
def _await(counters: np.ndarray, counter: int, count: int) -> None:
    """Tasks are taken in order, so whatever this one waits for is already running."""
    while read_count(counters, counter) < count:
        pass


@kernel
def _advance_crowd(given: State, team: Teamwork, has_behaviours: bool) -> None:
    """Each thread runs this."""
    state = by_reference(given)
    schedule, counters = team.schedule, team.counters
    tile_count = len(schedule.starts) - 1
    solves, finished, taken = tile_count, tile_count + 1, tile_count + 2
    while True:
        number, task = divmod(count_up(counters, taken), len(schedule.tasks))
        if number >= len(state.ticks.levels):
            return
        tick = tick_at(state, number)
        phase = schedule.tasks[task, 0]
        tile = schedule.tasks[task, 1]
        other = schedule.tasks[task, 2]
        if phase == SOLVE:
            for each in range(tile_count):  # until only its move, which counts twice, is left
                _await(counters, each, (number + 1) * schedule.tasks_per_tile[each] - 2)
            before_solve(state, 0, tick)
            if not state.parameters.euler:
                slots = schedule.starts[-1] * WIDTH
                align_crowd(state.fish, team.partners, slots, team.alignment, state.axes)
            count_up(counters, solves)
            continue
        if phase == FINISH:
            for each in range(tile_count if has_behaviours else 0):
                _await(counters, each, (number + 1) * schedule.tasks_per_tile[each])
            if has_behaviours:
                after_move(state, 0, tick)
                count_up(counters, finished)
            continue
        _await(counters, finished, number if has_behaviours else 0)
        _await(counters, tile, number * schedule.tasks_per_tile[tile] + schedule.turns[task, 0])
        _await(counters, other, number * schedule.tasks_per_tile[other] + schedule.turns[task, 1])
        first, last = schedule.starts[tile], schedule.starts[tile + 1]
        if phase == MEET:
            _meet_tiles(state, team, tile, other, tick)
        elif phase == FEEL:
            remember_cells(state.world, state.fish, first, last if number == 0 else first)
            before_forces(state, first, last, tick)
            for row in range(first, last):
                feel(state, row, tick)
                forget_partners(team.partners, row)
        else:
            _await(counters, solves, number + 1)
            brake(state, first, last, tick)
            move(state, first, last, tick)
        count_up(counters, tile)
        count_up(counters, other)


class Crowd(Driver):
    def __init__(self, setup: Setup, threads: int) -> None:
        super().__init__(setup)
        self._threads = threads
        self._alignment = new_alignment(*setup.position.shape[1:])

    def _advance(self, ticks: Ticks, log: Log) -> None:
        size, cutoff = self.setup.keys.size, self.parameters.cutoff
        with ThreadPoolExecutor(self._threads) as pool:
            if size < CELL_LIST_SIZE or cutoff > NO_CUTOFF / 2:
                self._work(pool, ticks, log, *tiles.all_pairs(size))
                return
            for tick in range(len(ticks.levels)):
                positions, velocities = log.position_rows[tick:], log.velocity_rows[tick:]
                rest = log._replace(position_rows=positions, velocity_rows=velocities)
                plan = tiles.cell_lists(self.fish.position[0], cutoff)
                self._work(pool, ticks.between(tick, tick + 1), rest, *plan)

    def _work(
        self, pool: Executor, ticks: Ticks, log: Log, slots: np.ndarray, schedule: Schedule
    ) -> None:
        tile_count = len(schedule.starts) - 1
        rows = schedule.starts[-1] + tile_count  # with a spare one for each tile
        fish = self._in_slots(rows, slots[None])
        counters = aligned((tile_count + 3, WIDTH), dtype=np.int64)  # a cache line each
        in_pairs = _in_pairs(fish, rows)
        team = Teamwork(schedule, no_partners(rows), self._alignment, in_pairs, counters)
        arguments = self._state(fish, slots[None], ticks, log), team, bool(self.behaviours)
        list(pool.map(lambda _: _advance_crowd(*arguments), range(self._threads)))
        self._collect(fish, slots[None])
