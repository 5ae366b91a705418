"""Fish swim up the gradient of the scent, and of any other field that they follow."""

from ...compiled.jit import inlined
from ...compiled.types import Vector
from ..senses import Senses
from ..state import Parameters


@inlined
def acceleration(fish: Senses, own: Parameters) -> Vector:
    return fish.pull
