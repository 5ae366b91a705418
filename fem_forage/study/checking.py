"""Whether a study's probabilities depend on the step or the mesh."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from .. import limits
from ..folders import PathLike
from ..progress import progress_bar
from ..scenario.display import html_table
from ..scenario.grid import Grid
from ..scenario.loading import as_scenario
from ..scenario.model import Scenario
from .experiment import checked_seed, thread_count, whole_number
from .flags import warn_of_flags
from .running import read_layout
from .statistics import paired_p_value, wilson
from .store import open_store
from .sweeping import Sweep, check_effort
from .tables import aligned_text, shown_rows
from .watching import row_type

STEP_HALVINGS = 2
MESH_REFINEMENT = {2: 2.0, 3: 1.4}  # about three to four times the cells


@dataclass(frozen=True)
class Check:
    """`table` sets each probability beside its value with a smaller step, a finer mesh, or both."""

    table: Any
    seed: int

    @property
    def passed(self) -> bool:
        return not self.table["moved"].any()

    @property
    def verdict(self) -> str:
        if self.passed:
            return "PASSED: no probability moved by more than sampling error."
        moved = set(self.table["change"][self.table["moved"]])
        cures = {
            "step": "lower time.step or use the stable scheme",
            "mesh": "raise domain.refinement",
        }
        cure = " and ".join(
            text for change, text in cures.items() if change in moved or moved == {"both"}
        )
        return f"FLAGGED: probabilities moved by more than sampling error; {cure}, and check again."

    def __str__(self) -> str:
        return f"{aligned_text(list(self.table), shown_rows(self.table))}\n{self.verdict}"

    def _repr_html_(self) -> str:
        return html_table(list(self.table), shown_rows(self.table), self.verdict)


def _finer(scenario: Scenario, dimension: int) -> Scenario:
    refinement = scenario.domain.refinement * MESH_REFINEMENT[dimension]
    return scenario.with_values({"domain.refinement": refinement})


def _rows(plan: Sweep, title: str, trials: int, seed: int, threads: int, shown: bool) -> np.ndarray:
    """Outcome and flags as (point, trial)."""
    with open_store(None) as store, progress_bar(title, shown) as report:
        plan.claim(store, seed, title)
        plan.run(store, trials, None, threads, None, report)
        kept = np.dtype([("outcome", np.int32), ("flags", np.int32)])
        slabs = (
            store.slabs(point.name, trials, row_type(*plan.form)) for point in plan.grid.points
        )
        return np.array(
            [np.concatenate([r[["outcome", "flags"]].astype(kept) for _, r in s]) for s in slabs]
        )


def _compare(before: np.ndarray, after: np.ndarray) -> dict[str, Any]:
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
    (McNemar's exact test at 5 %, with Bonferroni's correction).
    """
    import pandas

    scenario, seed, threads = as_scenario(scenario), checked_seed(seed), thread_count(threads)
    trials = whole_number("trials", trials, 1, limits.SWEEP_TRIALS)
    grid, fine = Grid(scenario, vary or {}), Grid(scenario, vary or {})
    check_effort(len(grid.points), trials, None)
    dimension = read_layout(grid.points[0].scenario).dimension
    plans = {"step": Sweep(scenario, grid, STEP_HALVINGS)}
    if scenario.domain.bounded:
        fine.points = [replace(p, scenario=_finer(p.scenario, dimension)) for p in grid.points]
        plans |= {"mesh": Sweep(scenario, fine), "both": Sweep(scenario, fine, STEP_HALVINGS)}
    base = _rows(Sweep(scenario, grid), "As given", trials, seed, threads, progress)
    warn_of_flags(base["flags"])
    found = {
        c: _rows(p, f"Refining {c}", trials, seed, threads, progress) for c, p in plans.items()
    }
    table = pandas.DataFrame(
        {
            **dict(zip(grid.labels, labels, strict=True)),
            "outcome": name,
            "change": change,
            **_compare(base["outcome"][point] == kind, rows["outcome"][point] == kind),
        }
        for point, labels in enumerate(product(*grid.labels.values()))
        for kind, name in enumerate(grid.points[point].scenario.outcome_names)
        for change, rows in found.items()
    )
    outside = (table["refined"] < table["low"]) | (table["refined"] > table["high"])
    table["moved"] = outside & (table["p_value"] < 0.05 / len(table))
    return Check(table, seed)
