"""Gauss and Newton's method for a model that can only be simulated, and the spread of its answer.

Each round simulates at the present point, which gives the summaries' mean and their noise, and at
pairs of points on opposite sides of it, which give their slopes. Coordinates are such that 1 is
a large change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

ROUNDS, _PAIRS, _REPEATS = 16, 20, 12
_SETTLED_ROUNDS = 5  # the last ones, whose points are averaged
_FINAL_PAIRS, _FINAL_REPEATS = 100, 60
SEARCH_RUNS = ROUNDS * (2 * _PAIRS + _REPEATS)
SPREAD_RUNS = 2 * _FINAL_PAIRS + _FINAL_REPEATS
_SHORTEST_PROBE, _LONGEST_PROBE = 0.01, 0.5
_FORGETTING, _DAMPING = 0.65, 0.5
_ADDED, _FAR = np.geomspace(1e-7, 10, 80), 0.02**2  # variances of a summary


@dataclass(frozen=True, eq=False)
class Problem:
    simulate: Callable[[np.ndarray], np.ndarray]  # summaries for each point; NaN if it fails
    target: np.ndarray
    groups: list[int]  # the sizes of runs of summaries that are of one kind
    prior: np.ndarray  # standard deviations around 0, which is also the start


@dataclass(frozen=True, eq=False)
class Optimum:
    point: np.ndarray
    probes: np.ndarray  # a matrix that turns normal numbers into steps to a pair
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class Spread:
    """Variances of each coordinate."""

    sampling: np.ndarray  # from film to film, if the model is true
    unknown: np.ndarray  # what is left of the prior, because the summaries say too little
    influence: np.ndarray  # of each summary on each coordinate, in one step of the search
    of_step: np.ndarray  # of that step


class SimulationError(Exception):
    """Nearly every run around the start failed."""


def _weights(problem: Problem, misfit: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each group counts by its noise and by how far the model is from matching it at all.

    Without the latter, precise summaries that no parameter can match would decide the fit.
    """
    blocks, ends = [], np.cumsum(problem.groups)
    for first, last in zip(ends - problem.groups, ends, strict=True):
        own = noise[first:last, first:last]
        variances, axes = np.linalg.eigh(0.9 * own + 0.1 * np.diag(np.diag(own)))
        # The likeliest variance to add.
        offers = np.maximum(variances, 0) + _ADDED[:, None]
        surprise = np.log(offers) + (misfit[first:last] @ axes) ** 2 / offers
        added = _ADDED[surprise.sum(axis=1).argmin()]
        # Past a point its weight falls more slowly, or a group that starts badly would be given up.
        added = min(added, np.sqrt(added * _FAR))
        blocks.append(axes / (np.maximum(variances, 0) + added) @ axes.T)
    return np.asarray(block_diag(*blocks))


def _around(
    problem: Problem, point: np.ndarray, steps: np.ndarray, repeats: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The summaries at the point; the steps that worked; and half the difference across each."""
    offsets = np.concatenate([np.zeros((repeats, len(point))), steps, -steps])
    found = problem.simulate(point + offsets)
    here, (ahead, behind) = found[:repeats], np.split(found[repeats:], 2)
    rises = (ahead - behind) / 2
    worked = np.isfinite(rises).all(axis=1)
    return here[np.isfinite(here).all(axis=1)], steps[worked], rises[worked]


def _steps(probes: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Orthogonal sets, which pin the slopes down better than independent steps."""
    size = len(probes)
    sets = [np.linalg.qr(random.normal(size=(size, size)))[0] for _ in range(-(-count // size))]
    return np.asarray(np.concatenate(sets)[:count] * np.sqrt(size) @ probes)


def _probes(curvature: np.ndarray, summaries: int) -> np.ndarray:
    """Some standard deviations long: enough for the slopes to stand out of all summaries' noise."""
    deviations = max(4, 1.5 * np.sqrt(summaries / _PAIRS))
    values, axes = np.linalg.eigh(curvature)
    lengths = np.clip(deviations / np.sqrt(values), _SHORTEST_PROBE, _LONGEST_PROBE)
    return np.asarray((axes * lengths).T)


class _Memory:
    """The slopes and the noise of the summaries, from the last few rounds."""

    def __init__(self, size: int, count: int) -> None:
        self._moments, self._squared_moments = np.zeros((2, size, size))
        self._products, self._scatter = np.zeros((size, count)), np.zeros((count, count))
        self._freedom = 0.0

    def add(self, here: np.ndarray, steps: np.ndarray, rises: np.ndarray, kept: float) -> None:
        self._moments = kept * self._moments + steps.T @ steps
        self._squared_moments = kept**2 * self._squared_moments + steps.T @ steps
        self._products = kept * self._products + steps.T @ rises
        self._scatter = kept * self._scatter + (len(here) - 1) * np.cov(here.T)
        self._freedom = kept * self._freedom + len(here) - 1

    @property
    def noise(self) -> np.ndarray:
        return self._scatter / self._freedom

    @property
    def slopes(self) -> np.ndarray:
        return np.linalg.lstsq(self._moments, self._products)[0]

    def curvature(self, weights: np.ndarray) -> np.ndarray:
        """The slopes' noise adds to it, and would stall the search. A part stays, to damp it."""
        inverse = np.linalg.pinv(self._moments)
        spurious = np.sum(weights * self.noise) / 2 * inverse @ self._squared_moments @ inverse
        curvature = _positive(self.slopes @ weights @ self.slopes.T - spurious)
        return np.asarray(curvature + _DAMPING * spurious)


def search(problem: Problem, random: np.random.Generator) -> Optimum:
    size, pull = len(problem.prior), np.diag(problem.prior**-2.0)
    point, probes, path = np.zeros(size), 0.3 * np.eye(size), list[np.ndarray]()
    memory = _Memory(size, len(problem.target))
    for number in range(ROUNDS):
        tried = _steps(probes, max(_PAIRS, size), random)
        here, steps, rises = _around(problem, point, tried, _REPEATS)
        if len(here) < _REPEATS / 2 or len(steps) < size / 2:
            if not path:
                raise SimulationError
            point, probes = (point + path[-1]) / 2, probes / 2
            continue
        # At first, the point moves too fast for any memory.
        memory.add(here, steps, rises, _FORGETTING * min(1, number / 6))
        misfit = problem.target - here.mean(axis=0)
        weights = _weights(problem, misfit, memory.noise)
        curvature = memory.curvature(weights) + pull
        step = np.linalg.solve(curvature, memory.slopes @ weights @ misfit - pull @ point)
        path.append(point)
        point = point + step / max(1, abs(step).max() / (1 - number / (1.5 * ROUNDS)))
        probes = _probes(curvature, len(misfit))
    return Optimum(np.mean([*path, point][-_SETTLED_ROUNDS:], axis=0), probes, weights)


def _positive(matrix: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(axes * np.maximum(values, 0) @ axes.T)


def spread(problem: Problem, optimum: Optimum, random: np.random.Generator) -> Spread:
    """A last, longer round, and the sandwich estimate of how the answer varies between films."""
    size, pull = len(problem.prior), np.diag(problem.prior**-2.0)
    steps = _steps(optimum.probes, max(_FINAL_PAIRS, 4 * size), random)
    here, steps, rises = _around(problem, optimum.point, steps, _FINAL_REPEATS)
    if len(here) < _FINAL_REPEATS / 2 or len(steps) < 2 * size:
        raise SimulationError
    noise, weights = np.cov(here.T), optimum.weights
    # Squared, the slopes' own noise would pass for knowledge. Two independent sets cancel it.
    halves = zip(np.array_split(steps, 2), np.array_split(rises, 2), strict=True)
    one, other = (np.linalg.lstsq(a, b)[0] for a, b in halves)
    inverse = np.linalg.inv(_positive(one @ weights @ other.T) + pull)
    slopes = (one + other) / 2
    influence = np.linalg.solve(slopes @ weights @ slopes.T + pull, slopes @ weights)
    sampling = inverse @ _positive(one @ weights @ noise @ weights @ other.T) @ inverse
    prior_variance = np.diag(inverse @ pull @ inverse)
    from_noise = np.diag(influence @ noise @ influence.T)
    return Spread(np.diag(sampling), prior_variance, influence, from_noise)
