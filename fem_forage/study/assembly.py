"""A sweep's stored rows as a labelled netCDF file with its summaries, in bounded memory."""

import json
from typing import Any

import numpy as np

from ..school.measures import SCALARS
from .flags import FLAGS, count_flags
from .habitat import unpack
from .netcdf import AXES, add_coordinate, add_geometry
from .statistics import Mean, wilson
from .store import Store
from .watching import EVENTS, row_type

SHARES = ("arrived", "split", "together")
MEASURES = (*SHARES, *EVENTS, *(f"final_{name}" for name in SCALARS))
_PER_TRIAL = {
    **dict.fromkeys(("outcome_index", "flags", *EVENTS), ()),
    "center": ("sample", "space"),
    **dict.fromkeys(SCALARS, ("sample",)),
}
_BOUNDS = ("mean", "low", "high")


def shares_of(rows: np.ndarray) -> np.ndarray:
    """Whether each of `SHARES` holds, as (share, trial)."""
    split = np.isfinite(rows["split_time"])
    together = ~split & (rows["groups"][:, -1] == 1)
    return np.array([np.isfinite(rows["arrival_time"]), split, together])


class _Tally:
    """The summary of one point."""

    def __init__(self, outcomes: int) -> None:
        self.counts, self.shares = np.zeros(outcomes, np.int64), np.zeros(len(SHARES), np.int64)
        self.flags = np.zeros(len(FLAGS), np.int64)
        self.events, self.series = Mean(), Mean()

    def add(self, rows: np.ndarray) -> None:
        self.counts += np.bincount(rows["outcome"], minlength=len(self.counts))
        self.shares += shares_of(rows).sum(axis=1)
        self.flags += count_flags(rows["flags"])
        self.events.add(np.column_stack([rows[name] for name in EVENTS]))
        self.series.add(np.stack([rows[name] for name in SCALARS], axis=1))

    def variables(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        trials = self.counts.sum()
        divisor = trials or np.nan
        low, high = wilson(self.counts, trials)
        shares = self.shares / divisor, *wilson(self.shares, trials)
        counted = [np.full(len(SHARES), trials), self.events.count, self.series.count[:, -1]]
        found = {
            "trials": ((), trials),
            **{name: ((), count) for name, count in zip(FLAGS, self.flags, strict=True)},
            "count": (("outcome",), self.counts),
            "probability": (("outcome",), self.counts / divisor),
            "low": (("outcome",), low),
            "high": (("outcome",), high),
            "measure_trials": (("measure",), np.concatenate(counted)),
        }
        for bound, share, events, series in zip(
            _BOUNDS, shares, self.events.interval(), self.series.interval(), strict=True
        ):
            found[f"measure_{bound}"] = ("measure",), np.concatenate([share, events, series[:, -1]])
            found[f"series_{bound}"] = ("series", "sample"), series
        return found


def _add_trial_variables(file: Any, keys: tuple[str, ...], kind: np.dtype[Any], most: int) -> None:
    for name, dimensions in _PER_TRIAL.items():
        stored = kind[name.removesuffix("_index")]
        chunks = (*[1] * len(keys), min(most, max(1, 200_000 // stored.itemsize)), *stored.shape)
        options = {"fillvalue": np.nan} if stored.base.kind == "f" else {}
        file.create_variable(
            name, (*keys, "trial", *dimensions), stored.base, chunks=chunks, **options
        )


def dimension_name(key: str) -> str:
    """A key such as `outcome` would clash with a name that the file uses."""
    return f"varied.{key}" if key in ("outcome", "time") else key


def write_study(file: Any, store: Store) -> None:
    description = store.note("sweep")
    points, wanted, (samples, dimension) = (description[k] for k in ("points", "trials", "form"))
    labels = {dimension_name(key): values for key, values in description["labels"].items()}
    keys, shape = tuple(labels), tuple(map(len, labels.values()))
    outcomes = list(dict.fromkeys(name for point in points for name in point["outcomes"]))
    habitats = {key: n for n, key in enumerate(dict.fromkeys(p["habitat"] for p in points))}
    kind, most = row_type(samples, dimension), max(*wanted, 1)

    file.attrs.update(description["provenance"], kind="study", varied=json.dumps(keys))
    coordinates = {"outcome": outcomes, "measure": MEASURES, "series": SCALARS}
    for name, values in {**labels, **coordinates, "space": AXES[:dimension]}.items():
        add_coordinate(file, name, values)
    file.dimensions.update(trial=most, sample=samples)
    numbers = file.create_variable("trial", ("trial",), np.int32)
    for first in range(0, most, 1_000_000):
        numbers[first : first + 1_000_000] = np.arange(first, min(first + 1_000_000, most))
    _add_trial_variables(file, keys, kind, most)

    summaries = []
    for place, point, count in zip(np.ndindex(shape), points, wanted, strict=True):
        tally = _Tally(len(outcomes))
        renumbered = np.array([*map(outcomes.index, point["outcomes"]), -1])
        for first, rows in store.slabs(point["name"], max(count, 1), kind):
            rows["outcome"] = renumbered[rows["outcome"]]
            tally.add(rows[rows["outcome"] >= 0])
            for name in _PER_TRIAL:
                file[name][(*place, slice(first, first + len(rows)))] = rows[
                    name.removesuffix("_index")
                ]
        if max(count, 1) < most:
            file["outcome_index"][(*place, slice(count, None))] = np.full(
                most - count, -1, np.int32
            )
        own = {"time": (("sample",), point["times"]), "geometry": ((), habitats[point["habitat"]])}
        summaries.append(tally.variables() | own)
    for name, (dimensions, _) in summaries[0].items():
        data = np.array([summary[name][1] for summary in summaries])
        file.create_variable(name, (*keys, *dimensions), data=data.reshape(shape + data.shape[1:]))
    for key, number in habitats.items():
        add_geometry(file, number, unpack(store.habitat(key)))
