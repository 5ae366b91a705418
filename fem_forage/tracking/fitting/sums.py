"""Counts and lagged sums for eight clips at once, which lie along each array's last axis."""

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.jit import kernel
from ...compiled.lanes import load, splat, store
from ...compiled.types import WIDTH
from ...compiled.vectors import dot, load_vector


@kernel
def _count_below(values: np.ndarray, ends: np.ndarray, counts: np.ndarray) -> None:
    for place in range(len(ends)):
        count = splat(0.0)
        for row in range(len(values)):
            count += where(load(values, row) <= ends[place], 1.0, 0.0)
        store(counts, place, count)


def histograms(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """As (clip, bin). The outer bins have no end, and NaN is in none."""
    ends = np.concatenate([[-np.inf], edges, [np.inf]])
    below = np.empty((len(ends), WIDTH))
    _count_below(np.ascontiguousarray(values).reshape(-1, WIDTH), ends, below)
    return np.asarray((below[1:] - below[:-1]).T)


@kernel
def _sum_lagged(
    velocity: np.ndarray,
    speed: np.ndarray,
    lags: np.ndarray,
    axes: tuple[float, ...],
    sums: np.ndarray,
) -> None:
    for place, lag in enumerate(lags):
        count = products = changes = splat(0.0)
        for frame in range(len(speed) - lag):
            for fish in range(speed.shape[1]):
                early, late = (frame, fish), (frame + lag, fish)
                change = load(speed, late) - load(speed, early)
                product = dot(load_vector(velocity, early, axes), load_vector(velocity, late, axes))
                is_known = change == change
                count += where(is_known, 1.0, 0.0)
                products += where(is_known, product, 0.0)
                changes += where(is_known, change * change, 0.0)
        store(sums, (place, 0), count)
        store(sums, (place, 1), products)
        store(sums, (place, 2), changes)


def lagged_sums(velocity: np.ndarray, speed: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """As (clip, lag, 3): pairs of frames, products of velocities, and squared changes of speed."""
    sums, axes = np.empty((len(lags), 3, WIDTH)), (0.0,) * velocity.shape[2]
    _sum_lagged(np.ascontiguousarray(velocity), np.ascontiguousarray(speed), lags, axes, sums)
    return sums.transpose(2, 0, 1)
