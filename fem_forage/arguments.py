"""Checks of the arguments that public functions share."""

import numbers
import os

from . import limits
from .errors import InputError


def whole(value: object) -> object:
    """5.0 as 5: NumPy's ranges and spreadsheets give whole numbers so."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def whole_number(name: str, value: object, low: int, high: int) -> int:
    value = whole(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not low <= int(value) <= high
    ):
        raise InputError(f"{name}: should be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


def thread_count(threads: int | None) -> int:
    """By default, and at most, the cores this process may use."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return (
        cores
        if threads is None
        else min(whole_number("threads", threads, 1, limits.THREADS), cores)
    )


def checked_seed(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    return whole_number("seed", seed, 0, 2**63 - 1)
