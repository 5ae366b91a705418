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
from ..progress import Report, progress_bar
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
from ..trial.rows import FINAL, RowForm, converted, kind_of, series_of, values_of
from ..trial.step_warnings import warn_of_flags
from .plan import Plan, Progress, check_effort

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


def _checked(form: RowForm) -> list[str]:
    return form.measures + [_AVERAGE + name for name in form.curves]


def _kept(rows: np.ndarray, form: RowForm) -> np.ndarray:
    rows = converted(rows, form.dtype)
    values = {name: rows[name] for name in ("outcome", "flags")}
    values |= {name: values_of(rows, name) for name in form.measures}
    values |= {_AVERAGE + name: rows[name][:, 1:].mean(axis=1) for name in form.curves}
    return np.rec.fromarrays(
        list(values.values()), [(name, each.dtype) for name, each in values.items()]
    )


def _rows(
    plan: Plan, halvings: int, trials: int, seed: int, threads: int, report: Report
) -> np.ndarray:
    """Outcome, flags and measures as (point, trial)."""
    kind = _kept(np.zeros(0, plan.form.dtype), plan.form).dtype
    kept, progress = np.empty((len(plan.layouts), trials), kind), Progress(plan, report)

    def receive(point: int, done: range, rows: np.ndarray) -> None:
        kept[point, done.start : done.stop] = _kept(rows, plan.form)
        progress.advance(point, done)

    everything = [[range(trials)]] * len(kept)
    progress.expect(everything)
    plan.run(everything, seed, receive, threads=threads, halvings=halvings)
    return kept


def _compare_shares(before: np.ndarray, after: np.ndarray) -> dict[str, Any]:
    low, high = wilson(before.sum(), len(before))
    gained, lost = int((after & ~before).sum()), int((before & ~after).sum())
    return {
        "probability": before.mean(),
        "low": float(low),
        "high": float(high),
        "refined": after.mean(),
        "gained": gained,
        "lost": lost,
        "p_value": paired_p_value(gained, lost),
    }


def _size(name: str, rows: np.ndarray, mean: float) -> float:
    """What a measure's change is set against. Some fade to nothing as the school settles."""
    if kind_of(name) == "share":
        return 0.0
    curve = name.removeprefix(FINAL).removeprefix(_AVERAGE)
    scale = series.scale if (series := series_of(curve)) else None
    if scale == "average":
        return float(np.fmax(abs(mean), abs(mean_interval(rows[_AVERAGE + curve])[0])))
    return abs(mean) if scale is None else float(scale)


def _compare_measure(name: str, before: np.ndarray, after: np.ndarray) -> dict[str, Any] | None:
    """Over the trials that have the measure both times; None if there are none."""
    in_both = np.isfinite(before[name]) & np.isfinite(after[name])
    if not in_both.any():
        return None
    old, new = before[name][in_both], after[name][in_both]
    if kind_of(name) == "share":
        shares = _compare_shares(old > 0, new > 0)
        mean, low, high, p_value = (
            shares[key] for key in ("probability", "low", "high", "p_value")
        )
    else:
        (mean, low, high), p_value = mean_interval(old), paired_mean_p_value(new - old)
    tolerance = TOLERANCE * _size(name, before, mean)
    found = {"trials": len(old), "mean": mean, "low": low, "high": high, "refined": new.mean()}
    return found | {"tolerance": tolerance, "p_value": p_value}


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
    variants = {"none": (given, 0), "step": (given, STEP_HALVINGS)}
    if scenario.domain.bounded:
        fine.points = [
            replace(p, scenario=_finer(p.scenario, given.form.dimension)) for p in grid.points
        ]
        (finer := Plan(scenario, fine)).solve(MemoryStore())
        variants |= {"mesh": (finer, 0), "both": (finer, STEP_HALVINGS)}
    found = {}
    for change, variant in variants.items():
        with progress_bar(
            "As given" if change == "none" else f"Refining {change}", progress
        ) as report:
            found[change] = _rows(*variant, trials, seed, threads, report)
    base = found.pop("none")
    warn_of_flags(base["flags"])
    outcomes, measures = [], []
    for point, labels in enumerate(product(*grid.labels.values())):
        values, before = dict(zip(grid.labels, labels, strict=True)), base[point]
        for (kind, name), change in product(
            enumerate(grid.points[point].scenario.outcome_names), found
        ):
            compared = _compare_shares(
                before["outcome"] == kind, found[change][point]["outcome"] == kind
            )
            outcomes.append({**values, "outcome": name, "change": change, **compared})
        for name, change in product(_checked(given.form), found):
            if means := _compare_measure(name, before, found[change][point]):
                measures.append({**values, "measure": name, "change": change, **means})
    table, means_table = pandas.DataFrame(outcomes), pandas.DataFrame(measures)
    table["moved"] = _has_moved(table)
    is_large = abs(means_table["refined"] - means_table["mean"]) > means_table["tolerance"]
    means_table["moved"] = _has_moved(means_table) & is_large
    return Check(table, seed, means_table, trials)
