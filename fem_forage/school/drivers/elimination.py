"""The alignment of a small school, solved exactly: (M + L) x = b.

L is the Laplacian of the pairs' dampings, and each fish's mass in M is 1.
Eliminating a fish hands its part of b, its mass and its links on to the others. No coefficient is
ever subtracted, so a damping of a million beside one of a millionth costs no digits (Grassmann,
Taksar and Heyman).

The system has a line of lanes for each fish: its b, its mass, its link with each earlier fish, and
room for 1 / pivot. If attention is directed, L is not symmetric, and the links with later fish
follow.
"""

import numpy as np

from ...compiled.arithmetic import fma
from ...compiled.jit import inlined
from ...compiled.lanes import aligned, load, splat, store
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Lanes, Vector
from ...compiled.vectors import load_vector
from ..state import Fish

Four = tuple[Lanes, Lanes, Lanes, Lanes]


def empty_system(lines: int, size: int, dimension: int) -> np.ndarray:
    # An odd length keeps the lines from sharing their places in the cache.
    return aligned((lines, (dimension + 1 + size) | 1, WIDTH))


@inlined
def link_column(other: int, axes: Vector) -> int:
    return len(axes) + 1 + other


@inlined
def _link(system: np.ndarray, top: int, fish: int, other: int, axes: Vector) -> Lanes:
    """With itself, it is 1 / pivot."""
    return load(system, (top + fish, link_column(other, axes)))


@inlined
def _add_to_partner(
    system: np.ndarray, top: int, fish: int, partner: int, axes: Vector, is_directed: bool
) -> None:
    one, other = (partner, fish) if is_directed else (fish, partner)
    part = _link(system, top, one, other, axes) * _link(system, top, fish, fish, axes)
    for column in range(link_column(other, axes)):
        keep_rolled()
        own = load(system, (top + partner, column))
        store(system, (top + partner, column), fma(part, load(system, (top + fish, column)), own))


@inlined
def _four_parts(
    system: np.ndarray, top: int, fish: int, partner: int, axes: Vector, is_directed: bool
) -> Four:
    """What a partner takes of the lines of four fish."""
    a, b, c, d = fish, fish + 1, fish + 2, fish + 3
    if not is_directed:
        return (
            _link(system, top, a, partner, axes) * _link(system, top, a, a, axes),
            _link(system, top, b, partner, axes) * _link(system, top, b, b, axes),
            _link(system, top, c, partner, axes) * _link(system, top, c, c, axes),
            _link(system, top, d, partner, axes) * _link(system, top, d, d, axes),
        )
    # Its own links with the four have yet to take what each of them passes on to the next.
    to_a, to_b, to_c, to_d = _four_links(system, top + partner, link_column(fish, axes))
    from_b = _four_links(system, top + b, link_column(fish, axes))
    from_c = _four_links(system, top + c, link_column(fish, axes))
    from_d = _four_links(system, top + d, link_column(fish, axes))
    of_d = to_d * from_d[3]
    of_c = (to_c + of_d * from_d[2]) * from_c[2]
    of_b = (to_b + of_d * from_d[1] + of_c * from_c[1]) * from_b[1]
    to_a = to_a + of_d * from_d[0] + of_c * from_c[0] + of_b * from_b[0]
    return to_a * _link(system, top, a, a, axes), of_b, of_c, of_d


@inlined
def _four_links(system: np.ndarray, line: int, column: int) -> Four:
    return (
        load(system, (line, column)),
        load(system, (line, column + 1)),
        load(system, (line, column + 2)),
        load(system, (line, column + 3)),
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
def _add_four_to_partners(
    system: np.ndarray, top: int, fish: int, axes: Vector, is_directed: bool
) -> None:
    """For all earlier fish. They take two at a time, which halves the loads."""
    for partner in range(fish - 1, -1, -2):
        parts = _four_parts(system, top, fish, partner, axes, is_directed)
        columns = link_column(fish if is_directed else partner, axes)
        if partner == 0:
            for column in range(columns):
                _add_four(system, top, column, parts, _four_values(system, top + fish, column))
            return
        next_parts = _four_parts(system, top, fish, partner - 1, axes, is_directed)
        last = columns if is_directed else columns - 1
        for column in range(last):
            keep_rolled()
            values = _four_values(system, top + fish, column)
            _add_four(system, top + partner, column, parts, values)
            _add_four(system, top + partner - 1, column, next_parts, values)
        if not is_directed:
            _add_four(system, top + partner, last, parts, _four_values(system, top + fish, last))


@inlined
def _eliminate(
    system: np.ndarray, top: int, fish: int, size: int, axes: Vector, is_directed: bool
) -> None:
    """Fish go in fours, which pass their lines on together: that saves most of the stores."""
    pivot, lowest_of_four = load(system, (top + fish, len(axes))), fish - ((fish - size) & 3)
    for other in range(fish):
        keep_rolled()
        pivot += load(system, (top + fish, link_column(other, axes)))
    store(system, (top + fish, link_column(fish, axes)), 1.0 / pivot)
    for partner in range(max(lowest_of_four, 0), fish):
        _add_to_partner(system, top, fish, partner, axes, is_directed)
    if fish == lowest_of_four:
        _add_four_to_partners(system, top, fish, axes, is_directed)


@inlined
def solve_schools(
    system: np.ndarray,
    variables: Fish,
    first: int,
    schools: int,
    size: int,
    axes: Vector,
    is_directed: bool,
) -> None:
    """For the new velocities in the rows of some schools from `first` on, once links are set."""
    values = variables.new_velocity
    for row in range(first, first + schools * size):
        store(system, row - first, load_vector(values, row, axes))
        store(system, (row - first, len(axes)), splat(1.0))
    # The schools take turns, so that the processor can overlap their divisions.
    for fish in range(size - 1, -1, -1):
        for school in range(schools):
            _eliminate(system, school * size, fish, size, axes, is_directed)
    for fish in range(size):
        for school in range(schools):
            top = school * size
            total = load_vector(system, top + fish, axes)
            for other in range(fish):
                keep_rolled()
                link = load(system, (top + fish, link_column(other, axes)))
                total = fma(link, load_vector(values, first + top + other, axes), total)
            scaled = total * load(system, (top + fish, link_column(fish, axes)))
            store(values, first + top + fish, scaled)
