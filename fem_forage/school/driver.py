"""Running trials forward in time, in pieces short enough to report progress and to stop."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..compiled.types import WIDTH
from .clock import Ticks, ticks_of
from .rules import Rules
from .state import Extras, Log, Shoal, World, empty_shoal

_PIECE_SECONDS, _FILM_BYTES = 0.15, 16_000_000


@dataclass
class Fish:
    """The fish of several trials, as (trial, fish, ...). Names are those of `Shoal`."""

    position: np.ndarray
    velocity: np.ndarray
    held: np.ndarray
    noise: np.ndarray
    key: np.ndarray
    flags: np.ndarray
    cell: np.ndarray
    trial: np.ndarray
    number: np.ndarray
    clearance: np.ndarray
    follows: np.ndarray
    traits: np.ndarray


Parts = tuple[World, Rules, Extras | None, Fish, list[int]]  # what a `Driver` is made of


class Frames(NamedTuple):
    steps: np.ndarray  # steps done at each frame
    position: np.ndarray  # (frame, trial, fish, axis)
    velocity: np.ndarray


class Film(NamedTuple):
    """A stretch of some trials: positions after every step, velocities after those asked for."""

    steps: np.ndarray
    position: np.ndarray  # (step, trial, fish, axis)
    velocity_steps: np.ndarray
    velocity: np.ndarray
    progress: float  # steps done so far, with any part of the next

    def at(self, steps: np.ndarray) -> Frames:
        """The frames at those of the sorted `steps` that are in this film and were asked for."""
        chosen = _among(self.velocity_steps, steps)
        found = self.velocity_steps[chosen]
        return Frames(
            found, self.position[np.searchsorted(self.steps, found)], self.velocity[chosen]
        )

    def cut_before_last(self) -> tuple["Film", "Film"]:
        last = self.steps[-1]
        cut = np.searchsorted(self.velocity_steps, last)
        earlier = (
            self.steps[:-1],
            self.position[:-1],
            self.velocity_steps[:cut],
            self.velocity[:cut],
        )
        later = self.steps[-1:], self.position[-1:], self.velocity_steps[cut:], self.velocity[cut:]
        return Film(*earlier, float(last - 1)), Film(*later, self.progress)


def _among(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return np.searchsorted(ordered, values, "right") > np.searchsorted(ordered, values)


def _rows(is_filled: np.ndarray) -> np.ndarray:
    return np.where(is_filled, np.cumsum(is_filled) - 1, -1)


class Driver(ABC):
    """Subclasses choose where each fish sits among the rows and lanes, and who meets whom."""

    def __init__(
        self, world: World, rules: Rules, extras: Extras | None, fish: Fish, sizes: list[int]
    ) -> None:
        """`sizes` are those of the species."""
        self.world, self.rules, self.extras, self.fish = world, rules, extras, fish
        trials, size = fish.key.shape
        self._species = np.repeat(np.arange(len(sizes)), sizes)
        self.arrival = np.full((trials, len(sizes)), np.inf)  # see Log
        self.has_hunters = bool(extras and len(extras.hunt.hunters))
        self.caught = extras.hunt.caught if extras else np.full((trials, size), np.inf)
        self._ticks_per_piece = max(1, 20_000 // (trials * size * size))

    @abstractmethod
    def _advance(self, ticks: Ticks, log: Log) -> None:
        """Move the fish, and fill in the log."""

    def finish(self) -> None:  # noqa: B027
        """Bring `fish` up to date, if that is not done after every piece."""

    def _seated(self, row_count: int, rows: np.ndarray, lanes: np.ndarray) -> Shoal:
        shoal = empty_shoal(
            row_count, self.world, self.fish.follows.shape[2], self.fish.traits.shape[2]
        )
        for name, values in vars(self.fish).items():
            getattr(shoal, name)[rows, ..., lanes] = values
        if self.extras:
            self.extras.hunt.seats[:] = rows * WIDTH + lanes
        return shoal

    def _collect(self, shoal: Shoal, rows: np.ndarray, lanes: np.ndarray) -> None:
        for name in ("position", "velocity", "held", "flags", "cell", "clearance"):
            setattr(self.fish, name, getattr(shoal, name)[rows, ..., lanes])

    def _film(self, ticks: Ticks, recorded: np.ndarray) -> Film:
        progress, (trials, size, dimension) = ticks.progress, self.fish.position.shape
        steps = progress.astype(np.int64)
        is_whole = steps == progress
        is_recorded = is_whole & _among(steps, recorded)
        position, velocity = (
            np.empty((np.count_nonzero(each), trials, size, dimension))
            for each in (is_whole, is_recorded)
        )
        flat = (-1, trials * size, dimension)
        rows = _rows(is_whole), _rows(is_recorded)
        films = position.reshape(flat), velocity.reshape(flat)
        self._advance(ticks, Log(*films, *rows, size, self._species, self.arrival))
        if self.has_hunters:
            position[steps[is_whole, None, None] > self.caught] = np.nan
            velocity[steps[is_recorded, None, None] > self.caught] = np.nan
        return Film(steps[is_whole], position, steps[is_recorded], velocity, float(progress[-1]))

    def run(self, first: int, last: int, recorded: np.ndarray, halvings: int) -> Iterator[Film]:
        """Steps `first` to `last`. How they fall into pieces has no effect on the result."""
        most_ticks = max(1, _FILM_BYTES // self.fish.position.nbytes)
        for ticks in ticks_of(first, last, graded=not self.rules.euler, halvings=halvings):
            done = 0
            while done < len(ticks.levels):
                count = min(self._ticks_per_piece, most_ticks, len(ticks.levels) - done)
                began = time.perf_counter()
                film = self._film(ticks.between(done, done + count), recorded)
                pace = (time.perf_counter() - began + 1e-6) / count
                most = 16 * max(count, self._ticks_per_piece // 16)
                self._ticks_per_piece = max(1, min(int(_PIECE_SECONDS / pace), most))
                yield film
                done += count
