"""A sweep's rows with their summaries, as study.nc holds them. Memory stays bounded."""

import json
from typing import Any

import numpy as np

from ..scenario.outcomes import main_outcome
from ..trial.rows import CURVES, EVENTS, SAMPLED, SERIES, SHARES, row_type
from ..trial.step_warnings import FLAGS, count_flags
from .containers import AXES, Container, Dimensions
from .statistics import Mean, wilson
from .store import Store
from .sweep_record import SweepRecord

MEASURES = (*SHARES, *EVENTS, *(f"final_{name}" for name in CURVES))
_PER_TRIAL: dict[str, Dimensions] = dict.fromkeys(("outcome_index", "flags", *EVENTS), ())
_PER_TRIAL |= {name: ("sample", *SERIES[name].axes) for name in SAMPLED}
_BOUNDS = ("mean", "low", "high")


class _Tally:
    """The summary of one point."""

    def __init__(self, outcomes: int) -> None:
        self.counts, self.shares = np.zeros(outcomes, np.int64), np.zeros(len(SHARES), np.int64)
        self.flags = np.zeros(len(FLAGS), np.int64)
        self.events, self.series = Mean(), Mean()

    def add(self, rows: np.ndarray) -> None:
        self.counts += np.bincount(rows["outcome"], minlength=len(self.counts))
        self.shares += [share.holds(rows).sum() for share in SHARES.values()]
        self.flags += count_flags(rows["flags"])
        self.events.add(np.column_stack([rows[name] for name in EVENTS]))
        self.series.add(np.stack([rows[name] for name in CURVES], axis=1))

    def variables(self) -> dict[str, tuple[Dimensions, Any]]:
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


def dimension_name(key: str) -> str:
    """A key such as `outcome` would clash with a name that the file uses."""
    return f"varied.{key}" if key in ("outcome", "time") else key


def _reserve_trials(
    container: Container, grid: dict[str, int], most: int, kind: np.dtype[np.void]
) -> None:
    container.reserve("trial", {"trial": most}, np.dtype(np.int32))
    for first in range(0, most, 1_000_000):
        last = min(first + 1_000_000, most)
        container.put("trial", (slice(first, last),), np.arange(first, last))
    for name, dimensions in _PER_TRIAL.items():
        stored = kind[name.removesuffix("_index")]
        sizes = {**grid, "trial": most, **dict(zip(dimensions, stored.shape, strict=True))}
        chunks = (*[1] * len(grid), min(most, max(1, 200_000 // stored.itemsize)), *stored.shape)
        container.reserve(name, sizes, stored.base, chunks)


def _put_trials(container: Container, place: tuple[int, ...], first: int, rows: np.ndarray) -> None:
    for name in _PER_TRIAL:
        container.put(
            name, (*place, slice(first, first + len(rows))), rows[name.removesuffix("_index")]
        )


def write_study(container: Container, store: Store, sweep: SweepRecord) -> int:
    """Gives the number of the point where the main outcome is most probable."""
    labels = {dimension_name(key): values for key, values in sweep.labels.items()}
    keys, shape = tuple(labels), tuple(map(len, labels.values()))
    outcomes = list(dict.fromkeys(name for point in sweep.points for name in point.outcomes))
    kind, most = row_type(*sweep.form), max(*sweep.trials, 1)

    container.attrs.update(sweep.provenance, kind="study", varied=json.dumps(keys))
    coordinates = {"outcome": outcomes, "measure": MEASURES, "series": CURVES}
    for name, values in {**labels, **coordinates, "space": AXES[: sweep.form[1]]}.items():
        container.add(name, (name,), values)
    _reserve_trials(container, dict(zip(keys, shape, strict=True)), most, kind)

    summaries, geometries = [], sweep.geometries
    for place, point, count in zip(np.ndindex(shape), sweep.points, sweep.trials, strict=True):
        tally = _Tally(len(outcomes))
        renumbered = np.array([*map(outcomes.index, point.outcomes), -1])
        for first, rows in store.slabs(point.name, max(count, 1), kind):
            rows["outcome"] = renumbered[rows["outcome"]]
            tally.add(rows[rows["outcome"] >= 0])
            _put_trials(container, place, first, rows)
        if max(count, 1) < most:
            container.put(
                "outcome_index", (*place, slice(count, None)), np.full(most - count, -1, np.int32)
            )
        own: dict[str, tuple[Dimensions, Any]] = {
            "time": (("sample",), point.times),
            "geometry": ((), geometries[point.habitat]),
        }
        summaries.append(tally.variables() | own)
    for name, (dimensions, _) in summaries[0].items():
        data = np.array([summary[name][1] for summary in summaries])
        container.add(name, (*keys, *dimensions), data.reshape(shape + data.shape[1:]))
    for key, number in geometries.items():
        container.add_geometry(number, store.habitat(key))
    main = outcomes.index(main_outcome(outcomes))
    return int(np.argmax([summary["probability"][1][main] for summary in summaries]))
