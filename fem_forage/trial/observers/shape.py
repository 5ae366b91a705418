"""The shape of the school, and of each species, at an instant."""

import math

import numpy as np
from scipy.spatial import cKDTree

from ...compiled.jit import inlined, kernel
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm, read, write
from ...scenario.scenario import Scenario
from ...school.drivers.driver import Frames
from ..extent import Scratch, count_groups, diameter, gather_living, scratch_for
from ..observer import Observer, Series, about, for_each_group

SCALARS = ("diameter", "polarisation", "velocity_spread", "nearest_neighbour", "groups", "speed")
_DIAMETER, _POLARISATION, _SPREAD, _NEAREST, _GROUPS, _SPEED = range(6)
ALL_PAIRS_SIZE = 10_000  # past this, nearest neighbours are found by a tree


@inlined
def _mean_nearest(position: np.ndarray, axes: Vector, nearest: np.ndarray) -> float:
    size, total = len(position), 0.0
    for fish in range(size):
        here, closest = read(position, fish, axes), np.inf
        for other in range(fish):
            offset = here - read(position, other, axes)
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
    axes: Vector,
    scratch: Scratch,
    group: np.ndarray,
    centre: np.ndarray,
    scalars: np.ndarray,
) -> None:
    for school in range(len(position)):
        size = gather_living(position[school], axes, scratch)
        points = scratch.living[:size]
        if size == 0:
            continue
        first, speed = read(points, 0, axes), 0.0
        shift = drift = heading = 0.0 * first
        for fish in range(size):
            own = read(velocity, (school, scratch.numbers[fish]), axes)
            shift += read(points, fish, axes) - first
            drift, speed = drift + own, speed + norm(own)
            if dot(own, own) > 0.0:
                heading += own / norm(own)
        spread = 0.0
        for fish in range(size):
            deviation = read(velocity, (school, scratch.numbers[fish]), axes) - drift / size
            spread += dot(deviation, deviation)
        write(centre, school, first + shift / size)
        scalars[school, _POLARISATION] = min(norm(heading) / size, 1.0)
        scalars[school, _SPREAD], scalars[school, _SPEED] = np.sqrt(spread / size), speed / size
        scalars[school, _DIAMETER] = diameter(points, axes, scratch)
        scalars[school, _GROUPS] = count_groups(points, reach, axes, scratch)[0]
        for fish in range(size):
            group[school, scratch.numbers[fish]] = scratch.numbers[scratch.group[fish]]
        if position.shape[1] <= ALL_PAIRS_SIZE:
            scalars[school, _NEAREST] = _mean_nearest(points, axes, scratch.radius)


def measure(position: np.ndarray, velocity: np.ndarray, reach: float) -> dict[str, np.ndarray]:
    """Measures of schools given as (..., fish, axis), without the fish that are NaN.

    A fish's group is its lowest member, or -1 if it is NaN.
    """
    *leading, size, dimension = position.shape
    shape = (count := math.prod(leading)), size, dimension
    position = np.ascontiguousarray(position).reshape(shape)
    velocity = np.ascontiguousarray(velocity).reshape(shape)
    group, centre = np.full((count, size), -1), np.full((count, dimension), np.nan)
    scalars, axes = np.full((count, len(SCALARS)), np.nan), (0.0,) * dimension
    _measure(position, velocity, reach, axes, scratch_for(size, dimension), group, centre, scalars)
    for school in range(count if size > ALL_PAIRS_SIZE else 0):
        if len(points := position[school, group[school] >= 0]) > 1:
            scalars[school, _NEAREST] = cKDTree(points).query(points, 2)[0][:, 1].mean()
    found = {"center": centre, "group": group, **dict(zip(SCALARS, scalars.T, strict=True))}
    return {name: values.reshape((*leading, *values.shape[1:])) for name, values in found.items()}


class Shape(Observer):
    series = (
        Series("center", "mean position", "length", ("space",)),
        Series("diameter", "largest distance between two fish", "length"),
        Series("polarisation", "length of the mean unit heading, which is 0 at rest", scale=1),
        Series(
            "velocity_spread",
            "root mean square distance of the velocities from their mean",
            "length/time",
            is_pictured=False,
            scale="average",
        ),
        Series("nearest_neighbour", "mean distance to the nearest fish", "length"),
        Series("groups", "connected groups at `measures.group_distance`, walls regardless"),
        Series("speed", "mean speed through the water", "length/time", scale="average"),
        Series("group", "the lowest number in each fish's group; -1 if in none", axes=("fish",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        sampled = (each.name for each in cls.series if each.is_sampled)
        return [*for_each_group(sampled, scenario), "group"]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        found, numbers = dict[str, np.ndarray](), np.arange(frames.position.shape[2])
        for group, fish in self.groups.items():
            position, velocity = frames.position[:, :, fish], frames.velocity[:, :, fish]
            own = measure(position, velocity, self.scenario.group_distance)
            lowest = np.append(numbers[fish], -1)[own.pop("group")]
            found |= {about(name, group): values for name, values in own.items()}
            if group is None:
                found["group"] = np.full(frames.position.shape[:3], -1)
                found["group"][:, :, fish] = lowest
        return found


OBSERVER = Shape
