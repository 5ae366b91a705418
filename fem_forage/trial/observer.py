"""What an observer is. Each is the `OBSERVER` of a module in `observers`.

It watches a batch of trials and declares what it stores. The stored rows, netCDF files, tables,
`check` and pictures all follow from those declarations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..school.driver import Frames
from .batch import Batch


@dataclass(frozen=True)
class Event:
    """One number for each trial; NaN if there is none."""

    name: str
    meaning: str
    headline: str = ""  # a sentence for a run's summary, with {} for the number


@dataclass(frozen=True)
class Series:
    """Values over time. A run keeps them at each saved frame."""

    name: str
    meaning: str
    axes: tuple[str, ...] = ()
    is_pictured: bool = True  # among the standard pictures, if it is one number
    # What `check` sets a change against, if not the value itself: a number, or "average" over time.
    scale: float | Literal["average"] | None = None

    @property
    def is_sampled(self) -> bool:
        """Whether a sweep keeps it: only if its size is the same at all points."""
        return self.axes in ((), ("space",))


@dataclass(frozen=True)
class Share:
    """Something true of some trials, judged from their stored rows."""

    name: str
    meaning: str
    holds: Callable[[np.ndarray], np.ndarray]


class Observer:
    events: ClassVar[tuple[Event, ...]] = ()
    series: ClassVar[tuple[Series, ...]] = ()
    shares: ClassVar[tuple[Share, ...]] = ()

    def __init__(self, batch: Batch) -> None:
        self.batch, self.scenario = batch, batch.experiment.scenario

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        """Sees every step once, from 0 on. `position` is (step, trial, fish, axis)."""

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        """Its series at some of the steps that it has just followed, as (frame, trial, ...)."""
        return {}

    def finish(self) -> dict[str, np.ndarray]:
        """Its events, as (trial,)."""
        return {}
