"""Whether a study's probabilities and measures depend on the step or the mesh."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from html import escape
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..arguments import checked_seed, thread_count, whole_number
from ..folders import PathLike
from ..results.statistics.intervals import (
    mean_interval,
    paired_mean_p_value,
    paired_p_value,
    wilson,
)
from ..results.storage.store import MemoryStore
from ..results.tables import aligned_text, shown_rows
from ..scenario.grid import Grid
from ..scenario.html import html_table
from ..scenario.loading import as_scenario
from ..scenario.scenario import Scenario
from ..trial.rows import FINAL, kind_of, series_of, values_of
from ..trial.step_warnings import warn_of_flags
from .plan import Plan, check_effort
from .sweep import Effort

if TYPE_CHECKING:
    import pandas

STEP_HALVINGS = 2
MESH_REFINEMENT = {2: 2.0, 3: 1.4}  # about three to four times the cells
TOLERANCE = 0.03  # of a measure's size: a smaller change does not count, however certain it is
_LEVEL = 0.05  # of all a table's tests together
_AVERAGE = "average_"  # before the name of a series, its mean over the run


@dataclass(frozen=True)
class Check:
    """What `check` gives: results beside their values with a smaller step or a finer mesh.

    `table` has the probabilities, and `measures` the means of the school's measures and times.
    `seed` repeats it, and `trials` is their number at each point.
    """

    table: "pandas.DataFrame"
    seed: int
    measures: "pandas.DataFrame"
    trials: int

    @property
    def _has_moved(self) -> bool:
        return bool(self.table["moved"].any() or self.measures["moved"].any())

    @property
    def _fewest_trials(self) -> int:
        """With fewer, a probability would not be flagged even if every trial changed."""
        return math.floor(math.log2(2 * len(self.table) / _LEVEL)) + 1

    @property
    def passed(self) -> bool:
        """Whether nothing moved, in enough trials to tell."""
        return not self._has_moved and self.trials >= self._fewest_trials

    @property
    def verdict(self) -> str:
        """The finding in a sentence, with the cure if something moved."""
        if self.passed:
            margin = (self.table["high"] - self.table["low"]).max() / 2
            return (
                f"PASSED: no probability moved by more than sampling error (about {margin:.2g}), "
                f"and no measure by more than both its own and {100 * TOLERANCE:g} %."
            )
        if not self._has_moved:
            return (
                f"INCONCLUSIVE: it takes {self._fewest_trials} trials or more to see a probability "
                "move at all. Check with as many trials as you publish."
            )
        outcomes, measures = self.table.query("moved"), self.measures.query("moved")
        changes = {*outcomes["change"], *measures["change"]}
        cures = {
            "step": "lower time.step (and any time.field_interval) or use the stable scheme",
            "mesh": "raise domain.refinement",
        }
        cure = " and ".join(
            text for change, text in cures.items() if change in changes or changes == {"both"}
        )
        names = ["probabilities"] * bool(len(outcomes)) + list(measures["measure"].unique())
        moved = ", ".join(names)
        return f"FLAGGED: {moved} moved by more than sampling error; {cure}, and check again."

    def _shown(self) -> list["pandas.DataFrame"]:
        """Of the many measures, only those that moved."""
        return [table for table in (self.table, self.measures.query("moved")) if len(table)]

    def __str__(self) -> str:
        tables = (aligned_text(list(table), shown_rows(table)) for table in self._shown())
        return "\n\n".join([*tables, self.verdict])

    def _repr_html_(self) -> str:
        tables = (html_table(list(table), shown_rows(table)) for table in self._shown())
        return f"{''.join(tables)}<p>{escape(self.verdict)}</p>"


def _finer(scenario: Scenario, dimension: int) -> Scenario:
    refinement = scenario.domain.refinement * MESH_REFINEMENT[dimension]
    return scenario.with_values({"domain.refinement": refinement})


def _trials(plan: Plan, effort: Effort, seed: int) -> list[np.ndarray]:
    """The rows of each point."""
    store = MemoryStore()
    record = effort.fill(plan, store, plan.record(seed))
    slabs = (store.slabs(point.name, effort.trials, plan.form.dtype) for point in record.points)
    return [np.concatenate([rows for _, rows in each]) for each in slabs]


def _values(rows: np.ndarray, name: str) -> np.ndarray:
    if name.startswith(_AVERAGE):
        return np.asarray(rows[name.removeprefix(_AVERAGE)][:, 1:].mean(axis=1))
    return values_of(rows, name)


def _compare(before: np.ndarray, after: np.ndarray, *, is_share: bool) -> dict[str, Any]:
    """The mean and its interval, the refined mean, and the test of the paired change."""
    if is_share:
        gained, lost = int((after > before).sum()), int((after < before).sum())
        low, high = map(float, wilson(before.sum(), len(before)))
        test = {"gained": gained, "lost": lost, "p_value": paired_p_value(gained, lost)}
    else:
        _, low, high = mean_interval(before)
        test = {"p_value": paired_mean_p_value(after - before)}
    return {"mean": before.mean(), "low": low, "high": high, "refined": after.mean(), **test}


def _size(name: str, rows: np.ndarray, mean: float) -> float:
    """What a measure's change is set against. Some fade to nothing as the school settles."""
    if kind_of(name) == "share":
        return 0.0
    curve = name.removeprefix(FINAL).removeprefix(_AVERAGE)
    scale = series.scale if (series := series_of(curve)) else None
    if scale == "average":
        return float(np.fmax(abs(mean), abs(mean_interval(_values(rows, _AVERAGE + curve))[0])))
    return abs(mean) if scale is None else float(scale)


def _compare_measure(name: str, before: np.ndarray, after: np.ndarray) -> dict[str, Any] | None:
    """Over the trials that have the measure both times; None if there are none."""
    old, new = _values(before, name), _values(after, name)
    in_both = np.isfinite(old) & np.isfinite(new)
    if not in_both.any():
        return None
    found = _compare(old[in_both], new[in_both], is_share=kind_of(name) == "share")
    means = {key: found[key] for key in ("mean", "low", "high", "refined")}
    tolerance = TOLERANCE * _size(name, before, found["mean"])
    return {"trials": in_both.sum(), **means, "tolerance": tolerance, "p_value": found["p_value"]}


def _has_moved(table: "pandas.DataFrame") -> "pandas.Series[bool]":
    outside = (table["refined"] < table["low"]) | (table["refined"] > table["high"])
    return outside & (table["p_value"] < _LEVEL / len(table))


def check(
    scenario: Scenario | PathLike,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    trials: int = 200,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Check:
    """Repeat a sweep with a quarter of the step, a finer mesh, and both, on the same random paths.

    A probability has moved if it leaves its 95 % interval and the paired change is significant
    (McNemar's exact test at 5 %, with Bonferroni's correction). The same goes for the mean of a
    measure or a time, by Student's paired test, if it also changes by more than 3 %.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        vary: the values of each dotted key, as in `{"school.size": [2, 5, 9]}`; by default none.
        trials: how many to compare at each combination. Use as many as you publish.
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        threads: how many cores to use; by default all. The result does not depend on it.
        progress: whether to show a progress bar.
    """
    import pandas

    scenario, seed, threads = as_scenario(scenario), checked_seed(seed), thread_count(threads)
    trials = whole_number("trials", trials, 1, limits.SWEEP_TRIALS)
    grid, fine = Grid(scenario, vary or {}), Grid(scenario, vary or {})
    check_effort(len(grid.points), trials, None)
    given = Plan(scenario, grid)
    given.solve(MemoryStore())
    variants = {"step": (given, STEP_HALVINGS)}
    if scenario.domain.bounded:
        dimension = given.form.dimension
        fine.points = [replace(p, scenario=_finer(p.scenario, dimension)) for p in grid.points]
        (finer := Plan(scenario, fine)).solve(MemoryStore())
        variants |= {"mesh": (finer, 0), "both": (finer, STEP_HALVINGS)}
    effort = Effort(trials, None, threads, None, progress)
    base, found = _trials(given, effort, seed), {}
    for change, (plan, halvings) in variants.items():
        found[change] = _trials(plan, replace(effort, halvings=halvings, refines=change), seed)
    warn_of_flags(np.array([rows["flags"] for rows in base]))
    names = given.form.measures + [_AVERAGE + name for name in given.form.curves]
    outcomes, measures = [], []
    for point, labels in enumerate(product(*grid.labels.values())):
        values, before = dict(zip(grid.labels, labels, strict=True)), base[point]
        kinds = enumerate(grid.points[point].scenario.outcome_names)
        for (kind, name), change in product(kinds, found):
            old, new = before["outcome"] == kind, found[change][point]["outcome"] == kind
            compared = _compare(old, new, is_share=True)
            outcomes.append({**values, "outcome": name, "change": change, **compared})
        for name, change in product(names, found):
            if means := _compare_measure(name, before, found[change][point]):
                measures.append({**values, "measure": name, "change": change, **means})
    table = pandas.DataFrame(outcomes).rename(columns={"mean": "probability"})
    means_table = pandas.DataFrame(measures)
    table["moved"] = _has_moved(table)
    is_large = abs(means_table["refined"] - means_table["mean"]) > means_table["tolerance"]
    means_table["moved"] = _has_moved(means_table) & is_large
    return Check(table, seed, means_table, trials)
