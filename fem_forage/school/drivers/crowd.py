"""One large school, eight fish to a row, on several threads."""

import ctypes
import sys
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...compiled.jit import inlined, kernel
from ...compiled.lanes import aligned, exchange, load, store
from ...compiled.machine import address_of, call_address, count_up, keep_rolled, read_count
from ...compiled.references import by_reference
from ...compiled.types import WIDTH
from ..cells import remember_cells
from ..clock import Tick, Ticks
from ..model import Setup
from ..parameters import NO_CUTOFF
from ..phases import ALL_VARIABLES, after_move, before_forces, before_solve, nothing
from ..state import Fish, Log, State, plain_or
from ..step.braking import brake
from ..step.feeling import feel, tick_at
from ..step.moving import move
from . import tiles
from .crowd_alignment import Alignment, align_crowd, new_alignment
from .directed import is_stiff, solve_large
from .driver import Driver
from .partners import Partners, forget_partners, meet, no_partners
from .row_tree import empty_boxes, fit_boxes, pick_neighbours, slots_by_place
from .tiles import FEEL, FINISH, INDEX, MEET, PICK, SOLVE, Schedule

CROWD_SIZE = 129  # from here on, a school fills the lanes by itself
CELL_LIST_SIZE = 1500  # from here on, sorting into cells pays
_TICKS_IN_ORDER = 32  # for so long, fish that were sorted by their place stay nearly so
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double)
_GRAY_CODE = (1, 2, 1, 4, 1, 2, 1, 4)  # these exchanges visit every pairing of lanes, and return


class Teamwork(NamedTuple):
    """What the threads share."""

    schedule: Schedule
    partners: Partners
    alignment: Alignment
    in_pairs: tuple[np.ndarray, ...]  # the variables that change lanes with their fish
    counters: np.ndarray  # of each tile's tasks, and then those named in the kernel
    boxes: np.ndarray  # see `row_tree`
    solve_large: int  # the address of a call into Python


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


@inlined
def _index(state: State, team: Teamwork) -> None:
    fit_boxes(state, team.boxes, team.schedule.starts[-1])


@inlined
def _pick(state: State, team: Teamwork, tile: int) -> None:
    for row in range(team.schedule.starts[tile], team.schedule.starts[tile + 1]):
        pick_neighbours(state, row, team.boxes)


@inlined
def _align_pairs(state: State, team: Teamwork) -> None:
    slots = team.schedule.starts[-1] * WIDTH
    align_crowd(state.fish, team.partners, slots, team.alignment, state.axes)


@inlined
def _align_individuals(state: State, team: Teamwork) -> None:
    if state.behaviours.meets_pairs:
        _align_pairs(state, team)
    for row in range(team.schedule.starts[-1] if state.behaviours.picks_neighbours else 0):
        if is_stiff(state, row):
            call_address(team.solve_large, (address_of(state.fish.new_velocity, 0),), 0.0)
            return


_index_rows, _pick_for_tile = plain_or(nothing, _index), plain_or(nothing, _pick)
_align = plain_or(_align_pairs, _align_individuals)


@kernel
def _advance_crowd(given: State, team: Teamwork, has_behaviours: bool, picks: bool) -> None:
    """Each thread runs this."""
    state = by_reference(given)
    schedule, counters = team.schedule, team.counters
    tile_count = len(schedule.starts) - 1
    solves, finished, taken = tile_count, tile_count + 1, tile_count + 2
    indexed, picked = tile_count + 3, tile_count + 4
    while True:
        number, task = divmod(count_up(counters, taken), len(schedule.tasks))
        if number >= len(state.ticks.levels):
            return
        tick = tick_at(state, number)
        phase = schedule.tasks[task, 0]
        tile = schedule.tasks[task, 1]
        other = schedule.tasks[task, 2]
        if phase == INDEX:
            for each in range(tile_count):  # until it has felt, which counts twice
                _await(counters, each, number * schedule.tasks_per_tile[each] + 2)
            _index_rows(state, team)
            count_up(counters, indexed)
            continue
        if phase == PICK:
            _await(counters, indexed, number + 1)
            _pick_for_tile(state, team, tile)
            count_up(counters, picked)
            continue
        if picks and phase != FEEL:
            _await(counters, picked, (number + 1) * tile_count)
        if phase == SOLVE:
            for each in range(tile_count):  # until only its move, which counts twice, is left
                _await(counters, each, (number + 1) * schedule.tasks_per_tile[each] - 2)
            before_solve(state, 0, tick)
            if not state.parameters.euler:
                _align(state, team)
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
            remember_cells(state.world, state.fish, first, last, tick)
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
        self._threads, size = threads, setup.keys.size
        self._alignment = new_alignment(size if setup.model.meets_pairs else 0, setup.dimension)
        self._ticks_left = 0  # until the fish are sorted anew
        self._failure: Exception | None = None

    def _sort(self) -> None:
        self.finish()
        model, position, cutoff = self.setup.model, self.fish.position[0], self.parameters.cutoff
        if not model.meets_pairs:
            slots, schedule = slots_by_place(position), tiles.no_pairs(len(position))
            self._ticks_left = _TICKS_IN_ORDER
        elif len(position) < CELL_LIST_SIZE or cutoff > NO_CUTOFF / 2:
            slots, schedule = tiles.all_pairs(len(position))
            self._ticks_left = sys.maxsize
        else:
            slots, schedule = tiles.cell_lists(position, cutoff)
            self._ticks_left = 1
        self._schedule = tiles.with_picking(schedule) if model.picks_neighbours else schedule
        spare_rows = len(schedule.starts) - 1  # one for each tile
        self._lay_out(schedule.starts[-1] + spare_rows, slots[None])
        self._partners = no_partners(len(self._rows.key))
        self._boxes = empty_boxes(int(schedule.starts[-1]), self.setup.dimension)

    def _advance(self, ticks: Ticks, log: Log) -> None:
        done = 0
        with ThreadPoolExecutor(self._threads) as pool:
            while done < len(ticks.levels):
                if not self._ticks_left:
                    self._sort()
                count = min(self._ticks_left, len(ticks.levels) - done)
                positions, velocities = log.position_rows[done:], log.velocity_rows[done:]
                rest = log._replace(position_rows=positions, velocity_rows=velocities)
                self._work(pool, ticks.between(done, done + count), rest)
                done, self._ticks_left = done + count, self._ticks_left - count

    def _solve_large(self, *_: object) -> None:
        try:
            solve_large(self._rows, self._slots[0])
        except Exception as error:  # cannot cross the kernel
            self._failure = error

    def _work(self, pool: Executor, ticks: Ticks, log: Log) -> None:
        schedule, callback = self._schedule, _CALLBACK(self._solve_large)
        counters = aligned((len(schedule.starts) + 4, WIDTH), dtype=np.int64)  # a cache line each
        in_pairs = _in_pairs(self._rows, len(self._rows.key))
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
        team = Teamwork(
            schedule, self._partners, self._alignment, in_pairs, counters, self._boxes, address
        )
        flags = bool(self.behaviours), self.setup.model.picks_neighbours
        arguments = self._state(ticks, log), team, *flags
        list(pool.map(lambda _: _advance_crowd(*arguments), range(self._threads)))
        if self._failure:
            raise self._failure
