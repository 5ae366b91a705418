"""The two schemes in time. Both are made of steps of implicit Euler with one matrix.

The second-order one is Alexander's diagonally implicit Runge-Kutta method of two stages. Like
Euler it damps what it cannot follow, and changes a field's total by exactly what was added.
"""

import math
from typing import NamedTuple

STAGE = 1 - math.sqrt(0.5)  # of a second-order step: the length of each of its two stages
REACH = (1 - STAGE) / STAGE  # the second starts this many times as far on as the first one got


class Schedule(NamedTuple):
    stride: int = 1  # steps of the fish between two updates of the fields
    pieces: int = 1  # steps of a field in one update
    order: int = 1
