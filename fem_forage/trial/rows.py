"""All that the observers declare, and the row in which a trial is kept."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ..discovery import declared_in
from ..errors import InputError
from ..scenario.keys.names import folded, spelling
from ..scenario.keys.table import suggestion
from ..scenario.scenario import Scenario
from .observer import Event, Observer, Series

OBSERVERS: list[type[Observer]] = declared_in(f"{__package__}.observers", "OBSERVER", type)
EVENTS = {event.name: event for observer in OBSERVERS for event in observer.events}
SERIES = {series.name: series for observer in OBSERVERS for series in observer.series}
MEASURE = "measure:"  # before the name of a measure, tells it from an outcome of that name
FINAL = "final_"  # before the name of a series, its last value


def event_of(column: str) -> Event | None:
    return EVENTS.get(column.partition(":")[0])


def series_of(column: str) -> Series | None:
    return SERIES.get(column.partition(":")[0])


def declaration(name: str) -> Event | Series | None:
    """Of a column, or of a measure."""
    return event_of(name) or series_of(name.removeprefix(FINAL))


def kind_of(measure: str) -> str:
    return event.kind if (event := event_of(measure)) else "number"


def values_of(rows: np.ndarray, measure: str) -> np.ndarray:
    return rows[measure] if event_of(measure) else rows[measure.removeprefix(FINAL)][:, -1]


def measure_named(typed: str, measures: list[str]) -> str:
    """A name may be cut short after any colon, as long as it stays the start of just one."""
    if found := spelling(typed, measures):
        return found
    begun = [name for name in measures if folded(name).startswith(f"{folded(typed)}:")]
    shortest = [name for name in begun if not any(name.startswith(f"{other}:") for other in begun)]
    if len(shortest) != 1:
        cure = f"Choose from: {', '.join(shortest)}." if shortest else suggestion(typed, measures)
        raise InputError(f"there is no measure '{typed}'. {cure}")
    return shortest[0]


@dataclass(frozen=True)
class RowForm:
    samples: int
    dimension: int
    positions: int
    columns: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, dimension: int) -> "RowForm":
        names = [name for observer in OBSERVERS for name in observer.columns(scenario)]
        kept = [name for name in names if (series := series_of(name)) is None or series.is_sampled]
        return cls(scenario.measures.samples, dimension, scenario.kept_positions, tuple(kept))

    def joined(self, other: "RowForm") -> "RowForm":
        return replace(self, columns=tuple(dict.fromkeys(self.columns + other.columns)))

    def axes(self, column: str) -> tuple[str, ...]:
        if event := event_of(column):
            return event.axes
        return ("sample", *series.axes) if (series := series_of(column)) else ()

    @cached_property
    def dtype(self) -> np.dtype[np.void]:
        sizes = {"sample": self.samples, "space": self.dimension, "visit": self.positions}
        shapes = {name: tuple(sizes[axis] for axis in self.axes(name)) for name in self.columns}
        columns = [(name, "<f8", shape) for name, shape in shapes.items()]
        return np.dtype([("outcome", "<i4"), ("flags", "<i4"), *columns])

    @cached_property
    def events(self) -> list[str]:
        """Those that are one number, with the shares first."""
        numbers = [name for name in self.columns if not self.axes(name)]
        return sorted(numbers, key=lambda name: kind_of(name) != "share")

    @cached_property
    def curves(self) -> list[str]:
        return [name for name in self.columns if self.axes(name) == ("sample",)]

    @property
    def measures(self) -> list[str]:
        """What is one number for each trial."""
        return self.events + [FINAL + name for name in self.curves]


def require_measure(typed: str | None, *scenarios: Scenario) -> None:
    """That it names an outcome or a measure of some scenario, before any trial is run for it."""
    if typed is not None and not any(typed in each.outcome_names for each in scenarios):
        form = reduce(RowForm.joined, (RowForm.of(each, 0) for each in scenarios))
        measure_named(typed.removeprefix(MEASURE), form.measures)


def blank_rows(count: int, kind: np.dtype[np.void]) -> np.ndarray:
    """Trials that have not run: outcome -1, and NaN for every measure."""
    rows = np.zeros(count, kind)
    for name in kind.names or ():
        rows[name] = {"outcome": -1, "flags": 0}.get(name, np.nan)
    return rows


def converted(rows: np.ndarray, kind: np.dtype[np.void]) -> np.ndarray:
    """Rows that were kept with other observers. What those did not measure is NaN."""
    if rows.dtype == kind:
        return rows
    fitted = blank_rows(len(rows), kind)
    for name in set(kind.names or ()) & set(rows.dtype.names or ()):
        fitted[name] = rows[name]
    return fitted
