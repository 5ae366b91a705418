"""What the kernels work on.

Fish are stored in rows of eight lanes. In an ensemble a row is one fish in eight trials; in a
large school it is eight fish of one trial. An unused lane has NaN for its position.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..mesh.walls import Walls

UNSTABLE, STOPPED_SHORT, TOO_TIGHT = 1, 2, 4  # bits of a trial's flags


class Powers(NamedTuple):
    """Exponents p and q on a length."""

    low: float
    high: float
    per_length_squared: float
    whole: bool  # small integers, which are multiplied out

    @classmethod
    def of(cls, exponents: tuple[float, float], length: float) -> "Powers":
        low, high = exponents
        return cls(low, high, length**-2, low.is_integer() and high.is_integer() and high <= 12)


class Rules(NamedTuple):
    step: float
    euler: bool
    attraction: float
    alignment: float
    pair: Powers
    cutoff_squared: float
    wall_avoidance: float
    wall: Powers
    sensitivity: float
    drag: float
    drift: float
    max_speed: float


class World(NamedTuple):
    """Without cells, the water is unbounded and lies outside the walls, if there are any."""

    frames: np.ndarray  # see Mesh.frames
    neighbours: np.ndarray
    # (version, cell, row, axis): the affine table of ∇U, then that of any current.
    # There is one version, or one per trial when fish eat.
    fields: np.ndarray
    walls: Walls


class Extras(NamedTuple):
    """Options that would slow the pair loop. Without them, it is compiled without them."""

    walls_hide: bool
    forces: np.ndarray  # (force, [address, first parameter])
    pair_forces: np.ndarray
    parameters: np.ndarray
    buffer: np.ndarray  # arguments and results of users' forces; one per thread


class Shoal(NamedTuple):
    position: np.ndarray  # (row, axis, lane)
    velocity: np.ndarray
    # The velocity that forces read and that moves the fish. Euler holds it at the step's start;
    # in the stable scheme it is `velocity` itself.
    felt: np.ndarray
    stiffness: np.ndarray  # (row, lane): Euler's step times the damping rate
    noise: np.ndarray
    key: np.ndarray
    flags: np.ndarray
    cell: np.ndarray
    version: np.ndarray  # of World.fields
    frame: np.ndarray  # each fish's rows of World.frames and World.fields, to spare gathers
    field: np.ndarray
    scratch: np.ndarray


def empty_shoal(rows: int, world: World, *, euler: bool) -> Shoal:
    dimension = len(world.walls.like)
    vectors, lanes = (rows, dimension, WIDTH), (rows, WIDTH)
    velocity = aligned(vectors)
    return Shoal(
        position=aligned(vectors, np.nan),
        velocity=velocity,
        felt=aligned(vectors) if euler else velocity,
        stiffness=aligned(lanes),
        noise=aligned(lanes),
        key=aligned(lanes, dtype=np.int64),
        flags=aligned(lanes, dtype=np.int64),
        cell=aligned(lanes, dtype=np.int64),
        version=aligned(lanes, dtype=np.int64),
        frame=aligned((rows, dimension + 2, dimension, WIDTH)),
        field=aligned((rows, world.fields.shape[2], dimension, WIDTH)),
        scratch=aligned((rows, dimension + 1, WIDTH)),
    )
