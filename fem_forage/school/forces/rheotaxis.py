"""A swimming fish turns to face the current."""

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm
from ..senses import Senses, heading_of
from ..state import Parameters


@inlined
def acceleration(fish: Senses, own: Parameters) -> Vector:
    if not is_used(own.rheotaxis):
        return where(False, fish.velocity, 0.0)
    heading = heading_of(fish)
    across = fish.current - dot(fish.current, heading) * heading
    return (-own.rheotaxis * norm(fish.velocity)) * across
