"""Fish swim up the gradient of the scent."""

from ...compiled.jit import inlined
from ...compiled.types import Vector
from ..rules import Rules
from .senses import Senses


@inlined
def acceleration(fish: Senses, rules: Rules) -> Vector:
    return rules.sensitivity * fish.scent_gradient
