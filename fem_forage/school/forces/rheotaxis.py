"""A swimming fish turns to face the current."""

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm
from ..rules import Rules
from .senses import Senses, heading_of


@inlined
def acceleration(fish: Senses, rules: Rules) -> Vector:
    if not is_used(rules.rheotaxis):
        return where(False, fish.velocity, 0.0)
    heading = heading_of(fish)
    across = fish.current - dot(fish.current, heading) * heading
    return (-rules.rheotaxis * norm(fish.velocity)) * across
