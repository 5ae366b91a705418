"""Fish swim up the gradient of the scent, and of any other field that they follow."""

from ...compiled.jit import inlined
from ...compiled.types import Vector
from ..rules import Rules
from .senses import Senses


@inlined
def acceleration(fish: Senses, rules: Rules) -> Vector:
    return fish.pull
