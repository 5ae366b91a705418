"""Setting models beside the second half of a film, which no fit has seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .clips import CLIPS, Clips
from .fitter import Runner
from .imitation import Imitation
from .models import FITTED
from .statistics import STATISTICS, Tally

FILM = "second half of the film"
FIRST_HALF = "first half of the film"
QUARTER_STEP = "fitted, at a quarter of the step"
BATCHES = 2  # of eight runs, for each model
_ENOUGH_POSITIONS = 25_000  # a half with fewer gets more runs, up to eight times


@dataclass(frozen=True, eq=False)
class Subject:
    """A half of the film, or a model's runs."""

    tally: Tally
    example: Clips
    values: dict[str, np.ndarray]  # a sample of each statistic, to draw


@dataclass(frozen=True, eq=False)
class Judgement:
    imitation: Imitation
    subjects: dict[str, Subject]

    def distances(self, subject: str, without: int | None = None) -> dict[str, float]:
        """From the second half. "fitted" and "unfitted" are the means over those statistics."""
        film = self.subjects[FILM].tally.total(without)
        other = self.subjects[subject].tally.total(without)
        each, means = self.imitation.yardstick.distances(film, other), {}
        for mean, is_fitted in (("fitted", True), ("unfitted", False)):
            names = self.imitation.yardstick.names
            chosen = [each[name] for name in names if STATISTICS[name].is_fitted == is_fitted]
            means[mean] = float(np.mean(chosen)) if chosen else np.nan
        return means | each

    def lead_over(self, rival: str) -> tuple[float, float]:
        """How much nearer the film the fitted model is, and the standard error of that."""

        def lead(without: int | None) -> float:
            of_rival = self.distances(rival, without)["fitted"]
            return of_rival - self.distances(FITTED, without)["fitted"]

        variance = (CLIPS - 1) * np.var([lead(clip) for clip in range(CLIPS)])
        return lead(None), float(np.sqrt(variance))


def _subject(imitation: Imitation, runs: list[Clips]) -> Subject:
    tallies = list(map(imitation.yardstick.tally, runs))
    shown = list(map(imitation.yardstick.values, runs[:4]))
    names = imitation.yardstick.names
    values = {name: np.concatenate([each[name] for each in shown]) for name in names}
    return Subject(sum(tallies[1:], tallies[0]), runs[0], values)


def judge(
    imitation: Imitation, models: Mapping[str, Mapping[str, Any]], runner: Runner
) -> Judgement:
    """`models` has the values of each. All get the same seeds."""
    halves = imitation.halves
    times = int(np.clip(_ENOUGH_POSITIONS / halves.second.is_seen.size, 1, 8))
    seeds = runner.seeds(BATCHES * times)
    subjects = {FILM: _subject(imitation, [halves.second])}
    subjects[FIRST_HALF] = _subject(imitation, [halves.first])
    for name, values in {**models, QUARTER_STEP: models[FITTED]}.items():
        run = partial(imitation.second_half, values, halvings=2 * (name == QUARTER_STEP))
        batches = runner.map(run, seeds, weight=CLIPS / times)
        subjects[name] = _subject(imitation, [each for batch in batches for each in batch])
    return Judgement(imitation, subjects)
