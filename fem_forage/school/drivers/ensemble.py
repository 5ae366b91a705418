"""Small schools, eight trials to a row."""

from typing import Any

import numpy as np

from ...compiled.jit import inlined, kernel
from ...compiled.lanes import add_to, splat, store
from ...compiled.references import by_reference
from ...compiled.types import WIDTH
from ...compiled.vectors import add_vector, load_vector
from ..cells import remember_cells
from ..clock import Tick, Ticks
from ..model import Setup
from ..parameters import own_parameters
from ..phases import after_move, before_forces, before_solve
from ..state import DIRECTED, Log, State, plain_or
from ..step.braking import brake
from ..step.feeling import feel, tick_at
from ..step.moving import move
from ..step.neighbours import begin_list, enter, entry_for, follow_neighbours
from ..step.pairs import dampings_of, explicit_part, interact, stiffness_of, weigh
from ..variables import school_together
from .directed import set_links
from .driver import Driver
from .elimination import empty_system, link_column, solve_schools

_ROWS_AT_ONCE = 20  # enough to overlap the rows' latencies, few enough for the first cache


@inlined
def _meet(state: State, row: int, top: int, tick: Tick, system: np.ndarray, line: int) -> None:
    """A fish with each earlier one of its school, which starts at row `top`."""
    fish, is_euler = state.fish, state.parameters.euler
    position = load_vector(fish.position, row, state.axes)
    velocity = load_vector(fish.velocity, row, position)
    total = load_vector(fish.new_velocity, row, position)
    weigh(state, row, top, row, tick)
    for other in range(top, row):
        offset = position - load_vector(fish.position, other, position)
        relative = velocity - load_vector(fish.velocity, other, position)
        change, damping = interact(state, row, other, offset, relative, tick, not is_euler)
        total += change
        store(system, (line, link_column(other - top, position)), damping - explicit_part(damping))
        if is_euler or state.parameters.wall_avoidance == 0.0:  # nothing else reads it
            add_to(fish.stiffness, row, stiffness_of(damping, is_euler))
            add_to(fish.stiffness, other, stiffness_of(damping, is_euler))
    store(fish.new_velocity, row, total)


@inlined
def _meet_directed(
    state: State, row: int, top: int, tick: Tick, system: np.ndarray, line: int
) -> None:
    """As `_meet`, but all at the old velocities, with a link in each direction."""
    fish, is_euler = state.fish, state.parameters.euler
    position = load_vector(fish.position, row, state.axes)
    velocity = load_vector(fish.velocity, row, position)
    weigh(state, row, top, row, tick)
    for other in range(top, row):
        offset = position - load_vector(fish.position, other, position)
        relative = velocity - load_vector(fish.velocity, other, position)
        change, mutual = interact(state, row, other, offset, relative, tick, False)
        add_vector(fish.new_velocity, row, change)
        mine, theirs = dampings_of(state, other)
        store(system, (line, link_column(other - top, position)), mine)
        store(system, (line - row + other, link_column(row - top, position)), theirs)
        add_to(fish.stiffness, row, stiffness_of(mutual, is_euler))
        add_to(fish.stiffness, other, stiffness_of(mutual, is_euler))


@inlined
def _pick_neighbours(state: State, top: int, size: int) -> None:
    positions, entries, sectors = state.fish.position, state.fish.neighbours, state.fish.sectors
    for row in range(top, top + size):
        position, own = load_vector(positions, row, state.axes), own_parameters(state, row)
        begin_list(state, row)
        for other in range(top, top + size):
            if other != row:
                offset = load_vector(positions, other, position) - position
                is_mate = school_together(state, row, other)
                entry = entry_for(state, row, own, offset, splat(other - top), is_mate)
                enter(entries, sectors, row, own, offset, entry)
    for row in range(top, top + size):
        follow_neighbours(state, row, top)


@inlined
def _interact_directed(
    state: State, first: int, last: int, size: int, tick: Tick, system: np.ndarray
) -> bool:
    """Gives whether attention is directed. If not, it does nothing."""
    if state.behaviours.pairs != DIRECTED:
        return False
    for top in range(first, last, size):
        if state.behaviours.picks_neighbours:
            _pick_neighbours(state, top, size)
        for row in range(top + 1, top + size if state.behaviours.meets_pairs else top):
            _meet_directed(state, row, top, tick, system, row - first)
    return True


@inlined
def _never(state: State, *arguments: Any) -> bool:
    return False


_met_directed, _set_links = plain_or(_never, _interact_directed), plain_or(_never, set_links)


@inlined
def _add_old_velocities(state: State, first: int, last: int, factor: float) -> None:
    for row in range(first, last):
        old = load_vector(state.fish.velocity, row, state.axes)
        add_vector(state.fish.new_velocity, row, factor * old)


@inlined
def _align(
    state: State, first: int, last: int, size: int, system: np.ndarray, is_directed: bool
) -> None:
    """Directed attention is solved for the changes of the velocities.

    All trials take that difference and sum, so none depends on whether another needs the solve.
    """
    if is_directed:
        _add_old_velocities(state, first, last, -1.0)
    if not is_directed or _set_links(state, first, last, size, system):
        schools = (last - first) // size
        solve_schools(system, state.fish, first, schools, size, state.axes, is_directed)
    if is_directed:
        _add_old_velocities(state, first, last, 1.0)


@kernel
def _advance_ensemble(given: State, system: np.ndarray) -> None:
    state = by_reference(given)
    fish, size = state.fish, len(state.log.arrival_columns)
    for first in range(0, len(fish.key), len(system)):
        last = min(first + len(system), len(fish.key))
        schools = (last - first) // size
        trials = range(first // size * WIDTH, min(last // size * WIDTH, len(state.log.arrival)))
        for number in range(len(state.ticks.levels)):
            tick = tick_at(state, number)
            remember_cells(state.world, fish, first, last, tick)
            before_forces(state, first, last, tick)
            for row in range(first, last):
                feel(state, row, tick)
            is_directed = _met_directed(state, first, last, size, tick, system)
            for member in range(1, 1 if is_directed else size):
                for school in range(schools):
                    top = first + school * size
                    _meet(state, top + member, top, tick, system, top + member - first)
            for trial in trials:
                before_solve(state, trial, tick)
            if not state.parameters.euler:
                _align(state, first, last, size, system, is_directed)
            brake(state, first, last, tick)
            move(state, first, last, tick)
            for trial in trials:
                after_move(state, trial, tick)


class Ensemble(Driver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        trials, size = setup.keys.shape
        trial, number = np.indices((trials, size))
        slots = (trial // WIDTH * size + number) * WIDTH + trial % WIDTH
        self._lay_out(-(-trials // WIDTH) * size, slots)
        lines = size * max(1, _ROWS_AT_ONCE // size)
        self._system = empty_system(lines, size, setup.dimension)

    def _advance(self, ticks: Ticks, log: Log) -> None:
        _advance_ensemble(self._state(ticks, log), self._system)
