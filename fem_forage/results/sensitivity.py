"""A sensitivity study as users hold it."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .points import SAMPLING
from .statistics.quantity import Quantity, quantity_of
from .statistics.sobol import Indices, sobol
from .study import Study

if TYPE_CHECKING:
    import pandas

POINT = "point"  # the dimension along which its points lie
TRIALS_APART = 10_000


class Sensitivity(Study):
    """What `sensitivity` gives: a `Study` whose points lie along one dimension."""

    @cached_property
    def _design(self) -> dict[str, Any]:
        return dict(json.loads(self.data.attrs[SAMPLING]))

    @property
    def keys(self) -> list[str]:
        """The dotted keys that were given ranges."""
        return list(self._design["ranges"])

    @property
    def values(self) -> "pandas.DataFrame":
        """Their values at each point, as a table."""
        import pandas

        return pandas.DataFrame(self._design["values"], columns=self.keys)

    @property
    def ranges(self) -> dict[str, list[Any]]:
        """Each key's range, as it was given."""
        return dict(self._design["ranges"])

    @property
    def measure(self) -> str | None:
        """The one that the study was run for; None for the main outcome."""
        return self._design["measure"] or None

    def _chosen(self, measure: str | None = None) -> Quantity:
        return quantity_of(self.data, measure=measure or self.measure)

    def _by_sample(self, quantity: Quantity) -> np.ndarray:
        """As (sample, point, trial), with NaN for trials that have not run."""
        values = np.full(self.data["outcome_index"].shape, np.nan)
        for row, found in zip(values, quantity.comparable(), strict=True):
            row[: len(found)] = found
        return values.reshape(-1, len(self.keys) + 2, values.shape[1])

    def _indices(self, measure: str | None) -> Indices | None:
        quantity = self._chosen(measure)
        if quantity.name not in self._known:
            self._known[quantity.name] = sobol(self._by_sample(quantity))
        return self._known[quantity.name]

    @cached_property
    def _known(self) -> dict[str, Indices | None]:
        return {}

    def indices(self, measure: str | None = None) -> "pandas.DataFrame":
        """Each key's first-order and total index, with their intervals, as a table.

        They are shares of the variance of a measure's expected value. `noise_share` is the share of
        the variance between single trials that no key explains.

        Args:
            measure: by default the one that the study was run for. Another runs nothing again.
        """
        import pandas

        found = self._indices(measure)
        table = {"key": self.keys, "measure": self._chosen(measure).name}
        for name in ("first_order", "total", "noise_share"):
            bounds: Any = getattr(found, name) if found else [np.nan] * 3
            table |= dict(zip((name, f"{name}_low", f"{name}_high"), bounds, strict=True))
        return pandas.DataFrame(table)

    def verdict(self, measure: str | None = None) -> str:
        """The keys in the order in which they matter, as a sentence.

        Args:
            measure: by default the one that the study was run for. Another runs nothing again.
        """
        found, name = self._indices(measure), self._chosen(measure).name
        if found is None:
            return (
                f"No indices: some points have fewer than two trials with '{name}'. Run more "
                "trials, or choose another measure."
            )
        if not found.is_clear:
            return (
                f"No indices: over these ranges '{name}' does not change by more than the trials' "
                "own noise. Widen them, or run more trials."
            )
        order = np.argsort(-found.total[0])
        ranked = ", ".join(f"{self.keys[n]} ({found.total[0, n]:.2f})" for n in order)
        verdict = (
            f"What matters for '{name}', by total index: {ranked}. Chance makes "
            f"{found.noise_share[0]:.0%} of the variance between single trials."
        )
        quantity = self._chosen(measure)
        if quantity.kind == "latency" and np.ptp(quantity.durations):
            verdict += " The duration counts only because a trial that ends first is given its end."
        return verdict

    @property
    def per_trial(self) -> "pandas.DataFrame":
        """With each point's values, and the trials' numbers as `simulate` takes them."""
        table = self.values.rename_axis(POINT).reset_index().merge(super().per_trial, on=POINT)
        table["trial"] += first_trial(*np.divmod(table[POINT], len(self.keys) + 2))
        return table

    def __repr__(self) -> str:
        trials = int(self.data["trials"].sum())
        return f"<Sensitivity to {', '.join(self.keys)}, seed {self.seed}: {trials:,} trials>"


def first_trial(sample: Any, place: Any) -> Any:
    """Were all samples to share their random numbers, the noise would never average out."""
    return TRIALS_APART * (2 * sample + (place == 1))
