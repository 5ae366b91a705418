"""The one way in which a fish leaves a trial.

Its variable `left_at` notes when, in steps, and `fate` why. From then on its position is NaN, which
no other fish and no measure takes notice of.
"""

import zlib

import numpy as np

from ..compiled.jit import inlined
from ..compiled.lanes import first_lane, lane_bits, load
from ..compiled.types import Mask
from ..compiled.vectors import vector, write_lane
from .clock import Tick
from .state import State

_LATEST = 1 - 1e-6  # of a tick: a fish that leaves in it is gone from the frame at its end


def fate_code(name: str) -> int:
    """What stands for a fate, such as "caught", in the kernels."""
    return zlib.crc32(name.encode())


@inlined
def is_present(state: State, row: int) -> Mask:
    x = load(state.fish.position, (row, 0))
    return x == x


@inlined
def leave(state: State, slot: int, fate: int, tick: Tick, part: float) -> None:
    """After that `part` of the tick."""
    fish, row, lane = state.fish, slot >> 3, slot & 7
    fish.left_at[row, lane] = (tick.index_ + min(part, _LATEST)) / (1 << tick.level)
    fish.fate[row, lane] = fate
    zero = vector(state.axes, state.axes)
    write_lane(fish.position, (row, 0, lane), zero + np.nan)
    write_lane(fish.velocity, (row, 0, lane), zero)
    write_lane(fish.correction, (row, 0, lane), zero)


@inlined
def leave_if(state: State, row: int, condition: Mask, fate: int, tick: Tick) -> None:
    """Those of a row that meet a condition leave at the start of the tick."""
    remaining = lane_bits(condition & is_present(state, row))
    while remaining:
        leave(state, 8 * row + first_lane(remaining), fate, tick, 0.0)
        remaining &= remaining - 1
