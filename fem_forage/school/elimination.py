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

Four = tuple[Lanes, Lanes, Lanes, Lanes]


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
def _four_parts(system: np.ndarray, top: int, fish: int, heir: int, like: Vector) -> Four:
    return (
        _part(system, top, fish, heir, like),
        _part(system, top, fish + 1, heir, like),
        _part(system, top, fish + 2, heir, like),
        _part(system, top, fish + 3, heir, like),
    )


@inlined
def _four_values(system: np.ndarray, line: int, column: int) -> Four:
    return (
        load(system, (line, column)),
        load(system, (line + 1, column)),
        load(system, (line + 2, column)),
        load(system, (line + 3, column)),
    )


@inlined
def _add_four(system: np.ndarray, line: int, column: int, parts: Four, values: Four) -> None:
    total = fma(parts[1], values[1], fma(parts[0], values[0], load(system, (line, column))))
    store(system, (line, column), fma(parts[3], values[3], fma(parts[2], values[2], total)))


@inlined
def _inherit_from_four(system: np.ndarray, top: int, fish: int, like: Vector) -> None:
    """For all earlier fish. They take two at a time, which halves the loads."""
    for heir in range(fish - 1, -1, -2):
        parts, last = _four_parts(system, top, fish, heir, like), link_column(heir, like) - 1
        if heir == 0:
            for column in range(link_column(0, like)):
                _add_four(system, top, column, parts, _four_values(system, top + fish, column))
            return
        next_parts = _four_parts(system, top, fish, heir - 1, like)
        for column in range(last):
            keep_rolled()
            values = _four_values(system, top + fish, column)
            _add_four(system, top + heir, column, parts, values)
            _add_four(system, top + heir - 1, column, next_parts, values)
        _add_four(system, top + heir, last, parts, _four_values(system, top + fish, last))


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
    if fish == lowest_of_four:
        _inherit_from_four(system, top, fish, like)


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
