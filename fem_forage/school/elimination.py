"""The alignment of a small school, solved exactly: (I + L) x = b, L being the Laplacian of shares.

Eliminating a fish hands its part of b, its mass and its links on to the others. No coefficient is
ever subtracted, so a share of a million beside one of a millionth costs no digits (Grassmann,
Taksar and Heyman).

The system has a line of lanes for each fish: its b, its mass, its link with each earlier fish, and
room for 1 / pivot.
"""

import numpy as np

from ..compiled.arithmetic import fma
from ..compiled.jit import inlined
from ..compiled.lanes import aligned, load, splat, store
from ..compiled.machine import keep_rolled
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import load_vector


def empty_system(lines: int, size: int, dimension: int) -> np.ndarray:
    # An odd length keeps the lines from sharing their places in the cache.
    return aligned((lines, (dimension + 1 + size) | 1, WIDTH))


@inlined
def link_column(other: int, like: Vector) -> int:
    return len(like) + 1 + other


@inlined
def _part(system: np.ndarray, top: int, fish: int, heir: int, like: Vector) -> Lanes:
    link, inverse = link_column(heir, like), link_column(fish, like)
    return load(system, (top + fish, link)) * load(system, (top + fish, inverse))


@inlined
def _inherit(system: np.ndarray, top: int, fish: int, heir: int, like: Vector) -> None:
    part = _part(system, top, fish, heir, like)
    for column in range(link_column(heir, like)):
        keep_rolled()
        own = load(system, (top + heir, column))
        store(system, (top + heir, column), fma(part, load(system, (top + fish, column)), own))


@inlined
def _inherit_from_four(system: np.ndarray, top: int, fish: int, heir: int, like: Vector) -> None:
    first, second = _part(system, top, fish, heir, like), _part(system, top, fish + 1, heir, like)
    third, fourth = (
        _part(system, top, fish + 2, heir, like),
        _part(system, top, fish + 3, heir, like),
    )
    for column in range(link_column(heir, like)):
        keep_rolled()
        total = fma(first, load(system, (top + fish, column)), load(system, (top + heir, column)))
        total = fma(second, load(system, (top + fish + 1, column)), total)
        total = fma(third, load(system, (top + fish + 2, column)), total)
        store(
            system, (top + heir, column), fma(fourth, load(system, (top + fish + 3, column)), total)
        )


@inlined
def _eliminate(system: np.ndarray, top: int, fish: int, size: int, like: Vector) -> None:
    """Fish go in fours, which pass their lines on together: that saves most of the stores."""
    pivot, lowest_of_four = load(system, (top + fish, len(like))), fish - ((fish - size) & 3)
    for other in range(fish):
        keep_rolled()
        pivot += load(system, (top + fish, link_column(other, like)))
    store(system, (top + fish, link_column(fish, like)), 1.0 / pivot)
    for heir in range(max(lowest_of_four, 0), fish):
        _inherit(system, top, fish, heir, like)
    for heir in range(fish if fish == lowest_of_four else 0):
        _inherit_from_four(system, top, fish, heir, like)


@inlined
def solve_schools(
    system: np.ndarray, values: np.ndarray, first: int, schools: int, size: int, like: Vector
) -> None:
    """Replaces b by x in the rows of some schools from `first` on. Their links must be set."""
    for row in range(first, first + schools * size):
        store(system, row - first, load_vector(values, row, like))
        store(system, (row - first, len(like)), splat(1.0))
    # The schools take turns, so that the processor can overlap their divisions.
    for fish in range(size - 1, -1, -1):
        for school in range(schools):
            _eliminate(system, school * size, fish, size, like)
    for fish in range(size):
        for school in range(schools):
            top = school * size
            total = load_vector(system, top + fish, like)
            for other in range(fish):
                keep_rolled()
                link = load(system, (top + fish, link_column(other, like)))
                total = fma(link, load_vector(values, first + top + other, like), total)
            store(
                values,
                first + top + fish,
                total * load(system, (top + fish, link_column(fish, like))),
            )
