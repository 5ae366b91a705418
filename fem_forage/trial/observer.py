"""What an observer is. Each is the `OBSERVER` of a module in `observers`.

It watches a batch of trials and declares what it stores. The stored rows, netCDF files, tables,
`check` and pictures all follow from those declarations.

A column's name is a declared one, and after colons what it is about: `time_share:left arm`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..scenario.scenario import Scenario
from ..school.drivers.driver import Frames
from .batch import Batch


@dataclass(frozen=True)
class Event:
    """One number for each trial; NaN if there is none."""

    name: str
    meaning: str
    dimension: str = ""
    # A share is 0 or 1. A latency is NaN if the trial ended first, so its mean would mislead.
    kind: Literal["number", "share", "latency"] = "number"
    headline: str = ""  # a sentence for a run's summary, with {value} and perhaps {of}
    axes: tuple[str, ...] = ()  # with these it is more than one number, and is not summarised


@dataclass(frozen=True)
class Series:
    """Values over time. A run keeps them at each saved frame."""

    name: str
    meaning: str
    dimension: str = ""
    axes: tuple[str, ...] = ()
    is_pictured: bool = True  # among the standard pictures, if it is one number
    # What `check` sets a change against, if not the value itself: a number, or "average" over time.
    scale: float | Literal["average"] | None = None

    @property
    def is_sampled(self) -> bool:
        """Whether a sweep keeps it: only if its size is the same at all points."""
        return self.axes in ((), ("space",))


def about(name: str, *subjects: str | None) -> str:
    return ":".join([name, *filter(None, subjects)])


def groups_of(scenario: Scenario) -> list[str | None]:
    """What measures are taken of: the school, which is None here, and each species."""
    return [None, *scenario.species]


def for_each_group(names: Iterable[str], scenario: Scenario) -> list[str]:
    return [about(name, group) for name in names for group in groups_of(scenario)]


class Observer:
    events: ClassVar[tuple[Event, ...]] = ()
    series: ClassVar[tuple[Series, ...]] = ()

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        """The names of what it gives. Without any, it is left out."""
        return [event.name for event in cls.events] + [series.name for series in cls.series]

    def __init__(self, batch: Batch) -> None:
        self.batch, self.scenario = batch, batch.experiment.scenario
        self.groups = {group: batch.experiment.fish_of(group) for group in groups_of(self.scenario)}

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        """Sees every step once, from 0 on, as (step, trial, fish, axis). Caught fish are NaN."""

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        """Its series at some of the steps that it has just followed, as (frame, trial, ...)."""
        return {}

    def finish(self) -> dict[str, np.ndarray]:
        """Its events, as (trial, ...)."""
        return {}

    def times(self, steps: np.ndarray) -> np.ndarray:
        """NaN for infinitely many."""
        return np.asarray(self.scenario.time.after(np.where(steps < np.inf, steps, np.nan)))


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN where the whole is 0."""
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def row_sums(values: np.ndarray) -> np.ndarray:
    """Along the last axis, in one order of addition whatever the other axes are."""
    return np.asarray(np.ascontiguousarray(values).sum(axis=-1))
