"""Formulas worked out on NumPy's arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..scenario.formulas.tree import AXES, Sign, Tree, worked_out

# Rounding may take a value a little below zero, as it does x on a wall at x = 0.
LEAST: dict[Sign, float] = {"positive": 1e-300, "zero or more": -1e-12, "finite": -np.inf}


def on_arrays(operation: str, *operands: Any) -> np.ndarray:
    with np.errstate(all="ignore"):  # what is not a number is reported where it is used
        return np.asarray(getattr(np, operation)(*operands), float)


def at_place_and_time(points: np.ndarray, time: Any) -> Callable[[str], Any]:
    def value_of(name: str) -> Any:
        if name == "t":
            return time
        if AXES.index(name) >= points.shape[-1]:
            raise InputError(f"there is no {name} in {points.shape[-1]}D. Remove it.")
        return points[..., AXES.index(name)]

    return value_of


def tree_at(tree: Tree, points: np.ndarray, time: Any) -> np.ndarray:
    """At points of shape (..., d). It has only the axes that it depends on."""
    return np.asarray(worked_out(tree, at_place_and_time(points, time), on_arrays))


def has_sign(values: np.ndarray, sign: Sign) -> np.ndarray:
    return np.asarray(np.isfinite(values) & (values >= LEAST[sign]))
