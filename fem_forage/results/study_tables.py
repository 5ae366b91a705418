"""A study's tables as commands and reports give them."""

from typing import TYPE_CHECKING

import numpy as np

from .points import varied_values
from .sensitivity import Sensitivity
from .statistics.quantity import Quantity, latencies_in, names_along, quantity_of
from .study import Study
from .tables import with_units

if TYPE_CHECKING:
    import pandas

_MOST_WRITTEN_TRIALS, _MOST_WRITTEN_CURVES = 100_000, 1000


def explained_measures(study: Study) -> "pandas.DataFrame":
    table = study.measures.merge(study.medians, "left")
    quantities = {name: Quantity(study.data, name) for name in names_along(study.data, "measure")}
    units = {name: study.scenario.units.of(each.dimension) for name, each in quantities.items()}
    meanings = {name: each.meaning() for name, each in quantities.items()}
    return table.assign(unit=table["measure"].map(units), meaning=table["measure"].map(meanings))


def main_table(study: Study, measure: str | None = None) -> "pandas.DataFrame":
    """The answer to what was asked."""
    if isinstance(study, Sensitivity):
        return study.indices(measure).drop(columns="measure")
    if (quantity := quantity_of(study.data, measure=measure)).is_outcome:
        return study.summary
    unwanted = ["mean", "low", "high", "trials"] if quantity.kind == "latency" else []
    table = explained_measures(study).drop(columns=["meaning", *unwanted])
    table = table[table["measure"] == quantity.name]
    return table.replace({"unit": {"": np.nan}}).dropna(axis=1, how="all")


def csv_tables(study: Study) -> dict[str, "pandas.DataFrame"]:
    """What its folder holds as CSV files. The long ones are left out past a size."""
    import pandas

    trials, units, tables = study.data["trials"], study.scenario.units, {}
    if trials.sum() <= _MOST_WRITTEN_TRIALS:
        tables["trials"] = with_units(study.per_trial, units)
    if isinstance(study, Sensitivity):
        return tables | {"sensitivity": study.indices()}
    tables["summary"] = with_units(study.summary, units)
    tables["measures"] = with_units(explained_measures(study), units)
    if 0 < trials.size * len(latencies := latencies_in(study.data)) <= _MOST_WRITTEN_CURVES:
        curves = pandas.concat([study.latency(name).assign(measure=name) for name in latencies])
        columns = [*study.varied, "measure", "time", "share", "low", "high"]
        tables["latency"] = with_units(curves[columns], units)
    return tables


def keys_that_changed_nothing(study: Study) -> list[str]:
    """Points share their random numbers, so along such a key even their means are equal."""
    names, grid = ("count", "measure_mean", "measure_high", "series_mean"), study.data["trials"]
    means = np.concatenate([study.data[name].values.reshape(*grid.shape, -1) for name in names], -1)
    found = []
    for number, key in enumerate(varied_values(study.data)):
        if isinstance(study, Sensitivity):  # see statistics/sobol.py
            stride = len(study.keys) + 2
            first, *others = means[::stride], means[2 + number :: stride]
        else:
            first, *others = np.moveaxis(means, number, 0)
        if others and all(np.array_equal(first, each, equal_nan=True) for each in others):
            found.append(key)
    return found
