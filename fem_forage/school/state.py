"""What the kernels work on.

Fish are stored in rows of eight lanes. In an ensemble a row is one fish in eight trials; in a
large school it is eight fish of one trial. An unused lane has NaN for its position, and so
has a fish that was caught.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..mesh.hints import Hints
from ..walls.index import Walls
from ..walls.line_of_sight import Target
from ..walls.nearest import Pieces

UNSTABLE, STOPPED_SHORT, TOO_TIGHT, RAN_DRY = 1, 2, 4, 8  # bits of a trial's flags


class Changing(NamedTuple):
    """The fields that change, whose tables each fish works out for its own cell."""

    fields: np.ndarray  # (changing field, [its number among all, first sheet, 1 if per trial])
    values: np.ndarray  # (sheet, node, lane)
    nodes: np.ndarray  # (cell, node)


class World(NamedTuple):
    """Without cells, the water is unbounded and lies outside the walls, if there are any."""

    frames: np.ndarray  # see Mesh.frames
    neighbours: np.ndarray
    hints: Hints
    tables: np.ndarray  # (cell, row, axis): see `cells`
    changing: Changing
    walls: Walls
    shore: Pieces  # the walls again, if any fish needs to know the nearest
    food: Target


class Hunt(NamedTuple):
    """See `hunting`. Times are in steps."""

    hunters: np.ndarray
    prey: np.ndarray  # a record for every fish of a trial
    seats: np.ndarray  # (trial, fish): 8 * row + lane
    caught: np.ndarray  # (trial, fish): when, or inf
    ready: np.ndarray  # (trial, hunter): when it can catch again


class Extras(NamedTuple):
    """What fish that differ need, and options that would slow the pair loop.

    Without any of that, the kernels are compiled without it.
    """

    walls_hide: bool
    forces: np.ndarray  # (force, [address, first parameter])
    pair_forces: np.ndarray
    parameters: np.ndarray
    buffer: np.ndarray  # arguments and results of users' forces; one per thread
    forces_ask: bool  # whether any takes a fish to ask
    hunt: Hunt


# An optional `Extras`. Numba drops the branches for None when it compiles for None.
MaybeExtras = Any


class Log(NamedTuple):
    """What the kernels write down. Fish are numbered through all the trials."""

    position: np.ndarray  # (step, fish, axis), after every step
    velocity: np.ndarray  # (frame, fish, axis)
    position_rows: np.ndarray  # for each tick, the row that it fills in `position`, or -1
    velocity_rows: np.ndarray
    size: int  # of a school
    species: np.ndarray  # of each fish of a school
    arrival: np.ndarray  # (trial, species): when a fish first reached the food, in steps; or inf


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
    trial: np.ndarray  # in the batch
    number: np.ndarray  # in the Log; -1 in an unused lane
    clearance: np.ndarray  # how far the fish can swim before it may reach the food
    frame: np.ndarray  # each fish's rows of World.frames and World.tables, to spare gathers
    tables: np.ndarray
    follows: np.ndarray  # (row, field, lane)
    traits: np.ndarray  # see `traits`
    shore: np.ndarray  # a point of a wall, which was the nearest
    scratch: np.ndarray


def empty_shoal(rows: int, world: World, fields: int, traits: int) -> Shoal:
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
        trial=aligned(lanes, dtype=np.int64),
        number=aligned(lanes, -1, np.int64),
        clearance=aligned(lanes, np.inf),
        frame=aligned((rows, dimension + 2, dimension, WIDTH)),
        tables=aligned((rows, world.tables.shape[1], dimension, WIDTH)),
        follows=aligned((rows, fields, WIDTH)),
        traits=aligned((rows, traits, WIDTH)),
        shore=aligned(vectors, np.inf),
        scratch=aligned((rows, dimension + 1, WIDTH)),
    )
