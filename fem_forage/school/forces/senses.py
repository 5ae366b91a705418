"""What a fish knows of itself and of the water where it is."""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import fma, maximum, where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, load, store
from ...compiled.machine import keep_rolled
from ...compiled.types import Vector
from ...compiled.vectors import load_vector, norm
from ...walls.nearest import to_nearest
from ..cells import current_at, gradient_at
from ..clock import Tick
from ..randomness import VELOCITY_NOISE, brownian
from ..rules import Rules
from ..state import Shoal, World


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
def white_noise(
    shoal: Shoal, row: int, stream: int, salts: np.ndarray, tick: Tick, like: Vector
) -> Vector:
    key = load(shoal.key, row) ^ stream
    return brownian(key, salts, tick.number, tick.level, tick.index_, like) * (
        1.0 / np.sqrt(tick.length)
    )


@inlined
def _way_to_wall(world: World, shoal: Shoal, row: int, position: Vector) -> Vector:
    to_last = norm(load_vector(shoal.shore, row, position) - position)
    way = to_nearest(world.shore, position, fma(to_last, 1.000001, 4.0 * world.walls.rounding))
    store(shoal.shore, row, position + way)
    return way


@inlined
def sense(
    world: World, rules: Rules, shoal: Shoal, row: int, salts: np.ndarray, tick: Tick
) -> Senses:
    position = load_vector(shoal.position, row, world.walls.like)
    pull = current = noise = where(False, position, 0.0)
    wall = where(False, position, np.inf)
    for field in range(shoal.follows.shape[1]):
        keep_rolled()
        pull = fma(
            load(shoal.follows, (row, field)), gradient_at(shoal, row, field, position), pull
        )
    if is_used(rules.rheotaxis):
        current = current_at(shoal, row, position)
    if len(world.shore.leaves):
        wall = _way_to_wall(world, shoal, row, position)
    if is_used(rules.noise_along + rules.noise_across):
        noise = white_noise(shoal, row, VELOCITY_NOISE, salts, tick, position)
    velocity = load_vector(shoal.velocity, row, position)
    return Senses(position, velocity, pull, current, wall, noise, tick.time, tick.length)
