"""How fast the water and the formulas in a field's equation change.

A rehearsal with few steps could pass over a short pulse, or meet a wave at its zeros alone, and
find nothing wrong. So the formulas are first looked at by themselves, about once per step of fish.
"""

import math
from typing import NamedTuple

import numpy as np

from ...domain.evaluation import tree_at
from ...scenario.formulas.tree import AXES, jumps_with
from ...scenario.surroundings import Course
from ..flow import Spells
from ..stepping.evolution import Evolution
from ..stepping.terms import Term

_MOST_SAMPLES, _FEWEST_TIMES, _FEWEST_POINTS = 2**20, 2**10, 16
_MISSED = 0.1  # of a formula's variation, by straight lines between the steps
_SHIFT = 0.25  # of the top speed: so much may the current change in one step
_JUMP = 0.05  # of its range


class Tempo(NamedTuple):
    steps: int = 1  # the fewest that follow them
    jumps: tuple[float, ...] = ()  # their times

    def interval(self, course: Course) -> float:
        """The longest between updates. A jump can be out by that much."""
        if self.jumps:
            return course.step
        return course.duration / self.steps if self.steps > 1 else math.inf


def _samples(term: Term, course: Course) -> np.ndarray:
    """As (time, point), at a power of two and one times."""
    has_place = term.formula.uses(*AXES)
    count = max(2 ** math.ceil(math.log2(course.duration / course.step)), _FEWEST_TIMES)
    count = min(count, _MOST_SAMPLES // _FEWEST_POINTS if has_place else _MOST_SAMPLES)
    chosen = np.random.default_rng(0).permutation(len(term.points))[: _MOST_SAMPLES // count]
    times = np.linspace(0, course.duration, count + 1)[:, None]
    # What is not a number is reported by the step that meets it.
    return np.nan_to_num(tree_at(term.formula.tree, term.points[chosen], times), posinf=0, neginf=0)


def _steps_to_follow(values: np.ndarray) -> int:
    variation, steps = abs(values - values.mean(axis=0)).mean(), 2
    while steps < len(values) - 1:
        between = values[:-1].reshape(steps, -1, values.shape[1])
        ends = values[:: between.shape[1], None]
        parts = np.arange(between.shape[1])[:, None] / between.shape[1]
        if abs(between - ends[:-1] - parts * np.diff(ends, axis=0)).mean() <= _MISSED * variation:
            break
        steps *= 2
    return steps


def _of_water(spells: Spells, accuracy: float, course: Course) -> Tempo:
    """From one spell to the next, the water changes by twice the accuracy."""
    changes = 2 * accuracy * spells.count(course.duration)
    edges, many = spells.edges, math.ceil(_SHIFT / accuracy / 2)
    is_sudden = edges[many:] - edges[:-many] < 2 * course.step
    jumps = np.unique(course.step * np.ceil(edges[many:][is_sudden] / course.step))
    return Tempo(2 ** math.ceil(math.log2(max(changes / _SHIFT, 1))), tuple(jumps.tolist()))


def tempo_of(evolution: Evolution, accuracy: float, course: Course) -> Tempo:
    of_water = _of_water(evolution.spells, accuracy, course) if evolution.spells else Tempo()
    steps, jumps = of_water.steps, set(of_water.jumps)
    for term in evolution.terms:
        values = _samples(term, course)
        if not (spread := np.ptp(values, axis=0).mean()):
            continue
        steps = max(steps, _steps_to_follow(values))
        if jumps_with(term.formula.tree, "t"):
            places = np.flatnonzero(abs(np.diff(values, axis=0)).mean(axis=1) > _JUMP * spread)
            jumps.update(((places + 0.5) * course.duration / (len(values) - 1)).tolist())
    return Tempo(steps, tuple(sorted(jumps)))
