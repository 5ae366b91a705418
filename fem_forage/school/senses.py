"""What a fish knows of itself and of the water where it is."""

from typing import NamedTuple

import numpy as np

from ..compiled.arithmetic import fma, maximum, where
from ..compiled.jit import inlined
from ..compiled.lanes import is_used, load, store
from ..compiled.machine import keep_rolled
from ..compiled.types import Vector
from ..compiled.vectors import load_vector, norm
from ..walls.nearest import to_nearest
from .cells import current_at, gradient_at
from .clock import Tick
from .randomness import VELOCITY_NOISE, brownian
from .state import Parameters, State


class Senses(NamedTuple):
    """For a row of eight fish. What no fish of the row needs is left at zero."""

    position: Vector
    velocity: Vector
    pull: Vector  # the fields' gradients, each times how strongly the fish follows it
    current: Vector
    wall: Vector  # the way to the nearest; infinite if that is not known
    noise: Vector  # white: the change of a Brownian path in this tick, over the tick's length
    time: float
    tick_length: float


@inlined
def heading_of(fish: Senses) -> Vector:
    """Of length 1, or 0 at rest."""
    return fish.velocity * (1.0 / maximum(norm(fish.velocity), 1e-150))


@inlined
def white_noise(state: State, row: int, stream: int, tick: Tick) -> Vector:
    key, salts = load(state.fish.key, row) ^ stream, state.ticks.salts
    normals = brownian(key, salts, tick.number, tick.level, tick.index_, state.axes)
    return normals * (1.0 / np.sqrt(tick.length))


@inlined
def way_to_wall(state: State, row: int, position: Vector) -> Vector:
    to_last = norm(load_vector(state.fish.nearest_wall, row, position) - position)
    bound = fma(to_last, 1.000001, 4.0 * state.world.water.walls.rounding)
    way = to_nearest(state.world.shore, position, bound)
    store(state.fish.nearest_wall, row, position + way)
    return way


@inlined
def sense(state: State, own: Parameters, row: int, tick: Tick) -> Senses:
    fish = state.fish
    position = load_vector(fish.position, row, state.axes)
    pull = current = noise = where(False, position, 0.0)
    wall = where(False, position, np.inf)
    for field in range(fish.follows.shape[1]):
        keep_rolled()
        pull = fma(load(fish.follows, (row, field)), gradient_at(fish, row, field, position), pull)
    if is_used(own.rheotaxis):
        current = current_at(fish, row, position, tick)
    if len(state.world.shore.leaves):
        wall = way_to_wall(state, row, position)
    if is_used(own.noise_along + own.noise_across):
        noise = white_noise(state, row, VELOCITY_NOISE, tick)
    velocity = load_vector(fish.velocity, row, position)
    return Senses(position, velocity, pull, current, wall, noise, tick.time, tick.length)
