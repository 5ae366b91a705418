"""Intervals at 95 %, for single and for paired samples, and paired tests."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrik, ndtri, stdtr, stdtrit

Z = float(ndtri(0.975))


def wilson(count: ArrayLike, trials: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    count, trials = np.asarray(count, float), np.asarray(trials, float)
    middle = (count + Z**2 / 2) / (trials + Z**2)
    spread = count * (trials - count) / np.maximum(trials, 1)
    half = Z * np.sqrt(spread + Z**2 / 4) / (trials + Z**2)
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


def mean_interval(values: np.ndarray) -> tuple[float, float, float]:
    (running := Mean()).add(values)
    mean, low, high = running.interval()
    return float(mean), float(low), float(high)


def censored_median(times: np.ndarray) -> tuple[float, float, float]:
    """With its interval from order statistics. NaN counts as later than all, and gives inf.

    All trials end at one time, so this is the median of Kaplan and Meier's curve.
    """
    if not (count := len(times)):
        return np.nan, np.nan, np.nan
    ordered = np.concatenate([[0.0], np.sort(np.where(np.isnan(times), np.inf, times)), [np.inf]])
    below = int(bdtrik(0.025, count, 0.5)) + 1 if bdtr(0, count, 0.5) <= 0.025 else 0
    middle = (ordered[(count + 1) // 2] + ordered[count // 2 + 1]) / 2
    return float(middle), float(ordered[below]), float(ordered[count + 1 - below])


def paired_shares(gained: int, lost: int, trials: int) -> tuple[float, float]:
    """The interval of the change in a share (Bonett and Price's adjusted Wald interval)."""
    up, down = (gained + 1) / (trials + 2), (lost + 1) / (trials + 2)
    half = Z * ((up + down - (up - down) ** 2) / (trials + 2)) ** 0.5
    return max(up - down - half, -1.0), min(up - down + half, 1.0)


def paired_p_value(gained: int, lost: int) -> float:
    """McNemar's exact test, from the trials whose outcome changed either way."""
    changed = gained + lost
    return min(1.0, 2 * float(bdtr(min(gained, lost), changed, 0.5))) if changed else 1.0


def paired_mean_p_value(differences: np.ndarray) -> float:
    """Student's paired test. One trial shows nothing, and equal differences are certain."""
    count = len(differences)
    if count < 2 or not differences.any():
        return 1.0
    error = differences.std(ddof=1) / count**0.5
    return float(2 * stdtr(count - 1, -abs(differences.mean()) / error)) if error else 0.0
