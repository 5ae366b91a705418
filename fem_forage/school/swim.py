"""Running trials forward in time, in pieces short enough to report progress and to stop."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .clock import Ticks, plan_ticks
from .state import Extras, Rules, Shoal, World

_PIECE_SECONDS, _FILM_BYTES, _PLANNED_STEPS = 0.15, 4_000_000, 8192


@dataclass
class Fish:
    """The fish of several trials, as (trial, fish, ...). Names are those of `Shoal`."""

    position: np.ndarray
    velocity: np.ndarray
    noise: np.ndarray
    key: np.ndarray
    flags: np.ndarray
    cell: np.ndarray
    version: np.ndarray


class Film(NamedTuple):
    steps: np.ndarray  # steps done at each frame
    position: np.ndarray  # (frame, trial, fish, axis)
    velocity: np.ndarray
    progress: float  # steps done so far, whether recorded or not

    def frames(self, chosen: np.ndarray) -> "Film":
        if chosen.all():
            return self
        return Film(self.steps[chosen], self.position[chosen], self.velocity[chosen], self.progress)

    def at(self, steps: np.ndarray) -> "Film":
        """The frames at some of the sorted `steps`, which must reach to the end of the run."""
        return self.frames(steps[np.searchsorted(steps, self.steps)] == self.steps)


class Swim(ABC):
    """Subclasses choose where each fish sits among the rows and lanes, and who meets whom."""

    def __init__(self, world: World, rules: Rules, extras: Extras | None, fish: Fish) -> None:
        self.world, self.rules, self.extras, self.fish = world, rules, extras, fish
        trials, size = fish.key.shape
        self._ticks_per_piece = max(1, 20_000 // (trials * size * size))

    @abstractmethod
    def _advance(self, ticks: Ticks) -> np.ndarray:
        """Update `fish`, and give (frame, position or velocity, trial, fish, axis)."""

    def _seat(self, shoal: Shoal, rows: np.ndarray, lanes: np.ndarray) -> None:
        for name, values in vars(self.fish).items():
            getattr(shoal, name)[rows, ..., lanes] = values

    def _collect(self, shoal: Shoal, rows: np.ndarray, lanes: np.ndarray) -> None:
        for name in ("position", "velocity", "flags", "cell"):
            setattr(self.fish, name, getattr(shoal, name)[rows, ..., lanes])

    def run(self, first: int, last: int, recorded: np.ndarray, halvings: int) -> Iterator[Film]:
        """Steps `first` to `last`. How they fall into pieces has no effect on the result."""
        most_frames = max(1, _FILM_BYTES // (2 * self.fish.position.nbytes))
        for start in range(first, last, _PLANNED_STEPS):
            end = min(start + _PLANNED_STEPS, last)
            ticks = plan_ticks(start, end, recorded, graded=not self.rules.euler, halvings=halvings)
            frames_before, done = np.append(0, np.cumsum(ticks.frames >= 0)), 0
            while done < len(ticks.levels):
                fitting = np.searchsorted(frames_before, frames_before[done] + most_frames, "right")
                until = min(done + self._ticks_per_piece, int(fitting) - 1)
                began = time.perf_counter()
                film = self._advance(ticks.between(done, until))
                pace = (time.perf_counter() - began + 1e-6) / (until - done)
                self._ticks_per_piece = int(np.clip(_PIECE_SECONDS / pace, 1, 16 * (until - done)))
                steps = ticks.frames[done:until]
                progress = (ticks.indices[until - 1] + 1) / (1 << ticks.levels[until - 1])
                yield Film(steps[steps >= 0], film[:, 0], film[:, 1], float(progress))
                done = until
