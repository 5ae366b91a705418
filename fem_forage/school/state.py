"""What the kernels work on.

Fish are stored in rows of eight lanes. In an ensemble a row is one fish in eight trials; in a
large school it is eight fish of one trial. An unused lane has NaN for its position.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..walls.index import Walls
from ..walls.line_of_sight import Target

UNSTABLE, STOPPED_SHORT, TOO_TIGHT = 1, 2, 4  # bits of a trial's flags


class World(NamedTuple):
    """Without cells, the water is unbounded and lies outside the walls, if there are any."""

    frames: np.ndarray  # see Mesh.frames
    neighbours: np.ndarray
    # (version, cell, row, axis): the affine table of ∇U, then that of any current.
    # There is one version, or one per trial when fish eat.
    fields: np.ndarray
    walls: Walls
    food: Target


class Extras(NamedTuple):
    """Options that would slow the pair loop. Without them, it is compiled without them."""

    walls_hide: bool
    forces: np.ndarray  # (force, [address, first parameter])
    pair_forces: np.ndarray
    parameters: np.ndarray
    buffer: np.ndarray  # arguments and results of users' forces; one per thread


# An optional `Extras`. Numba drops the branches for None when it compiles for None.
MaybeExtras = Any


class Log(NamedTuple):
    """What the kernels write down. Fish are numbered through all the trials."""

    position: np.ndarray  # (step, fish, axis), after every step
    velocity: np.ndarray  # (frame, fish, axis)
    position_rows: np.ndarray  # for each tick, the row that it fills in `position`, or -1
    velocity_rows: np.ndarray
    size: int  # of a school
    arrival: np.ndarray  # for each trial, when a fish first reached the food, in steps; or inf


class Shoal(NamedTuple):
    position: np.ndarray  # (row, axis, lane)
    velocity: np.ndarray
    push: np.ndarray  # the new velocity, while it is being worked out
    held: np.ndarray  # what the wall and the speed cap did to the velocity in the last tick
    stiffness: np.ndarray  # (row, lane): Euler's step times the damping rate
    noise: np.ndarray
    key: np.ndarray
    flags: np.ndarray
    cell: np.ndarray
    version: np.ndarray  # of World.fields
    number: np.ndarray  # in the Log; -1 in an unused lane
    clearance: np.ndarray  # how far the fish can swim before it may reach the food
    frame: np.ndarray  # each fish's rows of World.frames and World.fields, to spare gathers
    field: np.ndarray
    scratch: np.ndarray


def empty_shoal(rows: int, world: World) -> Shoal:
    dimension = len(world.walls.like)
    vectors, lanes = (rows, dimension, WIDTH), (rows, WIDTH)
    return Shoal(
        position=aligned(vectors, np.nan),
        velocity=aligned(vectors),
        push=aligned(vectors),
        held=aligned(vectors),
        stiffness=aligned(lanes),
        noise=aligned(lanes),
        key=aligned(lanes, dtype=np.int64),
        flags=aligned(lanes, dtype=np.int64),
        cell=aligned(lanes, dtype=np.int64),
        version=aligned(lanes, dtype=np.int64),
        number=aligned(lanes, -1, np.int64),
        clearance=aligned(lanes, np.inf),
        frame=aligned((rows, dimension + 2, dimension, WIDTH)),
        field=aligned((rows, world.fields.shape[2], dimension, WIDTH)),
        scratch=aligned((rows, dimension + 1, WIDTH)),
    )
