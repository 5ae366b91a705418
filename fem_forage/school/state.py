"""What the kernels work on.

Fish are stored in rows of eight lanes. In an ensemble a row is one fish in eight trials; in a
crowd it is eight fish of one trial. A fish's *slot* is 8 * row + lane.

Each kernel is compiled twice. The *plain* one is for fish that are all alike and have no
behaviours. It leaves those out, and takes each parameter as one number.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..compiled.jit import either
from ..walls.line_of_sight import Target
from ..walls.nearest import Pieces
from ..walls.reflection import Enclosure
from .clock import Ticks

UNSTABLE, STOPPED_SHORT, TOO_TIGHT, RAN_DRY, CAPPED = 1, 2, 4, 8, 16  # bits of a trial's flags
# How much a pair takes: shared numbers; the mean of its two fish's; that, and weights for how much
# each heeds the other; or those weights, and each fish's own numbers.
ALIKE, AVERAGED, WEIGHTED, DIRECTED = range(4)

# Named tuples whose fields are put together from the package's files.
Fish: TypeAlias = Any  # an array of (row, ..., lane) for each of the `variables`
Parameters: TypeAlias = Any  # see `parameters`


class ChangingFields(NamedTuple):
    """Each fish works out the tables of these for its own cell."""

    fields: np.ndarray  # (changing field, [its number among all, first block, 1 if per trial])
    values: np.ndarray  # (block of eight trials, node, lane)
    nodes: np.ndarray  # (cell, node)


class FlowFrames(NamedTuple):
    """Some frames of the current and the depth: see field/flow.py. The rest is empty if steady."""

    rows: np.ndarray  # (cell, corner)
    values: np.ndarray  # (frame, row, component)
    intervals: np.ndarray = np.zeros(0)  # from each frame to the next
    frames: np.ndarray = np.zeros(0, np.int64)  # that each of the ticks in hand follows
    since: np.ndarray = np.zeros(0)  # how long after that frame the middle of each tick is


class World(NamedTuple):
    """The habitat, as arrays."""

    water: Enclosure
    tables: np.ndarray  # (cell, row, axis): see `cells`
    changing: ChangingFields
    flow: FlowFrames
    shore: Pieces  # the walls again, if any fish needs to know the nearest
    food: Target


class Behaviours(NamedTuple):
    is_on: np.ndarray  # for each
    settings: Any  # a named tuple with each one's, under its name
    slots: np.ndarray  # (trial, fish)
    pairs: int  # from ALIKE to DIRECTED
    meets_pairs: bool  # see `Model`
    picks_neighbours: bool


class Log(NamedTuple):
    """What the kernels write down. A fish's `entry` counts through all the trials."""

    position: np.ndarray  # (step, entry, axis), after every step
    velocity: np.ndarray  # (frame, entry, axis)
    position_rows: np.ndarray  # for each tick, the row that it fills in `position`, or -1
    velocity_rows: np.ndarray
    # The fish of a species share a column of `arrival`, unless a formula asks about each.
    arrival_columns: np.ndarray  # of each fish of a school
    arrival: np.ndarray  # (trial, column): when a fish first reached the food, in steps; or inf


class State(NamedTuple):
    world: World
    parameters: Parameters  # those that all fish share
    fish: Fish
    behaviours: Behaviours  # None in a plain kernel
    ticks: Ticks
    log: Log
    axes: tuple[float, ...]  # a zero for each, which carries the dimension into compiled code


def plain_or(plain: Any, general: Any) -> Any:
    """One of two helpers that take a `State` first, by the kind of kernel that calls it."""
    return either(lambda state: str(state.members["behaviours"]) == "none", plain, general)
