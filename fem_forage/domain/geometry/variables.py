"""The arrays that a mesh's file holds. They are read one time at once, since files can be huge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Read = Callable[[int], np.ndarray]  # from the number of one of the file's times


class Times(NamedTuple):
    values: tuple[float, ...] = (0.0,)  # NaN if the file only counts them
    unit: str = ""


class Layers(NamedTuple):
    """Of a flat mesh's variable that also differs with height."""

    name: str
    edges: Read | None = None  # as (node or cell, or 1 for all, layer + 1), if the file tells
    are_heights: bool = False  # above the datum, so that bed and surface may cut them off


@dataclass(frozen=True, eq=False)
class Variable:
    """`read` gives (node or cell, layer, component), with NaN for what is missing."""

    read: Read
    is_on_cells: bool
    components: int = 1
    changes: bool = False  # whether it is stored for each time
    unit: str = ""
    standard_name: str = ""  # as in the CF conventions
    layers: Layers | None = None

    @classmethod
    def of(cls, values: np.ndarray, *, is_on_cells: bool) -> "Variable":
        """From a number or a vector for each node or cell."""
        shaped = np.asarray(values, float).reshape(len(values), 1, -1)
        return cls(lambda _: shaped, is_on_cells, shaped.shape[2])
