"""Small schools, eight trials to a row."""

import numpy as np

from ...compiled.jit import inlined, kernel
from ...compiled.lanes import add_to, store
from ...compiled.references import by_reference
from ...compiled.types import WIDTH
from ...compiled.vectors import load_vector
from ..cells import remember_cells
from ..clock import Tick, Ticks
from ..model import Setup
from ..phases import after_move, before_forces, before_solve
from ..state import Log, State
from ..step.braking import brake
from ..step.feeling import feel, tick_at
from ..step.moving import move
from ..step.pairs import explicit_part, interact, stiffness_of, weigh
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


@kernel
def _advance_ensemble(given: State, system: np.ndarray) -> None:
    state = by_reference(given)
    fish, size = state.fish, len(state.log.arrival_columns)
    for first in range(0, len(fish.key), len(system)):
        last = min(first + len(system), len(fish.key))
        schools = (last - first) // size
        trials = range(first // size * WIDTH, min(last // size * WIDTH, len(state.log.arrival)))
        remember_cells(state.world, fish, first, last)
        for number in range(len(state.ticks.levels)):
            tick = tick_at(state, number)
            before_forces(state, first, last, tick)
            for row in range(first, last):
                feel(state, row, tick)
            for member in range(1, size):
                for school in range(schools):
                    top = first + school * size
                    _meet(state, top + member, top, tick, system, top + member - first)
            for trial in trials:
                before_solve(state, trial, tick)
            if not state.parameters.euler:
                solve_schools(system, fish, first, schools, size, state.axes)
            brake(state, first, last, tick)
            move(state, first, last, tick)
            for trial in trials:
                after_move(state, trial, tick)


class Ensemble(Driver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        trials, size = setup.keys.shape
        trial, number = np.indices((trials, size))
        self._slots = (trial // WIDTH * size + number) * WIDTH + trial % WIDTH
        self._rows = self._in_slots(-(-trials // WIDTH) * size, self._slots)
        self._system = empty_system(size * max(1, _ROWS_AT_ONCE // size), size, setup.dimension)

    def _advance(self, ticks: Ticks, log: Log) -> None:
        _advance_ensemble(self._state(self._rows, self._slots, ticks, log), self._system)
        if self.behaviours:
            self.finish()

    def finish(self) -> None:
        self._collect(self._rows, self._slots)

    def tell(self, name: str, values: np.ndarray) -> None:
        super().tell(name, values)
        rows, lanes = np.divmod(self._slots, WIDTH)
        self._rows.registers[rows, self.setup.program.carried[name], lanes] = values
