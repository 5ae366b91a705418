"""Intervals at 95 %, and the set of values that may be the best."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import bdtr, ndtri, stdtr, stdtrit

Z = float(ndtri(0.975))


def wilson(count: Any, trials: Any) -> tuple[np.ndarray, np.ndarray]:
    count, trials = np.asarray(count, float), np.asarray(trials, float)
    middle = (count + Z**2 / 2) / (trials + Z**2)
    half = (
        Z * np.sqrt(count * (trials - count) / np.maximum(trials, 1) + Z**2 / 4) / (trials + Z**2)
    )
    return np.where(count == 0, 0.0, middle - half), np.where(count == trials, 1.0, middle + half)


def trials_for_width(counts: np.ndarray, width: float) -> int:
    """How many trials to have next: the present number, once every interval is narrow enough."""
    trials = int(counts.sum())
    low, high = wilson(counts, trials)
    if (widest := float((high - low).max())) <= width:
        return trials
    return int(np.ceil(trials * np.clip((widest / width) ** 2, 1.05, 2)))


class Mean:
    """A running mean with Student's interval, skipping NaN."""

    def __init__(self) -> None:
        self.count: Any = 0
        self._mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, values: np.ndarray) -> None:
        count = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0) / np.maximum(count, 1)
        shift, share = mean - self._mean, count / np.maximum(self.count + count, 1)
        self._squares += np.nansum((values - mean) ** 2, axis=0) + shift**2 * self.count * share
        self._mean, self.count = self._mean + shift * share, self.count + count

    def interval(self) -> tuple[Any, Any, Any]:
        mean = np.where(self.count > 0, self._mean, np.nan)
        freedom = np.where(self.count > 1, self.count - 1, np.nan)
        half = stdtrit(freedom, 0.975) * np.sqrt(self._squares / freedom / (freedom + 1))
        return mean, mean - half, mean + half


def paired_p_value(gained: int, lost: int) -> float:
    """McNemar's exact test, from the trials whose outcome changed either way."""
    return (
        min(1.0, 2 * float(bdtr(min(gained, lost), gained + lost, 0.5))) if gained + lost else 1.0
    )


def paired_mean_p_value(differences: np.ndarray) -> float:
    """Student's paired test. One trial shows nothing, and equal differences are certain."""
    count = len(differences)
    if count < 2 or not differences.any():
        return 1.0
    error = differences.std(ddof=1) / count**0.5
    return float(2 * stdtr(count - 1, -abs(differences.mean()) / error)) if error else 0.0


def best_set(successes: np.ndarray, trials: np.ndarray, draws: int = 2000) -> np.ndarray:
    """Which points may have the highest probability, from counts given as (point, block).

    Points share their random numbers, so whole blocks of trial numbers are resampled for all
    points at once. A point is dropped when it trails the leader by more than the bootstrap
    allows the true best to; this repeats among those left.

    That guards each point by itself, and among many equal ones some would be dropped by chance.
    So none is unless the whole range of the estimates is too wide for a flat curve.
    """
    blocks = successes.shape[1]
    weights = (
        np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), draws).T * 1.0
    )
    estimate = successes.sum(axis=1) / trials.sum(axis=1)
    errors = (successes @ weights) / (trials @ weights) - estimate[:, None]
    floor = 3 / trials.sum(axis=1)  # the bootstrap cannot see an event that never happened
    kept = np.ones(len(estimate), bool)
    by_chance = np.quantile(np.ptp(errors, axis=0), 0.95, method="higher")
    if np.ptp(estimate) <= by_chance + 1e-12:
        return kept
    while True:
        allowed = np.quantile(errors[kept].max(axis=0) - errors, 0.95, axis=1, method="higher")
        still = kept & (estimate.max() - estimate <= np.maximum(allowed, floor) + 1e-12)
        if (still == kept).all():
            return kept
        kept = still


@dataclass(frozen=True)
class Best:
    """The varied values that give an outcome its highest probability."""

    outcome: str
    values: dict[str, Any]
    probability: float
    candidates: list[dict[str, Any]]  # a 95 % confidence set
    shape: str  # "flat", "interior peak", "no interior peak", or "unordered" without numeric keys
    widest_difference: float  # between two points' probabilities, that their intervals allow

    def __str__(self) -> str:
        def show(point: dict[str, Any]) -> str:
            listed = ", ".join(str(value) for value in point.values())
            return listed if len(point) == 1 else f"({listed})"

        if self.shape == "flat":
            return (
                f"The curve is flat: no value gives '{self.outcome}' a higher probability than "
                "another, beyond sampling error. These trials cannot rule out differences of up to "
                f"{self.widest_difference:.2g}."
            )
        members = ", ".join(map(show, self.candidates[:30])) + ", ..." * (len(self.candidates) > 30)
        verdict = {
            "interior peak": " The peak is interior: the ends of the range are worse.",
            "no interior peak": " There is no interior peak: an end of the range may be the best.",
        }.get(self.shape, "")
        return (
            f"Best {', '.join(self.values)} for '{self.outcome}': {show(self.values)} "
            f"(probability {self.probability:.3f}); 95 % confidence set: {members}.{verdict}"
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
