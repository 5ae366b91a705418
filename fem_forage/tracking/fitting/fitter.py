"""Fitting one model to the first halves of the films, on all cores."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np
from scipy.special import chdtri, ndtri

from ...errors import InputError
from ...progress import Report
from .clips import CLIPS
from .imitation import Imitation
from .models import Model
from .search import Optimum, Problem, SimulationError, search, spread
from .statistics import Tally

_BEYOND_CHANCE = chdtri(CLIPS - 1, 0.05) / (CLIPS - 1)
Found = TypeVar("Found")


class Runner:
    """Hands out seeds in order, so that no result depends on the threads."""

    def __init__(self, pool: Executor, seed: int, report: Report, expected: float) -> None:
        self.random, self._pool = np.random.default_rng(seed), pool
        self._report, self._done, self._expected = report, 0.0, expected

    def seeds(self, count: int) -> list[int]:
        return list(self.random.integers(2**62, size=count).tolist())

    def map(
        self, work: Callable[..., Found], *arguments: Iterable[Any], weight: float = 1
    ) -> list[Found]:
        found = []
        for each in self._pool.map(work, *arguments):
            found.append(each)
            self._done += weight
            self._report(self._done, max(self._done, self._expected))
        return found


class Fitter:
    def __init__(self, imitations: Sequence[Imitation], model: Model, runner: Runner) -> None:
        self._imitations, self._model, self._runner = imitations, model, runner
        self._failure = ""
        groups = self._summaries([each.yardstick.film.total() for each in imitations])
        priors = np.array([each.prior for each in model.free])
        sizes = list(map(len, groups))
        self._problem = Problem(self._simulate, np.concatenate(groups), sizes, priors)

    def _summaries(self, totals: Sequence[Tally]) -> list[np.ndarray]:
        pairs = zip(self._imitations, totals, strict=True)
        return [group for each, total in pairs for group in each.yardstick.summaries(total)]

    def _tallies(self, point: np.ndarray, seed: int) -> list[Tally]:
        values = self._model.values(point)
        return [each.first_half(values, seed + n) for n, each in enumerate(self._imitations)]

    def _simulate(self, points: np.ndarray) -> np.ndarray:
        def one(point: np.ndarray, seed: int) -> np.ndarray:
            try:
                totals = [each.total() for each in self._tallies(point, seed)]
                return np.concatenate(self._summaries(totals))
            except InputError as error:  # values that the scenario refuses, or a run that blows up
                self._failure = str(error)
                return np.nan * self._problem.target

        return np.array(self._runner.map(one, points, self._runner.seeds(len(points))))

    def _failed(self) -> InputError:
        return InputError(f"the fit cannot go on, because most of its runs fail: {self._failure}")

    def solve(self) -> Optimum:
        try:
            return search(self._problem, self._runner.random)
        except SimulationError:
            raise self._failed() from None

    def _pooled(self, point: np.ndarray) -> list[Tally]:
        """Of several runs, for each film."""
        runs = self._runner.map(self._tallies, [point] * CLIPS, self._runner.seeds(CLIPS))
        return [sum(tallies[1:], tallies[0]) for tallies in zip(*runs, strict=True)]

    def _gaps(self, model: list[Tally], without: int | None) -> list[np.ndarray]:
        """From the model's groups of summaries to the films', over all clips or all but one."""
        filmed = self._summaries([each.yardstick.film.total(without) for each in self._imitations])
        found = self._summaries([each.total(without) for each in model])
        return [one - other for one, other in zip(filmed, found, strict=True)]

    def misfits(self, optimum: Optimum) -> np.ndarray:
        """The groups' mean gap, on the scale of a distance: of all clips, and without each."""
        model = self._pooled(optimum.point)
        gaps = (self._gaps(model, without) for without in (None, *range(CLIPS)))
        return np.array([np.mean(list(map(np.linalg.norm, each))) for each in gaps]) / np.sqrt(2)

    def _variance_among_clips(self, point: np.ndarray, influence: np.ndarray) -> np.ndarray:
        """By the jackknife. Real fish have moods, so their clips differ more than a model's."""
        model = self._pooled(point)
        shifts = [influence @ np.concatenate(self._gaps(model, clip)) for clip in range(CLIPS)]
        return np.asarray((CLIPS - 1) * np.var(shifts, axis=0))

    def half_widths(self, optimum: Optimum) -> np.ndarray:
        """Of the 95 % interval of each coordinate."""
        try:
            found = spread(self._problem, optimum, self._runner.random)
        except SimulationError:
            raise self._failed() from None
        excess = self._variance_among_clips(optimum.point, found.influence) / found.of_step
        variance = found.sampling * np.where(excess > _BEYOND_CHANCE, excess, 1) + found.unknown
        return np.asarray(ndtri(0.975) * np.minimum(np.sqrt(variance), self._problem.prior))
