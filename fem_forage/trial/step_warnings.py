"""Signs of trouble during a trial, most of them of too large a step, and what to say of each."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import warn
from ..school.state import CAPPED, RAN_DRY, STOPPED_SHORT, TOO_TIGHT, UNSTABLE
from ..walls.reflection import CROSSING_LIMIT

# The name of each count in a study, its bit, and its message.
FLAGS = {
    "unstable_trials": (
        UNSTABLE,
        "time.step: Euler's step was unstable in {}: it overshot, which the speed cap hides. Use "
        'scheme = "stable", or see what it changes with `fem-forage check`.',
    ),
    "stopped_trials": (
        STOPPED_SHORT,
        f"time.step: in {{}} one step crossed more than {CROSSING_LIMIT:,} cells and walls, and "
        "the fish was left where it was. Lower the step or the noise.",
    ),
    "tight_trials": (
        TOO_TIGHT,
        "time.step: in {} the school packed tighter than the step resolves, so its diameter and "
        "spacing may be off. Lower the step until `fem-forage check` passes.",
    ),
    "depleted_trials": (
        RAN_DRY,
        "time.step: in {} fish would have absorbed more between two updates of a field than was "
        "around them, so they took too little. Lower time.field_interval, or raise the field's "
        "radius.",
    ),
    "capped_trials": (
        CAPPED,
        "school.max_speed: in {} it held fish below what the formula of cruising_speed asked for. "
        "Raise it.",
    ),
}


def count_flags(flags: Any) -> np.ndarray:
    return np.array([np.count_nonzero(flags & bit) for bit, _ in FLAGS.values()])


def flag_messages(counts: Iterable[Any], trials: int) -> list[str]:
    return [
        message.format(f"{int(count):,} of {trials:,} trials")
        for count, (_, message) in zip(counts, FLAGS.values(), strict=True)
        if count
    ]


def warn_of_flags(flags: np.ndarray) -> None:
    for message in flag_messages(count_flags(flags), flags.size):
        warn(message)
