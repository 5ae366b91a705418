"""The set of a sweep's points that may be the best, and the shape of its curve."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


def best_set(
    successes: np.ndarray, trials: np.ndarray, draws: int = 2000, *, is_share: bool = True
) -> np.ndarray:
    """Which points may have the highest mean, from sums and counts given as (point, block).

    Points share their random numbers, so whole blocks of trial numbers are resampled for all
    points at once. A point is dropped when it trails the leader by more than the bootstrap
    allows the true best to; this repeats among those left.

    That guards each point by itself, and among many equal ones some would be dropped by chance.
    So none is unless the whole range of the estimates is too wide for a flat curve.
    """
    blocks = successes.shape[1]
    random = np.random.default_rng(0)
    weights = random.multinomial(blocks, np.full(blocks, 1 / blocks), draws).T * 1.0
    estimate = successes.sum(axis=1) / trials.sum(axis=1)
    errors = (successes - estimate[:, None] * trials) @ weights / np.maximum(trials @ weights, 1)
    # The bootstrap cannot see an event that never happened.
    floor = 3 * is_share / trials.sum(axis=1)
    kept, rounding = np.ones(len(estimate), bool), 1e-12 * abs(estimate).max()
    by_chance = np.quantile(np.ptp(errors, axis=0), 0.95, method="higher")
    if np.ptp(estimate) <= by_chance + rounding:
        return kept
    while True:
        allowed = np.quantile(errors[kept].max(axis=0) - errors, 0.95, axis=1, method="higher")
        still = kept & (estimate.max() - estimate <= np.maximum(allowed, floor) + rounding)
        if (still == kept).all():
            return kept
        kept = still


@dataclass(frozen=True)
class Best:
    """What `Study.best` gives. Print it for the finding in a sentence.

    Args:
        outcome: the name of the outcome or the measure.
        values: the varied keys' values at the best point.
        probability: the outcome's probability there, or the measure's mean.
        candidates: all points that may be the true best: a 95 % confidence set.
        shape: "flat", "interior peak", "no interior peak", or "unordered" without numeric keys.
        widest_difference: the largest between two points that their intervals allow.
        statistic: what `probability` is.
        lowest: whether the least was looked for.
        left_out: points whose trials were too short to compare a latency with the longest.
    """

    outcome: str
    values: dict[str, Any]
    probability: float
    candidates: list[dict[str, Any]]
    shape: str
    widest_difference: float
    statistic: str = "probability"
    lowest: bool = False
    left_out: list[dict[str, Any]] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.left_out:
            return self._finding()
        return (
            f"{self._finding()} Points whose time.duration is too short to tell are left out: "
            f"{len(self.left_out):,}."
        )

    def _finding(self) -> str:
        def show(point: dict[str, Any]) -> str:
            listed = ", ".join(str(value) for value in point.values())
            return listed if len(point) == 1 else f"({listed})"

        if self.shape == "flat":
            return (
                f"The curve is flat: no value gives '{self.outcome}' a "
                f"{'lower' if self.lowest else 'higher'} {self.statistic} than another, beyond "
                "sampling error. These trials cannot rule out differences of up to "
                f"{self.widest_difference:.2g}."
            )
        members = ", ".join(map(show, self.candidates[:30])) + ", ..." * (len(self.candidates) > 30)
        verdict = {
            "interior peak": " The peak is interior: the ends of the range are worse.",
            "no interior peak": " There is no interior peak: an end of the range may be the best.",
        }.get(self.shape, "")
        found = f"{'lowest' if self.lowest else 'highest'} {self.statistic}: {self.probability:.4g}"
        if self.statistic == "probability" and not self.lowest:
            found = f"probability {self.probability:.3f}"
        return (
            f"Best {', '.join(self.values)} for '{self.outcome}': {show(self.values)} "
            f"({found}); 95 % confidence set: {members}.{verdict}"
        )


def curve_shape(kept: np.ndarray, coordinates: list[np.ndarray]) -> str:
    """From the confidence set, given on the grid of the varied values."""
    if kept.all():
        return "flat"
    at_ends = [
        kept.take([values.argmin(), values.argmax()], axis).any()
        for axis, values in enumerate(coordinates)
        if values.dtype.kind in "if" and len(values) > 1
    ]
    if not at_ends:
        return "unordered"
    return "no interior peak" if any(at_ends) else "interior peak"
