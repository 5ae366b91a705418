"""A fish is drawn to the nearest wall, or kept from it."""

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import norm
from ..rules import Rules
from .senses import Senses


@inlined
def acceleration(fish: Senses, rules: Rules) -> Vector:
    if not is_used(rules.wall_attraction):
        return where(False, fish.velocity, 0.0)
    distance = norm(fish.wall)
    pull = rules.wall_attraction * exp(-distance / rules.wall_attraction_range)
    return where((distance > 0.0) & (distance < np.inf), fish.wall * (pull / distance), 0.0)
