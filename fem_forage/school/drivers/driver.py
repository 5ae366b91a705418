"""Running trials forward in time, in pieces short enough to report progress and to stop."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from ...compiled.lanes import aligned
from ...compiled.types import WIDTH
from ...field.flow import Stream, locate
from ..behaviour import Behaviour
from ..clock import Ticks, ticks_of
from ..model import Model, Setup
from ..parameters import are_alike_in_pairs, shared_parameters
from ..phases import ALL_VARIABLES, BEHAVIOURS, Individuals, PlainFish, Settings, behaviours_of
from ..presence import fate_code
from ..state import (
    ALIKE,
    AVERAGED,
    DIRECTED,
    WEIGHTED,
    Behaviours,
    Fish,
    FlowFrames,
    Log,
    State,
    World,
)
from ..variables import OF_EVERY_FISH, OF_INDIVIDUALS

_PIECE_SECONDS = 0.15
_LOG_BYTES = 16_000_000  # of one piece


class Frames(NamedTuple):
    steps: np.ndarray  # steps done at each frame
    position: np.ndarray  # (frame, trial, fish, axis)
    velocity: np.ndarray


class Trajectory(NamedTuple):
    """A stretch of some trials: positions after every step, velocities after those asked for."""

    steps: np.ndarray
    position: np.ndarray  # (step, trial, fish, axis)
    velocity_steps: np.ndarray
    velocity: np.ndarray
    progress: float  # steps done so far, with any part of the next

    def at(self, steps: np.ndarray) -> Frames:
        """The frames at those of the sorted `steps` that are in it and were asked for."""
        chosen = _among(self.velocity_steps, steps)
        found = self.velocity_steps[chosen]
        position = self.position[np.searchsorted(self.steps, found)]
        return Frames(found, position, self.velocity[chosen])

    def cut_before_last(self) -> tuple["Trajectory", "Trajectory"]:
        last = self.steps[-1]
        cut = np.searchsorted(self.velocity_steps, last)
        velocities = self.velocity_steps[:cut], self.velocity[:cut]
        earlier = self.steps[:-1], self.position[:-1], *velocities
        later = self.steps[-1:], self.position[-1:], self.velocity_steps[cut:], self.velocity[cut:]
        return Trajectory(*earlier, float(last - 1)), Trajectory(*later, self.progress)


def _among(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return np.searchsorted(ordered, values, "right") > np.searchsorted(ordered, values)


def _rows(is_filled: np.ndarray) -> np.ndarray:
    return np.where(is_filled, np.cumsum(is_filled) - 1, -1)


def _kind_of_pairs(model: Model, behaviours: list[Behaviour]) -> int:
    if any(each.is_directed for each in behaviours):
        return DIRECTED
    if not all(each.leaves_pairs_alone for each in behaviours):
        return WEIGHTED
    return ALIKE if are_alike_in_pairs(model) else AVERAGED


class Driver(ABC):
    """Subclasses choose each fish's slot, and who meets whom.

    `fish` has each variable that is in use, as (trial, fish, ...).
    """

    def __init__(self, setup: Setup) -> None:
        self.setup, self.parameters = setup, shared_parameters(setup.model)
        self.behaviours = behaviours_of(setup.model)
        self.is_plain = len(setup.model.present) == 1 and not self.behaviours
        self._variables = [*OF_EVERY_FISH, *(() if self.is_plain else OF_INDIVIDUALS)]
        self._variables += [variable for each in self.behaviours for variable in each.variables]
        settings = (behaviour.settings(setup) for behaviour in BEHAVIOURS)
        self._settings = None if self.is_plain else Settings(*settings)
        self._pairs = _kind_of_pairs(setup.model, self.behaviours)
        self._is_stored = setup.model.states or any(each.is_stored for each in self._variables)
        lasting = (each for each in self._variables if each.role != "work")
        self.fish = SimpleNamespace(**{each.name: each.values(setup) for each in lasting})
        trials, size = setup.keys.shape
        model = setup.model
        self._arrival_columns = np.arange(size) if model.uses("arrived") else model.species_numbers
        self._arrival = np.full((trials, self._arrival_columns.max() + 1), np.inf)  # see Log
        self._rows: Fish = None  # the variables as the kernels have them
        self._ticks_per_piece = max(1, 20_000 // (trials * size * size))

    @property
    def arrival(self) -> np.ndarray:
        """When each fish, or the first of its species, reached lasting food; in steps, or inf."""
        return np.asarray(self._arrival[:, self._arrival_columns])

    def carried(self, name: str) -> np.ndarray:
        """A number of the formulas' program, such as "state:hunger", as (trial, fish)."""
        return np.asarray(self.fish.registers[..., self.setup.program.carried[name]])

    def tell(self, name: str, values: np.ndarray) -> None:
        """Sets such a number."""
        self.carried(name)[:] = values
        if self._rows:
            rows, lanes = np.divmod(self._slots, WIDTH)
            self._rows.registers[rows, self.setup.program.carried[name], lanes] = values

    @property
    def left_at(self) -> np.ndarray:
        """When each fish left, in steps; or inf."""
        return np.full(self.setup.keys.shape, np.inf) if self.is_plain else self.fish.left_at

    def left_by(self, fate: str) -> np.ndarray:
        """Which fish have met a fate."""
        has_left = self.left_at < np.inf
        return has_left if self.is_plain else has_left & (self.fish.fate == fate_code(fate))

    @property
    def fish_may_leave(self) -> bool:
        return any(behaviour.fate for behaviour in self.behaviours)

    @abstractmethod
    def _advance(self, ticks: Ticks, log: Log) -> None:
        """Move the fish, and fill in the log."""

    def finish(self) -> None:
        """Bring `fish` up to date. That is done after every piece only if something reads it."""
        if self._rows:
            rows, lanes = np.divmod(self._slots, WIDTH)
            for name in (each.name for each in self._variables if each.role == "state"):
                setattr(self.fish, name, getattr(self._rows, name)[rows, ..., lanes])

    def _lay_out(self, row_count: int, slots: np.ndarray) -> None:
        """Puts the variables in rows of lanes. Those of a behaviour that is off have no rows."""
        arrays, (rows, lanes) = [], np.divmod(slots, WIDTH)
        for each in OF_EVERY_FISH if self.is_plain else ALL_VARIABLES:
            count = row_count if each in self._variables else 0
            arrays.append(aligned((count, *each.shape(self.setup), WIDTH), each.unused, each.kind))
            if count and each.role != "work":
                arrays[-1][rows, ..., lanes] = getattr(self.fish, each.name)
        self._rows, self._slots = (PlainFish if self.is_plain else Individuals)(*arrays), slots

    def _in_flow(self, ticks: Ticks) -> tuple[np.ndarray, np.ndarray]:
        """For the middle of each tick, the frame of the flow that it follows, and by how much."""
        assert self.setup.flow is not None
        middles = self.parameters.step * (ticks.indices + 0.5) / (1 << ticks.levels)
        return locate(self.setup.flow.times, self.setup.flow.period, middles)

    def _within_a_block(self, ticks: Ticks) -> Ticks:
        """The first ones, for which the same frames of the flow will do."""
        flow = self.setup.flow
        if flow is None or not isinstance(flow.frames, Stream):
            return ticks
        blocks = self._in_flow(ticks)[0] // flow.frames.block_length
        return ticks.between(0, int(np.append(blocks != blocks[0], True).argmax()))

    def _world(self, ticks: Ticks) -> World:
        flow, world = self.setup.flow, self.setup.world
        if not (flow and flow.changes):
            return world
        frames, since = self._in_flow(ticks)
        first, values = flow.block_of(int(frames[0]))
        intervals = np.diff(flow.times[first : first + len(values)])
        return world._replace(flow=FlowFrames(flow.rows, values, intervals, frames - first, since))

    def _state(self, ticks: Ticks, log: Log) -> State:
        behaviours: Any = None
        if not self.is_plain:
            is_on = np.array([each in self.behaviours for each in BEHAVIOURS])
            model = self.setup.model
            pairs = self._pairs, model.meets_pairs, model.picks_neighbours
            behaviours = Behaviours(is_on, self._settings, self._slots, *pairs)
        axes = (0.0,) * self.setup.dimension
        return State(self._world(ticks), self.parameters, self._rows, behaviours, ticks, log, axes)

    def _trajectory(self, ticks: Ticks, recorded: np.ndarray) -> Trajectory:
        progress, (trials, size, dimension) = ticks.progress, self.setup.position.shape
        steps = progress.astype(np.int64)
        is_whole = steps == progress
        is_recorded = is_whole & _among(steps, recorded)
        position = np.empty((np.count_nonzero(is_whole), trials, size, dimension))
        velocity = np.empty((np.count_nonzero(is_recorded), trials, size, dimension))
        flat = (-1, trials * size, dimension)
        rows = _rows(is_whole), _rows(is_recorded)
        entries = position.reshape(flat), velocity.reshape(flat)
        self._advance(ticks, Log(*entries, *rows, self._arrival_columns, self._arrival))
        if self.fish_may_leave or self._is_stored or self.setup.model.formulas:
            self.finish()
        if self.fish_may_leave:
            position[steps[is_whole, None, None] > self.left_at] = np.nan
            velocity[steps[is_recorded, None, None] > self.left_at] = np.nan
        done = progress[-1].item()
        return Trajectory(steps[is_whole], position, steps[is_recorded], velocity, done)

    def run(
        self, first: int, last: int, recorded: np.ndarray, halvings: int
    ) -> Iterator[Trajectory]:
        """Steps `first` to `last`. How they fall into pieces has no effect on the result.

        If a state is stored, a piece ends at each recorded step, where `fish` then has it.
        """
        most_ticks = max(1, _LOG_BYTES // self.setup.position.nbytes)
        for ticks in ticks_of(first, last, graded=not self.parameters.euler, halvings=halvings):
            stops = np.flatnonzero(_among(ticks.progress, recorded)) + 1 if self._is_stored else ()
            done = 0
            while done < len(ticks.levels):
                end = next((int(stop) for stop in stops if stop > done), len(ticks.levels))
                count = min(self._ticks_per_piece, most_ticks, end - done)
                piece = self._within_a_block(ticks.between(done, done + count))
                count, began = len(piece.levels), time.perf_counter()
                trajectory = self._trajectory(piece, recorded)
                pace = (time.perf_counter() - began + 1e-6) / count
                most = 16 * max(count, self._ticks_per_piece // 16)
                self._ticks_per_piece = max(1, min(int(_PIECE_SECONDS / pace), most))
                yield trajectory
                done += count
