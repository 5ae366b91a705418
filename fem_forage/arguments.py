"""Checks of the arguments that public functions share."""

import numbers
import os
from typing import Any

from . import limits
from .errors import InputError


def whole(value: object) -> object:
    """5.0 as 5: NumPy's ranges and spreadsheets give whole numbers so."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    value = whole(value)
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not low <= int(value) <= high:
        raise InputError(f"{name}: should be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


def thread_count(threads: int | None) -> int:
    """By default, and at most, the cores this process may use."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if threads is None:
        return cores
    return min(whole_number("threads", threads, 1, limits.THREADS), cores)


def checked_seed(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    return whole_number("seed", seed, 0, 2**63 - 1)
