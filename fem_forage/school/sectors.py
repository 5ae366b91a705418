"""What a fish sees: its sectors, its blind angle, and its list of neighbours.

Another fish is in the sector whose axis points most nearly at it. The list has a place for each
sector, or for each of the nearest. An entry is a squared distance whose last bits are the
neighbour's number. So the least entry is the nearest fish, and a tie goes to the lower number.
"""

import math
from itertools import pairwise

import numpy as np

from ..compiled.arithmetic import sqrt
from ..compiled.jit import inlined
from ..compiled.types import Lanes, Mask, Vector
from ..compiled.vectors import dot
from ..scenario.tables.school import School

USUAL_NEIGHBOURS = {1: 6, 2: 6, 3: 12}
NUMBER_BITS = 2**20 - 1
EMPTY, CLOSED = np.inf, -1.0  # entries; a species with a shorter list than others has the latter


@inlined
def is_filled(entry: Lanes) -> Mask:
    return (entry > 0.0) & (entry < EMPTY)


@inlined
def is_in_view(offset: Vector, velocity: Vector, widest_cosine: Lanes) -> Mask:
    """Of the way to another fish. A fish at rest has no behind."""
    sizes = sqrt(dot(offset, offset) * dot(velocity, velocity))
    return dot(offset, velocity) >= widest_cosine * sizes


def neighbour_count(kind: School, dimension: int) -> int:
    return 0 if kind.attention == "all" else kind.neighbours or USUAL_NEIGHBOURS[dimension]


def _on_sphere(count: int) -> list[tuple[float, ...]]:
    """Ahead, behind, and staggered rings between them, with about equal shares of the sphere.

    Six are the faces of a cube, and twelve nearly those of a dodecahedron.
    """
    axes: list[tuple[float, ...]] = [(1, 0, 0), (-1, 0, 0)]
    if count <= 2:
        return axes[:count]
    cap = math.acos(1 - 2 / count)  # the angle that the sector ahead reaches out to
    rings = max(1, round((math.pi - 2 * cap) / math.sqrt(4 * math.pi / count)))
    edges = np.linspace(cap, math.pi - cap, rings + 1)
    sectors_within = np.round(count * (1 - np.cos(edges)) / 2).astype(int)
    for ring, (first, last) in enumerate(pairwise(sectors_within)):
        ahead = 1 - (first + last) / count
        for place in range(last - first):
            angle, aside = math.pi * (2 * place + ring) / (last - first), math.sqrt(1 - ahead**2)
            axes.append((ahead, aside * math.sin(angle), aside * math.cos(angle)))
    return axes


def sector_axes(count: int, dimension: int) -> np.ndarray:
    """As (sector, [ahead, left, up]), the first straight ahead. A line has at most two."""
    if dimension == 3:
        return np.reshape(np.array(_on_sphere(count), float), (-1, 3))
    count = min(count, 2) if dimension == 1 else count
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])[:, :dimension]
