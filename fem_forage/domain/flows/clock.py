"""Which of a file's times a scenario uses, and when."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...scenario.surroundings import Span
from ..files.reader import Remarks, note, warning
from ..geometry.variables import Times
from .units import Scales, seconds_in


class Clock(NamedTuple):
    frames: np.ndarray  # the numbers of the file's times
    times: np.ndarray  # of those frames, in the scenario; the first is not after 0
    period: float = 0.0  # after which it all repeats, if it does
    remarks: Remarks = Remarks()

    @classmethod
    def standing(cls, times: Times) -> "Clock":
        last, said = len(times.values) - 1, Remarks()
        if last:
            named = f"{times.values[-1]:.8g} {times.unit}".strip()
            when = f" ({named})" if np.isfinite(times.values[-1]) else ""
            said = note(
                f"The last of its {last + 1:,} times{when} stands still. To follow its times, set "
                "current.start."
            )
        return cls(np.array([last]), np.zeros(1), remarks=said)


def _in_scenario_units(times: Times, scales: Scales) -> tuple[np.ndarray, np.ndarray]:
    """The frames and their times. Of a time that a restart has repeated, the later is kept."""
    values = np.array(times.values)
    if len(values) < 2 or not np.isfinite(values).all():
        problem = "holds only one time" if len(values) < 2 else "does not say what its times are"
        raise InputError(f"it {problem}. Remove current.start and current.repeats.")
    if times.unit:
        if (seconds := seconds_in(times.unit)) is None:
            raise InputError(f"its unit of time, '{times.unit}', is not known. Save it in seconds.")
        values *= seconds / scales.seconds
    later_least = np.append(np.minimum.accumulate(values[::-1])[::-1][1:], np.inf)
    if len(frames := np.flatnonzero(values < later_least)) < 2:
        raise InputError("its times do not rise. Sort them, or remove current.start.")
    return frames, values[frames]


def _repeating(
    frames: np.ndarray, times: np.ndarray, start: float, change: Callable[[int, int], float]
) -> Clock:
    """A file may end on its first state again, or one interval short of it."""
    step = max(change(frames[0], frames[1]), change(frames[-2], frames[-1]))
    gap = change(frames[-1], frames[0])
    if gap <= step / 2 and len(frames) > 2:
        frames, period = frames[:-1], times[-1] - times[0]
        said = note(f"It repeats every {period:.8g}, with its first time in place of its last.")
    else:
        period = 2 * times[-1] - times[-2] - times[0]
        said = note(f"It repeats every {period:.8g}: its first time follows its last.")
    if gap > 2.5 * step:
        said += warning(
            "its last time is unlike its first, so the current jumps each time it repeats. Cut the "
            "file to whole tides, or remove current.repeats."
        )
    phases = times[: len(frames)] - times[0] - (start - times[0]) % period
    turns = np.concatenate([phases, phases + period, phases[:1] + 2 * period])
    first, last = np.searchsorted(turns, 0, "right") - 1, np.searchsorted(turns, period)
    used = slice(first, last + 1)
    return Clock(np.resize(frames, len(turns))[used], turns[used], period, said)


def following(
    of_file: Times,
    scales: Scales,
    span: Span,
    start: float | None,
    change: Callable[[int, int], float] | None,
) -> Clock:
    """It repeats if it is given `change`, which tells how unlike two frames are."""
    frames, times = _in_scenario_units(of_file, scales)
    rounding = 1e-6 * (times[-1] - times[0])
    start = start or times[0]
    whole = f"its times run from {times[0]:.10g} to {times[-1]:.10g}"
    if change:
        return _repeating(frames, times, start, change)
    if not times[0] - rounding <= start <= times[-1] + rounding:
        raise InputError(f"{whole}. Set current.start within those, or to 0 for the first.")
    if start + span.least > times[-1] + rounding:
        raise InputError(
            f"{whole}, so from {start:.10g} it lasts for {times[-1] - start:.10g}, and not for "
            f"{span.least:.10g}. Shorten time.duration, or set current.repeats = true."
        )
    first = max(np.searchsorted(times, start + rounding, "right") - 1, 0)
    last = np.searchsorted(times, start + span.duration - rounding)
    used = slice(first, max(last, first) + 1)
    said = note(f"It is followed from {start:.10g}, through {len(frames[used]):,} times; {whole}.")
    return Clock(frames[used], times[used] - start, remarks=said)
