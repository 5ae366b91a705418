"""A sweep as users hold it."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..scenario.base import suggestion
from ..scenario.grid import canonical_key
from ..scenario.outcomes import main_outcome
from ..scenario.typed_values import label
from ..trial.rows import MEASURE, kind_of, measure_named
from .best import Best
from .estimates import best_of, difference, estimate, share_by_time
from .quantity import Quantity
from .result import Result, Trial
from .tables import with_units
from .water import Field

if TYPE_CHECKING:
    import pandas
    import xarray

_MOST_WRITTEN_TRIALS, _MOST_WRITTEN_CURVES = 100_000, 1000


class Study(Result):
    """A sweep. `data` is an xarray dataset with one dimension for each varied key."""

    @property
    def varied(self) -> list[str]:
        """The dotted keys that were varied."""
        return list(json.loads(self.data.attrs["varied"]))

    @property
    def probability(self) -> "xarray.DataArray":
        """Each outcome's share of the trials, as (varied keys..., outcome)."""
        return self.data["probability"]

    @cached_property
    def _waters(self) -> np.ndarray:
        """For each point in turn, the numbers of its geometry and of its marks."""
        geometry = self.data["geometry"]
        marks = self.data.get("marks", geometry)
        return np.column_stack([geometry.values.ravel(), marks.values.ravel()])

    @cached_property
    def _designs(self) -> list[list[int]]:
        """The points that share each water, start and set of regions."""
        points: dict[tuple[int, ...], list[int]] = {}
        for point, water in enumerate(self._waters.tolist()):
            points.setdefault(tuple(water), []).append(point)
        return list(points.values())

    def _fields_at(self, point: int) -> dict[str, Field]:
        return self._fields_of(*self._waters[point].tolist())

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Each field by its name, as it was at the start of the first point."""
        return self._fields_at(0)

    def _varied_values(self) -> dict[str, list[Any]]:
        return {key.removeprefix("varied."): self.data[key].values.tolist() for key in self.varied}

    def _names(self, along: str) -> list[str]:
        return [str(name) for name in self.data[along].values]

    def _table(self, data: "xarray.Dataset", along: str) -> "pandas.DataFrame":
        return data.to_dataframe(dim_order=[*self.varied, along]).reset_index()

    @property
    def summary(self) -> "pandas.DataFrame":
        """Each outcome's count, probability and Wilson interval, as a pandas table."""
        return self._table(self.data[["count", "trials", "probability", "low", "high"]], "outcome")

    @property
    def measures(self) -> "pandas.DataFrame":
        """Each measure's mean and interval, over only the trials that have it.

        For a latency, such as `arrival_time`, that leaves out the slowest. Use `medians`.
        """
        names = {f"measure_{name}": name for name in ("trials", "mean", "low", "high")}
        return self._table(self.data[list(names)].rename(names), "measure")

    @property
    def medians(self) -> "pandas.DataFrame":
        """Each latency's median and its interval, over all trials. inf is later than their end."""
        import xarray

        names = [name for name in self._names("measure") if kind_of(name) == "latency"]
        found = xarray.concat([estimate(Quantity(self.data, name)) for name in names], "measure")
        columns = {"value": "median", "low": "median_low", "high": "median_high"}
        return self._table(found.assign_coords(measure=names).rename(columns), "measure")

    def _explained_measures(self) -> "pandas.DataFrame":
        table = self.measures.merge(self.medians, "left")
        quantities = {name: Quantity(self.data, name) for name in self._names("measure")}
        table["unit"] = table["measure"].map(
            {name: self.scenario.units.of(each.dimension) for name, each in quantities.items()}
        )
        table["meaning"] = table["measure"].map(
            {name: each.meaning() for name, each in quantities.items()}
        )
        return table

    @property
    def per_trial(self) -> "pandas.DataFrame":
        """One row for each trial: the varied keys, its number, its outcome and its measures."""
        table = self._table(self.data[["outcome_index"]], "trial").query("outcome_index >= 0")
        columns = {"outcome": self.data["outcome"].values[table.pop("outcome_index")]}
        for name in self._names("measure"):
            columns[name] = np.concatenate(list(Quantity(self.data, name).at_points()))
        return table.reset_index(drop=True).join(type(table)(columns))

    def latency(
        self, measure: str = "arrival_time", times: ArrayLike | None = None
    ) -> "pandas.DataFrame":
        """The share of trials in which something has happened by each time, with its interval.

        Args:
            measure: a latency, such as "first_entry:NAME".
            times: the deadlines; by default 101, from the start to the end.
        """
        return self._table(self._share_by_time(measure, times), "time")

    def _latencies(self) -> list[str]:
        """Those that were seen in some trial."""
        counts = self.data["measure_trials"].sum(self.varied).values
        return [
            name
            for name, count in zip(self._names("measure"), counts, strict=True)
            if count and kind_of(name) == "latency"
        ]

    def _share_by_time(self, measure: str, times: ArrayLike | None = None) -> "xarray.Dataset":
        quantity = self._quantity(measure=measure)
        if quantity.kind != "latency":
            raise InputError(
                f"'{measure}' is not a latency. {suggestion(measure, self._latencies())}"
            )
        if times is None:
            times = np.linspace(0, float(self.data["time"].values.max()), 101)
        return share_by_time(quantity, np.atleast_1d(np.asarray(times, float)))

    @cached_property
    def example(self) -> Trial | None:
        """Trial 0 at the best point, with its tracks. None while the sweep is unfinished."""
        return Trial(self._source, "example") if self.data.attrs.get("has_example") else None

    @property
    def example_values(self) -> dict[str, Any]:
        """The varied keys' values at the point that the example is from."""
        main = self.probability.sel(outcome=main_outcome(self._names("outcome")))
        place = np.unravel_index(
            self.data.attrs.get("example_point", main.values.argmax()), main.shape
        )
        return {
            key: self.data[key].values.tolist()[n]
            for key, n in zip(self.varied, place, strict=True)
        }

    def _quantity(self, outcome: str | None = None, measure: str | None = None) -> Quantity:
        """By default the main outcome. An outcome's name does as a measure."""
        outcomes = self._names("outcome")
        if outcome is not None and measure is not None:
            raise InputError("give an outcome or a measure, not both.")
        if measure is not None and measure not in outcomes:
            return Quantity(
                self.data, measure_named(measure.removeprefix(MEASURE), self._names("measure"))
            )
        if outcome is not None and outcome not in outcomes:
            raise InputError(f"there is no outcome '{outcome}'. {suggestion(outcome, outcomes)}")
        return Quantity(self.data, outcome or measure or main_outcome(outcomes), is_outcome=True)

    def best(
        self, outcome: str | None = None, *, measure: str | None = None, lowest: bool = False
    ) -> Best:
        """The values at which an outcome is most probable, or a measure has its highest mean.

        Args:
            outcome: its name; by default "success", or else the first.
            measure: to judge by in place of an outcome.
            lowest: looks for the least instead.
        """
        quantity = self._quantity(outcome, measure)
        if (key := (quantity.name, quantity.is_outcome, lowest)) not in self._bests:
            self._bests[key] = best_of(quantity, lowest=lowest)
        return self._bests[key]

    @cached_property
    def _bests(self) -> dict[object, Best]:
        return {}

    def _point_number(self, point: Any) -> int:
        if not isinstance(point, Mapping):
            point = dict(
                zip(
                    self.varied,
                    point if len(self.varied) > 1 and np.ndim(point) else [point],
                    strict=False,
                )
            )
        given, place = {canonical_key(key): value for key, value in point.items()}, []
        if not self.varied or set(given) != set(map(canonical_key, self.varied)):
            raise InputError(
                "a point needs one value for each varied key: "
                f"{', '.join(self.varied) or 'none is'}."
            )
        for key in self.varied:
            values, wanted = self.data[key].values.tolist(), label(given[canonical_key(key)])
            wanted = str(wanted) if isinstance(values[0], str) else wanted
            if wanted not in values:
                raise InputError(
                    f"{key}: {wanted} was not swept. Choose from: {', '.join(map(str, values))}."
                )
            place.append(values.index(wanted))
        return int(np.ravel_multi_index(place, self.data["trials"].shape))

    def compare(self, first: Any, second: Any) -> "pandas.DataFrame":
        """Each probability and measure at the second point less the first, with its interval.

        Trials are paired by their numbers, since those share their random numbers.

        Args:
            first: a dict of the varied keys' values, or just the values in their order.
            second: the other point, likewise.
        """
        import pandas

        points, rows = (self._point_number(first), self._point_number(second)), []
        quantities = [Quantity(self.data, name, is_outcome=True) for name in self._names("outcome")]
        for quantity in quantities + [Quantity(self.data, name) for name in self._names("measure")]:
            if found := difference(quantity, *points):
                unit = self.scenario.units.of(quantity.dimension)
                row = {"measure": self._row_name(quantity), **found, "unit": unit}
                row["statistic"] = row.pop("statistic")  # the last column
                rows.append(row)
        if not rows:
            raise InputError("one of the points has no trials yet. Resume the sweep.")
        return pandas.DataFrame(rows)

    def _row_name(self, quantity: Quantity) -> str:
        is_taken = not quantity.is_outcome and quantity.name in self._names("outcome")
        return MEASURE + quantity.name if is_taken else quantity.name

    def _summaries(self) -> np.ndarray:
        """As (varied keys..., number). They are equal at two points only if the trials are."""
        shape = *self.data["trials"].shape, -1
        names = "count", "measure_mean", "measure_high", "series_mean"
        return np.concatenate([self.data[name].values.reshape(shape) for name in names], axis=-1)

    def _keys_that_changed_nothing(self) -> list[str]:
        summaries, found = self._summaries(), []
        for axis, key in enumerate(self.varied):
            first, *others = np.moveaxis(summaries, axis, 0)
            if others and all(np.array_equal(first, each, equal_nan=True) for each in others):
                found.append(key.removeprefix("varied."))
        return found

    def _main_table(self, measure: str | None = None) -> "pandas.DataFrame":
        """The answer to what was asked."""
        if (quantity := self._quantity(measure=measure)).is_outcome:
            return self.summary
        unwanted = ["mean", "low", "high", "trials"] * (quantity.kind == "latency")
        table = self._explained_measures().drop(columns=["meaning", *unwanted])
        return (
            table[table["measure"] == quantity.name]
            .replace({"unit": {"": np.nan}})
            .dropna(axis=1, how="all")
        )

    def _table_of_trials(self) -> dict[str, "pandas.DataFrame"]:
        is_short = self.data["trials"].sum() <= _MOST_WRITTEN_TRIALS
        return {"trials": with_units(self.per_trial, self.scenario.units)} if is_short else {}

    def _tables(self) -> dict[str, "pandas.DataFrame"]:
        """What its folder holds as CSV files. The long ones are left out past a size."""
        import pandas

        tables = {"summary": self.summary, "measures": self._explained_measures()}
        trials = self.data["trials"]
        if 0 < trials.size * len(latencies := self._latencies()) <= _MOST_WRITTEN_CURVES:
            curves = pandas.concat([self.latency(name).assign(measure=name) for name in latencies])
            tables["latency"] = curves[[*self.varied, "measure", "time", "share", "low", "high"]]
        return {
            name: with_units(table, self.scenario.units) for name, table in tables.items()
        } | self._table_of_trials()

    def __repr__(self) -> str:
        varied, trials = ", ".join(self.varied) or "nothing", int(self.data["trials"].sum())
        return f"<Study varying {varied}, seed {self.seed}: {trials:,} trials>"
