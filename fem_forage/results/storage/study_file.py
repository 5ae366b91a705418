"""A sweep's rows with their summaries, as study.nc holds them. Memory stays bounded."""

import json
from typing import Any

import numpy as np

from ...scenario.describing.key_words import dimension_of
from ...scenario.scenario import Scenario
from ...scenario.tables.outcomes import main_outcome
from ...trial.rows import RowForm, declaration, kind_of
from ...trial.step_warnings import FLAGS, count_flags
from ..statistics.intervals import Mean, wilson
from .containers import AXES, Container, Dimensions, InMemory
from .store import Store
from .sweep_record import SweepRecord

_BOUNDS = ("mean", "low", "high")
_AT_ONCE_BYTES = 30_000_000  # a file takes long over each piece, so small studies go in whole


class _Tally:
    """The summary of one point."""

    def __init__(self, outcomes: int, form: RowForm) -> None:
        self._form, self._shares = form, [name for name in form.events if kind_of(name) == "share"]
        self.counts, self.flags = np.zeros(outcomes, np.int64), np.zeros(len(FLAGS), np.int64)
        self.held = np.zeros(len(self._shares))
        self.events, self.series = Mean(), Mean()

    def add(self, rows: np.ndarray) -> None:
        self.counts += np.bincount(rows["outcome"], minlength=len(self.counts))
        self.held += [np.nansum(rows[name]) for name in self._shares]
        self.flags += count_flags(rows["flags"])
        self.events.add(np.column_stack([rows[name] for name in self._form.events]))
        self.series.add(np.stack([rows[name] for name in self._form.curves], axis=1))

    def variables(self) -> dict[str, tuple[Dimensions, Any]]:
        trials, judged = self.counts.sum(), self.events.count[: len(self._shares)]
        low, high = wilson(self.counts, trials)
        shares = self.held / np.where(judged > 0, judged, np.nan), *wilson(self.held, judged)
        counts = np.append(self.events.count, self.series.count[:, -1])
        found = {
            "trials": ((), trials),
            **{name: ((), count) for name, count in zip(FLAGS, self.flags, strict=True)},
            "count": (("outcome",), self.counts),
            "probability": (("outcome",), self.counts / (trials or np.nan)),
            "low": (("outcome",), low),
            "high": (("outcome",), high),
            "measure_trials": (("measure",), counts),
        }
        intervals = shares, self.events.interval(), self.series.interval()
        for bound, share, events, series in zip(_BOUNDS, *intervals, strict=True):
            measures = np.concatenate([share, events[len(share) :], series[:, -1]])
            found[f"measure_{bound}"] = ("measure",), measures
            found[f"series_{bound}"] = ("series", "sample"), series
        return found


def dimension_name(key: str) -> str:
    """A key such as `outcome` would clash with a name that the file uses."""
    return f"varied.{key}" if key in ("outcome", "time", "species") else key


def _per_trial(form: RowForm) -> dict[str, str]:
    """The file's arrays, and the columns that they hold."""
    return {"outcome_index": "outcome", "flags": "flags", **{name: name for name in form.columns}}


def _reserve_trials(container: Container, grid: dict[str, int], most: int, form: RowForm) -> None:
    container.reserve("trial", {"trial": most}, np.dtype(np.int32))
    for first in range(0, most, 1_000_000):
        last = min(first + 1_000_000, most)
        container.put("trial", (slice(first, last),), np.arange(first, last))
    for name, column in _per_trial(form).items():
        stored = form.dtype[column]
        sizes = {**grid, "trial": most, **dict(zip(form.axes(column), stored.shape, strict=True))}
        chunks = (*[1] * len(grid), min(most, max(1, 200_000 // stored.itemsize)), *stored.shape)
        container.reserve(name, sizes, stored.base, chunks)


def _set_units(container: Container, sweep: SweepRecord) -> None:
    units = Scenario.from_stored(sweep.provenance["scenario"], "").units
    dimensions = {dimension_name(key): dimension_of(key) for key in sweep.labels}
    declared = {name: declaration(name) for name in sweep.form.columns}
    dimensions |= {name: each.dimension for name, each in declared.items() if each}
    container.set_units(units, dimensions | {"time": "time"})


def write_study(container: Container, store: Store, sweep: SweepRecord) -> int:
    """Gives the number of the point where the main outcome is most probable."""
    labels = {dimension_name(key): values for key, values in sweep.labels.items()}
    keys, shape = tuple(labels), tuple(map(len, labels.values()))
    outcomes = list(dict.fromkeys(name for point in sweep.points for name in point.outcomes))
    form, most = sweep.form, max(*sweep.trials, 1)

    container.attrs.update(sweep.provenance, kind="study", varied=json.dumps(keys))
    coordinates = {"outcome": outcomes, "measure": form.measures, "series": form.curves}
    for name, values in {**labels, **coordinates, "space": AXES[: form.dimension]}.items():
        container.add(name, (name,), values)
    buffer = InMemory() if len(sweep.points) * most * form.dtype.itemsize < _AT_ONCE_BYTES else None
    _reserve_trials(trials := buffer or container, dict(zip(keys, shape, strict=True)), most, form)

    summaries, geometries = [], sweep.geometries
    for place, point, count in zip(np.ndindex(shape), sweep.points, sweep.trials, strict=True):
        tally = _Tally(len(outcomes), form)
        renumbered = np.array([*map(outcomes.index, point.outcomes), -1])
        for first, rows in store.slabs(point.name, max(count, 1), form.dtype):
            rows["outcome"] = renumbered[rows["outcome"]]
            tally.add(rows[rows["outcome"] >= 0])
            for name, column in _per_trial(form).items():
                trials.put(name, (*place, slice(first, first + len(rows))), rows[column])
        if max(count, 1) < most:
            not_run = np.full(most - count, -1, np.int32)
            trials.put("outcome_index", (*place, slice(count, None)), not_run)
        own: dict[str, tuple[Dimensions, Any]] = {
            "time": (("sample",), point.times),
            "geometry": ((), geometries[point.habitat]),
            "marks": ((), geometries[point.marks or point.habitat]),
        }
        summaries.append(tally.variables() | own)
    if buffer:
        buffer.copy_to(container)
    for name, (dimensions, _) in summaries[0].items():
        data = np.array([summary[name][1] for summary in summaries])
        container.add(name, (*keys, *dimensions), data.reshape(shape + data.shape[1:]))
    _set_units(container, sweep)
    for key, number in geometries.items():
        container.add_geometry(number, store.habitat(key))
    main = outcomes.index(main_outcome(outcomes))
    return int(np.argmax([summary["probability"][1][main] for summary in summaries]))
