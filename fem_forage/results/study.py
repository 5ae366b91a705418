"""A sweep as users hold it."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..scenario.tables.outcomes import main_outcome
from ..trial.rows import MEASURE, kind_of
from .points import point_number, waters_of
from .result import Result, Trial
from .statistics.best import Best
from .statistics.estimates import best_of, difference, estimate, share_by_time
from .statistics.quantity import Quantity, names_along, quantity_of
from .water import Field

if TYPE_CHECKING:
    import pandas
    import xarray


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

    def fields_at(self, point: int) -> dict[str, Field]:
        """Each field by its name, as it was at the start of one point's trials.

        Args:
            point: its number, from 0, with the last varied key changing fastest.
        """
        return self._fields_of(*waters_of(self.data)[point].tolist())

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Each field by its name, as it was at the start of the first point."""
        return self.fields_at(0)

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

        names = [name for name in names_along(self.data, "measure") if kind_of(name) == "latency"]
        found = xarray.concat([estimate(Quantity(self.data, name)) for name in names], "measure")
        columns = {"value": "median", "low": "median_low", "high": "median_high"}
        return self._table(found.assign_coords(measure=names).rename(columns), "measure")

    @property
    def per_trial(self) -> "pandas.DataFrame":
        """One row for each trial: the varied keys, its number, its outcome and its measures."""
        table = self._table(self.data[["outcome_index"]], "trial").query("outcome_index >= 0")
        columns = {"outcome": self.data["outcome"].values[table.pop("outcome_index")]}
        for name in names_along(self.data, "measure"):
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
        return self._table(share_by_time(quantity_of(self.data, measure=measure), times), "time")

    @cached_property
    def example(self) -> Trial | None:
        """Trial 0 at the best point, with its tracks. None while the sweep is unfinished."""
        return Trial(self._source, "example") if self.data.attrs.get("has_example") else None

    @property
    def example_values(self) -> dict[str, Any]:
        """The varied keys' values at the point that the example is from."""
        main = self.probability.sel(outcome=main_outcome(names_along(self.data, "outcome")))
        point = self.data.attrs.get("example_point", main.values.argmax())
        place = np.unravel_index(point, main.shape)
        pairs = zip(self.varied, place, strict=True)
        return {key: self.data[key].values.tolist()[n] for key, n in pairs}

    def best(
        self, outcome: str | None = None, *, measure: str | None = None, lowest: bool = False
    ) -> Best:
        """The values at which an outcome is most probable, or a measure has its highest mean.

        Args:
            outcome: its name; by default "success", or else the first.
            measure: to judge by in place of an outcome.
            lowest: looks for the least instead.
        """
        quantity = quantity_of(self.data, outcome, measure)
        if (key := (quantity.name, quantity.is_outcome, lowest)) not in self._bests:
            self._bests[key] = best_of(quantity, lowest=lowest)
        return self._bests[key]

    @cached_property
    def _bests(self) -> dict[object, Best]:
        return {}

    def compare(self, first: Any, second: Any) -> "pandas.DataFrame":
        """Each probability and measure at the second point less the first, with its interval.

        Trials are paired by their numbers, since those share their random numbers.

        Args:
            first: a dict of the varied keys' values, or just the values in their order.
            second: the other point, likewise.
        """
        import pandas

        data, rows = self.data, []
        points = point_number(data, first), point_number(data, second)
        outcomes = names_along(data, "outcome")
        quantities = {name: Quantity(data, name, is_outcome=True) for name in outcomes}
        for name in names_along(data, "measure"):
            quantities[MEASURE + name if name in outcomes else name] = Quantity(data, name)
        for name, quantity in quantities.items():
            if found := difference(quantity, *points):
                unit, statistic = self.scenario.units.of(quantity.dimension), found.pop("statistic")
                rows.append({"measure": name, **found, "unit": unit, "statistic": statistic})
        if not rows:
            raise InputError("one of the points has no trials yet. Resume the sweep.")
        return pandas.DataFrame(rows)

    def __repr__(self) -> str:
        varied, trials = ", ".join(self.varied) or "nothing", int(self.data["trials"].sum())
        return f"<Study varying {varied}, seed {self.seed}: {trials:,} trials>"
