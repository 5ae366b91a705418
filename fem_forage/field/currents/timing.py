"""The times at which formulas are looked at, so that straight lines between them follow them."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from ...domain.evaluation import tree_at
from ...scenario.formulas.tree import AXES, varies_in_time
from ...scenario.surroundings import Span

_TOLERANCE = 1e-3  # of the greatest value
_DEEPENING, _PARTS = 0.03, (3, 100)  # of the depth in one interval; the parts of one between knots
_MOST_SAMPLES, _MOST_POINTS, _FEWEST_TIMES = 2**22, 64, 1024


def _knots(values: np.ndarray, tolerance: float) -> list[int]:
    """Of (time, point), by the method of Douglas and Peucker. Jumps so get two close knots."""
    knots, waiting = [0], [len(values) - 1]
    while waiting:
        first, last = knots[-1], waiting[-1]
        line = np.linspace(values[first], values[last], last - first + 1)
        errors = abs(values[first : last + 1] - line).max(axis=1)
        if errors.max() <= tolerance:
            knots.append(waiting.pop())
        else:  # cutting near the middle keeps a long wave from taking the square of its length
            quarter = max(1, (last - first) // 4)
            waiting.append(first + quarter + int(errors[quarter : len(errors) - quarter].argmax()))
    return knots


def times_to_follow(numbers: Iterable[Any], points: np.ndarray, span: Span | None) -> np.ndarray:
    """For numbers and formulas at some points. It looks about once per step of the fish."""
    formulas = [each for each in numbers if varies_in_time(each)]
    if not (formulas and span):
        return np.zeros(1)
    has_place = any(each.uses(*AXES) for each in formulas)
    points = np.random.default_rng(0).permutation(points)[: _MOST_POINTS if has_place else 1]
    steps = max(1, round(span.duration / span.step))
    count = min(steps * math.ceil(_FEWEST_TIMES / steps), _MOST_SAMPLES // len(points))
    times, shape = np.linspace(0, span.duration, count + 1), (count + 1, len(points))
    samples = [
        np.broadcast_to(tree_at(each.tree, points, times[:, None]), shape) for each in formulas
    ]
    # What is not a number is reported when its frame is made.
    values = np.hstack(samples)
    is_bad = ~np.isfinite(values).all(axis=1)
    values = np.nan_to_num(values, posinf=0, neginf=0)
    knots = _knots(values, _TOLERANCE * abs(values).max())
    return np.asarray(times[np.union1d(knots, np.flatnonzero(is_bad)[:1])])


def times_of_rise(depth: Callable[[float], np.ndarray], knots: np.ndarray) -> np.ndarray:
    """For a current that follows from a depth: from its rise, and from one over it."""
    times, before = [knots[:1]], depth(knots[0])
    for first, last in pairwise(knots):
        after = depth(last)
        change = abs(after - before).max() / min(before.mean(), after.mean())
        parts = np.clip(math.ceil(change / _DEEPENING), *_PARTS)
        times.append(np.linspace(first, last, parts + 1)[1:])
        before = after
    return np.concatenate(times)
