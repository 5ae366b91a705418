"""One number of each trial of a sweep: whether it had some outcome, or a measure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...scenario.keys.table import suggestion
from ...scenario.tables.outcomes import main_outcome
from ...scenario.tables.units import Units
from ...trial.rows import FINAL, MEASURE, declaration, event_of, kind_of, measure_named
from ..migration import SHARES, share_of

if TYPE_CHECKING:
    import xarray

_AT_ONCE = 5_000_000  # values read from the file


def column_label(column: str, units: Units | None = None) -> str:
    """For an axis."""
    name, *subjects = column.split(":")
    if name == "preference":
        subjects[:2] = [" over ".join(subjects[:2])]
    text = ": ".join(filter(None, [name.replace("_", " "), ", ".join(subjects)]))
    found = declaration(column)
    return units.label(text, found.dimension) if units and found else text


@dataclass(frozen=True, eq=False)
class Quantity:
    data: "xarray.Dataset"  # of the study
    name: str
    is_outcome: bool = False

    @property
    def kind(self) -> str:
        return "share" if self.is_outcome else kind_of(self.name)

    @property
    def dimension(self) -> str:
        found = None if self.is_outcome else declaration(self.name)
        return found.dimension if found else ""

    @property
    def durations(self) -> np.ndarray:
        """Of the trials at each point in turn."""
        return np.asarray(self.data["time"].values[..., -1]).ravel()

    def statistic(self, horizon: float) -> str:
        """What the mean of the values that are `comparable` up to a horizon is."""
        latency = f"mean, with {horizon:g} for all later times"
        return {"share": "probability", "latency": latency}.get(self.kind, "mean")

    def label(self, units: Units) -> str:
        if self.is_outcome:
            return f"probability of {self.name}"
        return "share of trials: " * (self.kind == "share") + column_label(self.name, units)

    def _of(self, data: "xarray.Dataset", outcomes: np.ndarray) -> np.ndarray:
        if self.is_outcome:
            return np.asarray(outcomes == list(data["outcome"].values).index(self.name))
        if self.name in SHARES and self.name not in data:
            return share_of(self.name, data)
        name = self.name
        column = data[name] if event_of(name) else data[name.removeprefix(FINAL)][..., -1]
        return np.asarray(column.values)

    def at_points(self) -> Iterator[np.ndarray]:
        """At each point in turn, for each trial that was run."""
        grid, parts = self.data["trials"], [self.data]
        if self.data["outcome_index"].size > _AT_ONCE:
            places = (dict(zip(grid.dims, place, strict=True)) for place in np.ndindex(grid.shape))
            parts = list(map(self.data.isel, places))
        for part in parts:
            outcomes, most = part["outcome_index"].values, part.sizes["trial"]
            values = self._of(part, outcomes).astype(float).reshape(-1, most)
            for row, was_run in zip(values, outcomes.reshape(-1, most) >= 0, strict=True):
                yield row[was_run]

    def comparable(self, horizon: float = np.inf) -> Iterator[np.ndarray]:
        """Likewise, but a latency counts as at most the horizon, and its own point's duration."""
        for values, duration in zip(self.at_points(), self.durations, strict=True):
            yield np.fmin(values, min(horizon, duration)) if self.kind == "latency" else values

    def meaning(self) -> str:
        """Of its row in the table of measures."""
        text = declared.meaning if (declared := declaration(self.name)) else ""
        if self.kind == "latency":
            return f"{text}; the mean is of only the trials in which it happened, so use the median"
        return f"{text}, at the end" if self.name.startswith(FINAL) else text


def names_along(data: "xarray.Dataset", dimension: str) -> list[str]:
    return [str(name) for name in data[dimension].values]


def latencies_in(data: "xarray.Dataset") -> list[str]:
    """Those that were seen in some trial."""
    counts = zip(names_along(data, "measure"), data["measure_trials"].values.T, strict=True)
    return [name for name, count in counts if count.any() and kind_of(name) == "latency"]


def quantity_of(
    data: "xarray.Dataset", outcome: str | None = None, measure: str | None = None
) -> Quantity:
    """By default the main outcome. An outcome's name does as a measure."""
    outcomes = names_along(data, "outcome")
    if outcome is not None and measure is not None:
        raise InputError("give an outcome or a measure, not both.")
    if measure is not None and measure not in outcomes:
        measures = names_along(data, "measure")
        return Quantity(data, measure_named(measure.removeprefix(MEASURE), measures))
    if outcome is not None and outcome not in outcomes:
        raise InputError(f"there is no outcome '{outcome}'. {suggestion(outcome, outcomes)}")
    return Quantity(data, outcome or measure or main_outcome(outcomes), is_outcome=True)
