"""Cutting one large school into tiles of rows, and ordering the work on them.

The order depends on the fish alone. Threads only overlap tasks that share no tile, so their
number cannot change the result.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...compiled.types import WIDTH

FEEL, INDEX, PICK, MEET, SOLVE, MOVE, FINISH = range(7)
_TILE_ROWS = 32


class Schedule(NamedTuple):
    starts: np.ndarray  # each tile's first row, then the number of rows
    tasks: np.ndarray  # (task, [phase, tile, other tile])
    turns: np.ndarray  # (task, 2): how many of a tick's tasks come before it on either tile
    tasks_per_tile: np.ndarray
    # Along the last axis, each row's lowest and highest fish, half a cutoff farther out.
    low: np.ndarray
    high: np.ndarray


def _schedule(
    starts: np.ndarray, meetings: np.ndarray | None, low: np.ndarray, high: np.ndarray
) -> Schedule:
    """Without `meetings`, not even the fish of one tile meet."""
    own = np.repeat(np.arange(len(starts) - 1), 2).reshape(-1, 2)
    meeting = [] if meetings is None else [(MEET, own), (MEET, meetings)]
    phases = [(FEEL, own), *meeting, (MOVE, own)]
    tasks = np.concatenate([np.insert(tiles, 0, phase, axis=1) for phase, tiles in phases])
    used = tasks[:, 1:].ravel()
    order = np.argsort(used, kind="stable")
    turns = np.empty((len(tasks), 2), np.int64)
    turns.ravel()[order] = np.arange(len(used)) - np.searchsorted(used[order], used[order])
    alone = tasks[:, 1] == tasks[:, 2]  # such a task uses its tile twice in a row
    turns[alone, 1] = turns[alone, 0]
    places = [len(tasks) - len(own), len(tasks)]  # of the tasks of the whole school, on no tile
    tasks = np.insert(tasks, places, [[SOLVE, 0, 0], [FINISH, 0, 0]], axis=0)
    turns = np.insert(turns, places, 0, axis=0)
    return Schedule(starts, tasks, turns, np.bincount(used), low, high)


def with_picking(schedule: Schedule) -> Schedule:
    """Once all fish have felt, they are indexed, and each tile picks its neighbours."""
    count = len(schedule.starts) - 1
    added = [[INDEX, 0, 0], *([PICK, tile, tile] for tile in range(count))]
    tasks = np.insert(schedule.tasks, count, added, axis=0)
    return schedule._replace(
        tasks=tasks, turns=np.insert(schedule.turns, [count] * len(added), 0, 0)
    )


def _even_tiles(size: int) -> np.ndarray:
    rows = -(-size // WIDTH)
    count = max(-(-rows // _TILE_ROWS), min(rows // 8, 8))
    return np.arange(count + 1) * rows // count


def no_pairs(size: int) -> Schedule:
    return _schedule(_even_tiles(size), None, np.zeros(0), np.zeros(0))


def all_pairs(size: int) -> tuple[np.ndarray, Schedule]:
    """Each fish's slot, and a round-robin tournament of the tiles."""
    starts = _even_tiles(size)
    count, everywhere = len(starts) - 1, np.full(starts[-1], np.inf)
    meetings = np.column_stack(np.triu_indices(count, 1))
    meetings = meetings[np.argsort(meetings.sum(axis=1) % count, kind="stable")]
    return np.arange(size), _schedule(starts, meetings, -everywhere, everywhere)


def cell_lists(position: np.ndarray, cutoff: float) -> tuple[np.ndarray, Schedule]:
    """Slots and tasks for tiles that are columns one cutoff wide, sorted along the last axis."""
    size, dimension = position.shape
    is_there = np.isfinite(position).all(axis=1)  # a diverged run is reported later
    if not is_there.all():
        stand_in = np.nan_to_num(position[is_there.argmax()], posinf=0, neginf=0)
        position = np.where(is_there[:, None], position, stand_in)
    span = np.ptp(position, axis=0) + cutoff
    side = 2 ** (22 // max(dimension - 1, 1))  # 22 bits of column, 20 of height, 20 of number
    width = np.maximum(cutoff, span[:-1] / (side - 3))
    offsets = position - position.min(axis=0)
    strides = side ** np.arange(dimension - 1)
    column = ((offsets[:, :-1] / width).astype(np.int64) + 1) @ strides
    height = (offsets[:, -1] / span[-1] * (2**20 - 1)).astype(np.int64)
    keys = np.sort(column << 40 | height << 20 | np.arange(size))
    order = keys & (2**20 - 1)
    columns, firsts, counts = np.unique(keys >> 40, return_index=True, return_counts=True)
    starts = np.append(0, np.cumsum(-(-counts // WIDTH)))
    sorted_slots = np.arange(size) + np.repeat(starts[:-1] * WIDTH - firsts, counts)
    slots = np.empty(size, np.int64)
    slots[order] = sorted_slots

    meetings = [np.zeros((0, 2), np.int64)]
    for shift in itertools.product((-1, 0, 1), repeat=dimension - 1):
        if (jump := int(np.dot(shift, strides))) > 0:
            tile = np.flatnonzero(np.isin(columns + jump, columns))
            parity = columns[tile] // strides[np.flatnonzero(shift)[0]] % 2
            tile = tile[np.argsort(parity, kind="stable")]
            meetings.append(np.column_stack([tile, np.searchsorted(columns, columns[tile] + jump)]))
    row_firsts = np.flatnonzero(sorted_slots % WIDTH == 0)
    margin = cutoff / 2 / span[-1] * 2**20 + 1
    low = height[order[row_firsts]] - margin
    high = height[order[np.append(row_firsts[1:], size) - 1]] + margin
    return slots, _schedule(starts, np.concatenate(meetings), low, high)
