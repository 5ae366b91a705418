"""The shape of a school at one instant."""

import numpy as np
from scipy.spatial import cKDTree

from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, write
from .extent import Scratch, count_groups, diameter, scratch_for

SCALARS = ("diameter", "polarisation", "velocity_spread", "nearest_neighbour", "groups")
_DIAMETER, _POLARISATION, _SPREAD, _NEAREST, _GROUPS = range(5)
ALL_PAIRS_SIZE = 10_000  # past this, nearest neighbours are found by a tree


@inlined
def _mean_nearest(position: np.ndarray, school: int, like: Vector, nearest: np.ndarray) -> float:
    size, total = position.shape[1], 0.0
    for fish in range(size):
        here, closest = read(position, (school, fish), like), np.inf
        for other in range(fish):
            offset = here - read(position, (school, other), like)
            closest = min(closest, dot(offset, offset))
            nearest[other] = min(nearest[other], dot(offset, offset))
        nearest[fish] = closest
    for fish in range(size):
        total += np.sqrt(nearest[fish])
    return total / size if size > 1 else np.nan


@kernel
def _measure(
    position: np.ndarray,
    velocity: np.ndarray,
    reach: float,
    like: Vector,
    scratch: Scratch,
    group: np.ndarray,
    centre: np.ndarray,
    scalars: np.ndarray,
) -> None:
    size = position.shape[1]
    for school in range(len(position)):
        first = read(position, (school, 0), like)
        shift = drift = heading = 0.0 * first
        for fish in range(size):
            own = read(velocity, (school, fish), like)
            shift += read(position, (school, fish), like) - first
            drift += own
            if dot(own, own) > 0.0:
                heading += own / norm(own)
        spread = 0.0
        for fish in range(size):
            deviation = read(velocity, (school, fish), like) - drift / size
            spread += dot(deviation, deviation)
        write(centre, school, first + shift / size)
        scalars[school, _POLARISATION] = min(norm(heading) / size, 1.0)
        scalars[school, _SPREAD] = np.sqrt(spread / size)
        scalars[school, _DIAMETER] = diameter(position, school, like, scratch)
        scalars[school, _GROUPS] = count_groups(position, school, reach, like, scratch)[0]
        for fish in range(size):
            group[school, fish] = scratch.group[fish]
        if size <= ALL_PAIRS_SIZE:
            scalars[school, _NEAREST] = _mean_nearest(position, school, like, scratch.radius)


def measure(position: np.ndarray, velocity: np.ndarray, reach: float) -> dict[str, np.ndarray]:
    """Measures of schools given as (..., fish, axis). A fish's group is its lowest member."""
    *leading, size, dimension = position.shape
    position = np.ascontiguousarray(position).reshape(-1, size, dimension)
    velocity = np.ascontiguousarray(velocity).reshape(position.shape)
    count = len(position)
    group, centre = np.empty((count, size), np.int64), np.empty((count, dimension))
    scalars, like = np.empty((count, len(SCALARS))), (0.0,) * dimension
    _measure(position, velocity, reach, like, scratch_for(size), group, centre, scalars)
    for school in range(count if size > ALL_PAIRS_SIZE else 0):
        points = position[school]
        scalars[school, _NEAREST] = cKDTree(points).query(points, 2)[0][:, 1].mean()
    found = {"center": centre, "group": group, **dict(zip(SCALARS, scalars.T, strict=True))}
    return {name: values.reshape((*leading, *values.shape[1:])) for name, values in found.items()}
