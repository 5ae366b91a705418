"""What is around each fish in each frame, and the regression of its changes of velocity on that.

The last axis of every array holds the eight clips, one to a lane. NaN is what is not known.
"""

import dis
from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import fma, maximum, minimum, where
from ...compiled.jit import inlined, kernel
from ...compiled.lanes import aligned, load, only_lane, splat, store
from ...compiled.machine import address_of, call_address
from ...compiled.types import WIDTH, Lanes, Vector
from ...compiled.vectors import dot, load_vector, norm
from ...scenario.keys.from_python import Force
from ...school.user_code.asking import Known
from ...school.user_code.compiling import compiled
from ...walls.nearest import Pieces, to_nearest

PAIR_BANDS, WALL_BANDS = 5, 4
# The terms of the regression. After these come own forces and fields, and last the change.
_HEADING, _VELOCITY, _TOWARD = 0, 1, 2
_RELATIVE = _TOWARD + PAIR_BANDS
_TO_WALL = _RELATIVE + PAIR_BANDS
_APPROACH = _TO_WALL + WALL_BANDS
_GIVEN = _APPROACH + WALL_BANDS


class Footage(NamedTuple):
    position: np.ndarray  # (frame, fish, axis, clip)
    velocity: np.ndarray  # since the frame before
    given: np.ndarray  # (term, frame, fish, axis, clip): the regression's last terms
    pair_knots: np.ndarray  # a band of distances peaks at each but the last, and ends at the next
    wall_knots: np.ndarray
    shore: Pieces


class Survey(NamedTuple):
    """As (frame, fish, clip), but for the last."""

    nearest: np.ndarray  # the distance to the nearest fish
    mean_distance: np.ndarray
    bearing: np.ndarray  # of the nearest fish, as a cosine
    agreement: np.ndarray  # the cosine between the two headings
    wall_distance: np.ndarray
    # As (2, term, term, clip): of whole vectors, and of their parts along the heading.
    gram: np.ndarray


@inlined
def _share(knots: np.ndarray, band: int, distance: Lanes) -> Lanes:
    share = (knots[band + 1] - distance) * (1.0 / (knots[band + 1] - knots[band]))
    if band > 0:
        rising = (distance - knots[band - 1]) * (1.0 / (knots[band] - knots[band - 1]))
        return maximum(minimum(share, rising), 0.0)
    return maximum(minimum(share, 1.0), 0.0)


@inlined
def _add(terms: np.ndarray, term: int, share: Lanes, value: Vector) -> None:
    store(terms, term, fma(share, value, load_vector(terms, term, value)))


@inlined
def _add_neighbours(
    scene: Footage, frame: int, fish: int, position: Vector, terms: np.ndarray, found: Survey
) -> None:
    velocity = load_vector(scene.velocity, (frame, fish), position)
    least, total, count = splat(np.inf), splat(0.0), splat(0.0)
    to_nearest_fish = its_velocity = where(False, position, np.nan)
    for other in range(scene.position.shape[1]):
        offset = load_vector(scene.position, (frame, other), position) - position
        theirs = load_vector(scene.velocity, (frame, other), position)
        is_there = dot(offset, offset) > 0.0
        distance = where(is_there, norm(offset), np.inf)
        toward, relative = where(is_there, offset * (1.0 / distance), 0.0), theirs - velocity
        relative = where(relative[0] == relative[0], relative, 0.0)
        for band in range(PAIR_BANDS):
            share = _share(scene.pair_knots, band, distance)
            _add(terms, _TOWARD + band, share, toward)
            _add(terms, _RELATIVE + band, share, relative)
        total, count = total + where(is_there, distance, 0.0), count + where(is_there, 1.0, 0.0)
        to_nearest_fish = where(distance < least, toward, to_nearest_fish)
        its_velocity = where(distance < least, theirs, its_velocity)
        least = minimum(distance, least)
    heading = load_vector(terms, _HEADING, position)
    store(found.nearest, (frame, fish), where(count > 0.0, least, np.nan))
    store(found.mean_distance, (frame, fish), total / count)
    store(found.bearing, (frame, fish), dot(heading, to_nearest_fish))
    store(found.agreement, (frame, fish), dot(heading, its_velocity) / norm(its_velocity))


@inlined
def _set_own(
    scene: Footage, frame: int, fish: int, position: Vector, terms: np.ndarray, found: Survey
) -> None:
    velocity = load_vector(scene.velocity, (frame, fish), position)
    store(terms, _HEADING, velocity * (1.0 / norm(velocity)))
    store(terms, _VELOCITY, velocity)
    way = to_nearest(scene.shore, position, splat(np.inf))
    distance = where(way[0] < np.inf, norm(way), np.nan)
    store(found.wall_distance, (frame, fish), distance)
    to_wall = way * (1.0 / distance)
    for band in range(WALL_BANDS):
        near = _share(scene.wall_knots, band, distance) * to_wall
        store(terms, _TO_WALL + band, near)
        store(terms, _APPROACH + band, maximum(dot(velocity, to_wall), 0.0) * near)
    for term in range(len(scene.given)):
        store(terms, _GIVEN + term, load_vector(scene.given, (term, frame, fish), position))


@inlined
def _add_products(terms: np.ndarray, along: np.ndarray, gram: np.ndarray, axes: Vector) -> None:
    heading, total = load_vector(terms, _HEADING, axes), splat(0.0)
    for term in range(len(terms)):
        total += dot(heading, load_vector(terms, term, axes))
    for first in range(len(terms)):
        own = where(total == total, load_vector(terms, first, axes), 0.0)
        own_along = where(total == total, dot(heading, own), 0.0)
        store(terms, first, own)
        store(along, first, own_along)
        for second in range(first + 1):
            product = dot(own, load_vector(terms, second, axes))
            store(gram, (0, first, second), load(gram, (0, first, second)) + product)
            lengthwise = fma(own_along, load(along, second), load(gram, (1, first, second)))
            store(gram, (1, first, second), lengthwise)


@kernel
def _survey(
    scene: Footage, axes: tuple[float, ...], terms: np.ndarray, along: np.ndarray, found: Survey
) -> None:
    for frame in range(scene.position.shape[0]):
        for fish in range(scene.position.shape[1]):
            position = load_vector(scene.position, (frame, fish), axes)
            for term in range(_TOWARD, _TO_WALL):
                store(terms, term, where(False, position, 0.0))
            _set_own(scene, frame, fish, position, terms, found)
            _add_neighbours(scene, frame, fish, position, terms, found)
            _add_products(terms, along, found.gram, position)


def survey(scene: Footage) -> Survey:
    frames, size, dimension, _ = scene.position.shape
    count = _GIVEN + len(scene.given)
    found = Survey._make([*np.empty((5, frames, size, WIDTH)), aligned((2, count, count, WIDTH))])
    scratch = aligned((count, dimension, WIDTH)), aligned((count, WIDTH))
    _survey(scene, (0.0,) * dimension, *scratch, found)
    first, second = np.triu_indices(count, 1)
    found.gram[:, first, second] = found.gram[:, second, first]
    return found


def reads_the_clock(force: Force) -> bool:
    name = force.function.__code__.co_varnames[2]
    used = (each.argval for each in dis.get_instructions(force.function))
    return any(value == name or (isinstance(value, tuple) and name in value) for value in used)


@kernel
def _add_force(
    address: int,
    parameters: np.ndarray,
    axes: tuple[float, ...],
    first: np.ndarray,
    second: np.ndarray,
    times: np.ndarray,
    buffer: np.ndarray,
    total: np.ndarray,
) -> None:
    """`times` has a column for each lane, or one for all. The buffer is as in own_forces.py."""
    data, values = address_of(buffer, 0), address_of(parameters, 0)
    for frame in range(first.shape[0]):
        for fish in range(first.shape[1]):
            store(buffer, 0, load_vector(first, (frame, fish), axes))
            store(buffer, 1, load_vector(second, (frame, fish), axes))
            before = load_vector(total, (frame, fish), axes)
            for lane in range(times.shape[1]):
                store(buffer, 2, before)
                call_address(address, (data, values, data, data), times[frame, lane])
                after = load_vector(buffer, 2, axes)
                so_far = load_vector(total, (frame, fish), axes)
                is_wanted = (only_lane(lane) | (times.shape[1] == 1)) & (after[0] == after[0])
                store(total, (frame, fish), where(is_wanted, after, so_far))


def own_term(
    force: Force, position: np.ndarray, velocity: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Of a force that asks its fish nothing. Vectors are (frame, fish, axis, clip)."""
    size, dimension = position.shape[1:3]
    address, total = compiled(force, Known(dimension, (), ())).address, np.zeros(position.shape)
    parameters, buffer = np.array([0.0, *force.parameters.values()]), aligned((4, dimension, WIDTH))
    times = np.ascontiguousarray(times if reads_the_clock(force) else times[:, :1])

    def add(first: np.ndarray, second: np.ndarray) -> None:
        _add_force(address, parameters, (0.0,) * dimension, first, second, times, buffer, total)

    if force.kind == "force":
        add(position, velocity)
    for shift in range(1, size) if force.kind == "pair_force" else ():
        add(position - np.roll(position, shift, 1), velocity - np.roll(velocity, shift, 1))
    return total
