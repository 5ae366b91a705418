"""What fem_forage raises and warns about."""

import warnings
from collections.abc import Iterable
from decimal import ROUND_UP, Context
from typing import Any


class InputError(ValueError):
    """Something the user can mend. The message names the file or key, and the cure."""


class ModelWarning(UserWarning):
    """The computation ran, but its result may not mean what was intended."""


def format_point(point: Iterable[Any]) -> str:
    """Coordinates for a message, with enough digits for UTM."""
    return "(" + ", ".join(f"{float(x):.10g}" for x in point) + ")"


def percent(share: float) -> str:
    """To two digits, rounded up, so that an error that is too large never reads as its limit."""
    rounded = Context(2, ROUND_UP).create_decimal(f"{100 * share:.9g}")
    return f"{float(rounded):g} %"


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)
