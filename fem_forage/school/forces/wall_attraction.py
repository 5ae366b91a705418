"""A fish is drawn to the nearest wall, or kept from it."""

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import norm
from ..senses import Senses
from ..state import Parameters


@inlined
def pull_of_wall(fish: Senses, own: Parameters) -> Vector:
    distance = norm(fish.wall)
    pull = own.wall_attraction * exp(-distance / own.wall_attraction_range)
    return where((distance > 0.0) & (distance < np.inf), fish.wall * (pull / distance), 0.0)


@inlined
def acceleration(fish: Senses, own: Parameters) -> Vector:
    """A fish that darts saves it up for its next kick instead."""
    if not is_used(own.wall_attraction):
        return where(False, fish.velocity, 0.0)
    return where(own.kick_interval > 0.0, 0.0, pull_of_wall(fish, own))
