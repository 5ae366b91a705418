"""Sobol's indices of a quantity's expected value, from trials that are noisy.

Each sample has the points A, B, and for each key A with that key taken from B (Saltelli's design).
B has trial numbers of its own, and the others share theirs. SciPy gives the indices of the points'
means. The noise that is left in those means is known from the trials' spread, and is taken out.
"""

from typing import NamedTuple

import numpy as np

_DRAWS = 1000


class Indices(NamedTuple):
    """Each has its estimate, low and high along the first axis."""

    first_order: np.ndarray  # (3, key)
    total: np.ndarray
    noise_share: np.ndarray  # of the variance between single trials
    is_clear: bool  # whether the keys can be seen to matter at all


def _noise_of_mean(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.nanvar(values, axis=-1, ddof=1) / np.isfinite(values).sum(axis=-1))


def sobol(values: np.ndarray) -> Indices | None:
    """From (sample, point, trial). None if some point has fewer than two values."""
    from scipy.stats import sobol_indices

    changes = values[:, 2:] - values[:, :1]
    if min(np.isfinite(each).sum(axis=2).min() for each in (values, changes)) < 2:
        return None
    samples = len(values)
    draws = np.random.default_rng(0).integers(0, samples, (1 + _DRAWS, samples))
    draws[0] = np.arange(samples)  # the samples as they are
    means, noise = np.nanmean(values, axis=2).T, _noise_of_mean(values[:, :2]).mean(axis=1)
    scatter = np.nanvar(values[:, :2], axis=2, ddof=1).mean(axis=1)
    noise_of_changes = _noise_of_mean(changes).T
    rows = []
    for drawn in np.array_split(draws, 1 + draws.size * len(means) // 5_000_000):
        seen = means[:, drawn]
        variance = seen[:2].var(axis=(0, 2))
        real = variance - noise[drawn].mean(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            outputs = {"f_A": seen[0], "f_B": seen[1], "f_AB": seen[2:]}
            found = sobol_indices(func=outputs, n=samples)
            first = np.reshape(found.first_order, (len(drawn), -1)).T * variance
            total = np.reshape(found.total_order, (len(drawn), -1)).T * variance
            total -= noise_of_changes[:, drawn].mean(axis=2) / 2
            noise_share = 1 / (1 + np.maximum(real, 0) / scatter[drawn].mean(axis=1))
            rows.append(np.vstack([first / real, total / real, noise_share, real]))
    table = np.hstack(rows)
    interval = np.quantile(table[:, 1:], [0.025, 0.975], axis=1, method="nearest")
    bounds = np.vstack([table[:, 0], interval])
    is_clear = bool(bounds[1, -1] > 1e-20 * np.mean(means**2))
    first, total = np.split(bounds[:, :-2] if is_clear else bounds[:, :-2] * np.nan, 2, axis=1)
    return Indices(first, total, bounds[:, -2], is_clear)
