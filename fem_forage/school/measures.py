"""The shape of a school at one instant."""

import numpy as np

from ..compiled.jit import inlined, kernel
from ..compiled.types import Vector
from ..compiled.vectors import dot, norm, read, write
from ..domain.simplices import components

SCALARS = ("diameter", "polarisation", "velocity_spread", "nearest_neighbour", "groups")
_DIAMETER, _POLARISATION, _SPREAD, _NEAREST, _GROUPS = range(5)
ALL_PAIRS_SIZE = 10_000  # past this, only Delaunay neighbours and the hull are searched


@inlined
def _root(group: np.ndarray, school: int, fish: int) -> int:
    while group[school, fish] != fish:
        group[school, fish] = group[school, group[school, fish]]
        fish = group[school, fish]
    return fish


@inlined
def _spacing(
    position: np.ndarray,
    school: int,
    reach: float,
    like: Vector,
    nearest: np.ndarray,
    group: np.ndarray,
    scalars: np.ndarray,
) -> None:
    size, widest, count = position.shape[1], 0.0, position.shape[1]
    for fish in range(size):
        here, closest = read(position, (school, fish), like), np.inf
        group[school, fish] = root = fish
        for other in range(fish):
            offset = here - read(position, (school, other), like)
            squared = dot(offset, offset)
            widest, closest = max(widest, squared), min(closest, squared)
            nearest[other] = min(nearest[other], squared)
            if group[school, other] != root and squared <= reach * reach:
                joined = _root(group, school, other)
                count -= joined != root
                group[school, max(root, joined)] = root = min(root, joined)
        nearest[fish] = closest
    total = 0.0
    for fish in range(size):
        group[school, fish] = _root(group, school, fish)
        total += np.sqrt(nearest[fish])
    scalars[school, _DIAMETER], scalars[school, _GROUPS] = np.sqrt(widest), count
    scalars[school, _NEAREST] = total / size if size > 1 else np.nan


@kernel
def _measure(
    position: np.ndarray,
    velocity: np.ndarray,
    reach: float,
    like: Vector,
    nearest: np.ndarray,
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
        if size <= ALL_PAIRS_SIZE:
            _spacing(position, school, reach, like, nearest, group, scalars)


def sparse_spacing(points: np.ndarray, reach: float) -> tuple[float, float, np.ndarray]:
    """Diameter, mean nearest distance and groups. The shortest spanning tree is Delaunay."""
    from scipy.spatial import Delaunay, cKDTree, distance

    if points.shape[1] == 1:
        order = np.argsort(points[:, 0])
        edges, hull = np.column_stack([order[:-1], order[1:]]), order[[0, -1]]
    else:
        triangulation = Delaunay(points - points[0], qhull_options="QJ")
        corners = np.column_stack(np.triu_indices(points.shape[1] + 1, 1))
        edges = triangulation.simplices[:, corners].reshape(-1, 2)
        hull = np.unique(triangulation.convex_hull)
    close = edges[np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1) <= reach]
    labels = components(len(points), *close.T)
    pieces = np.array_split(points[hull], 1 + len(hull) // 500)
    diameter = max(distance.cdist(piece, points[hull]).max() for piece in pieces)
    nearest = cKDTree(points).query(points, 2)[0][:, 1].mean()
    return diameter, nearest, np.unique(labels, return_index=True)[1][labels]


def measure(position: np.ndarray, velocity: np.ndarray, reach: float) -> dict[str, np.ndarray]:
    """Measures of schools given as (..., fish, axis). A fish's group is its lowest member."""
    *leading, size, dimension = position.shape
    position = np.ascontiguousarray(position).reshape(-1, size, dimension)
    velocity = np.ascontiguousarray(velocity).reshape(position.shape)
    count = len(position)
    group, centre = np.empty((count, size), np.int64), np.empty((count, dimension))
    scalars, like = np.empty((count, len(SCALARS))), (0.0,) * dimension
    _measure(position, velocity, reach, like, np.empty(size), group, centre, scalars)
    for school in range(count if size > ALL_PAIRS_SIZE else 0):
        diameter, nearest, group[school] = sparse_spacing(position[school], reach)
        scalars[school, [_DIAMETER, _NEAREST, _GROUPS]] = diameter, nearest, len({*group[school]})
    found = {"center": centre, "group": group, **dict(zip(SCALARS, scalars.T, strict=True))}
    return {name: values.reshape((*leading, *values.shape[1:])) for name, values in found.items()}
