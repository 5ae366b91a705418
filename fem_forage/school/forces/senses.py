"""What a fish knows of itself and of the water where it is."""

from typing import NamedTuple

from ...compiled.arithmetic import fma, where
from ...compiled.jit import inlined
from ...compiled.types import Vector
from ...compiled.vectors import load_vector
from ..state import Shoal, World


class Senses(NamedTuple):
    """For a row of eight fish."""

    position: Vector
    velocity: Vector
    scent_gradient: Vector
    time: float


@inlined
def field_vector(shoal: Shoal, row: int, first: int, position: Vector) -> Vector:
    """∇U or the current, from the rows of its table that start at `first`."""
    offset = position - load_vector(shoal.frame, (row, 0), position)
    value = load_vector(shoal.field, (row, first), offset)
    for axis in range(len(offset)):
        value = fma(offset[axis], load_vector(shoal.field, (row, first + 1 + axis), offset), value)
    return value


@inlined
def sense(world: World, shoal: Shoal, row: int, time: float) -> Senses:
    position = load_vector(shoal.position, row, world.walls.like)
    gradient = (
        field_vector(shoal, row, 0, position) if len(world.frames) else where(False, position, 0.0)
    )
    return Senses(position, load_vector(shoal.velocity, row, position), gradient, time)
