"""Format 1 in today's terms. It had fixed columns, and worked out the shares from the others."""

from typing import Any

import numpy as np

from ..trial.rows import RowForm, converted

_TIMES = ("arrival_time", "split_time", "last_split_time")
_EVENTS = (*_TIMES, "max_groups", "max_diameter", "eaten_per_fish")
_SERIES = ("center", "diameter", "polarisation", "velocity_spread", "nearest_neighbour", "groups")
SHARES = ("arrived", "split", "together")


def stored_form(samples: int, dimension: int) -> RowForm:
    """Of its rows in trials.sqlite."""
    return RowForm(samples, dimension, 0, _EVENTS + _SERIES)


def upgraded_form(samples: int, dimension: int) -> RowForm:
    return RowForm(samples, dimension, 0, SHARES + _EVENTS + _SERIES)


def share_of(name: str, columns: Any) -> np.ndarray:
    """From rows, or from a study's dataset."""
    if name == "arrived":
        return np.isfinite(np.asarray(columns["arrival_time"]))
    has_split = np.isfinite(np.asarray(columns["split_time"]))
    is_whole = np.asarray(columns["groups"][..., -1]) == 1
    return has_split if name == "split" else ~has_split & is_whole


def upgraded(rows: np.ndarray) -> np.ndarray:
    if SHARES[0] in (rows.dtype.names or ()):
        return rows
    filled = converted(rows, upgraded_form(*rows["center"].shape[1:]).dtype)
    for name in SHARES:
        filled[name] = share_of(name, rows)
    return filled
