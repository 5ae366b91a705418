"""When the fields that change are updated, and how: the cheapest way that is accurate enough."""

import math

from ...scenario.surroundings import Course
from ..stepping.schemes import Schedule
from .estimate import TimeErrors

_MOST_PIECES = 256
_FEEDING_STEPS = 25


def _stepping_error(errors: TimeErrors, schedule: Schedule, step: float) -> float:
    length = schedule.stride * step / schedule.pieces
    return errors.second_order * length**2 if schedule.order == 2 else errors.euler * length


def _lag_error(errors: TimeErrors, stride: int, step: float) -> float:
    """Between updates, fish feel the field as it was. This is the mean over an interval."""
    return errors.lag * (stride - 1) * step / 2


def interval_error(errors: TimeErrors, schedule: Schedule, step: float) -> float:
    lag = _lag_error(errors, schedule.stride, step)
    return max(_stepping_error(errors, schedule, step), lag, errors.unresolved)


def _longest_piece(errors: TimeErrors, accuracy: float) -> float:
    """Of the second-order scheme. It aims at half the accuracy, which costs it little."""
    accurate = math.sqrt(accuracy / 2 / errors.second_order) if errors.second_order else math.inf
    return min(accurate, errors.longest_step)


def first_schedule(guesses: list[float], course: Course) -> Schedule:
    """`guesses` are intervals, of the fields that do not change by eating alone."""
    if course.stride or not guesses:
        return Schedule(course.stride or _FEEDING_STEPS)
    return Schedule(max(1, math.floor(min(guesses) / course.step + 1e-9)))


def accurate_schedule(
    first: Schedule, demands: list[tuple[TimeErrors, float]], step: float
) -> Schedule:
    """`demands` are errors, each with its field's accuracy. The first is kept if it meets them."""
    stride = first.stride
    while any(_lag_error(errors, stride, step) > accuracy for errors, accuracy in demands):
        stride -= 1
    euler = Schedule(stride)
    if all(interval_error(errors, euler, step) <= accuracy for errors, accuracy in demands):
        return euler
    piece = min(_longest_piece(*demand) for demand in demands)
    stride = max(1, math.floor(min(stride, piece / step)))
    return Schedule(stride, min(math.ceil(stride * step / piece), _MOST_PIECES), order=2)
