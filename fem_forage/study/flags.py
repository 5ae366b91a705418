"""Signs that a trial's step was too large, and what to tell the user about each."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import warn
from ..school.reflection import CROSSING_LIMIT
from ..school.state import STOPPED_SHORT, TOO_TIGHT, UNSTABLE
from .experiment import Experiment

# The name of each count in a study, its bit, and its message.
FLAGS = {
    "unstable_trials": (
        UNSTABLE,
        "Euler's step was unstable in {}: it overshot, which the speed cap hides. Use "
        'scheme = "stable", or see what it changes with `fem-forage check`.',
    ),
    "stopped_trials": (
        STOPPED_SHORT,
        f"in {{}} one step crossed more than {CROSSING_LIMIT:,} cells and walls, and the fish was "
        "left where it was. Lower the step or the noise.",
    ),
    "tight_trials": (
        TOO_TIGHT,
        "in {} the school packed tighter than the step resolves, so its diameter and spacing come "
        "out too small. Large schools need smaller steps: lower it until these measures settle.",
    ),
}


def is_too_tight(experiment: Experiment, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Whether typical neighbours align within one step, which weakens their repulsion.

    Only the run's second half before arrival counts: every school starts scattered, and is
    squeezed at the food.
    """
    school, time = experiment.scenario.school, experiment.scenario.time
    rate = 2 * school.alignment * time.step / 2**experiment.halvings * (time.scheme == "stable")
    tight = rows["nearest_neighbour"] < school.spacing * rate ** (1 / school.exponents[1])
    has_arrived = experiment.times(samples) >= rows["arrival_time"][:, None]
    return np.asarray((tight & ~has_arrived)[:, len(samples) // 2 :].mean(axis=1) >= 0.5)


def count_flags(flags: Any) -> np.ndarray:
    return np.array([np.count_nonzero(flags & bit) for bit, _ in FLAGS.values()])


def flag_messages(counts: Iterable[Any], trials: int) -> list[str]:
    return [
        "time.step: " + message.format(f"{int(count):,} of {trials:,} trials")
        for count, (_, message) in zip(counts, FLAGS.values(), strict=True)
        if count
    ]


def warn_of_flags(flags: np.ndarray) -> None:
    for message in flag_messages(count_flags(flags), flags.size):
        warn(message)
