"""A fish keeps up its cruising speed, and its velocity wanders along and across its heading."""

from ...compiled.arithmetic import minimum, sqrt, where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm
from ..senses import Senses, heading_of
from ..state import Parameters


@inlined
def acceleration(fish: Senses, own: Parameters) -> Vector:
    if not is_used(own.cruising_rate + own.noise_along + own.noise_across):
        return where(False, fish.velocity, 0.0)
    heading, rate = heading_of(fish), minimum(own.cruising_rate, 1.0 / fish.tick_length)
    # An explicit step would widen the spread of speeds by just the factor that this undoes.
    noise_along = own.noise_along * sqrt(1.0 - 0.5 * rate * fish.tick_length)
    along = rate * (own.cruising_speed - norm(fish.velocity))
    along += (noise_along - own.noise_across) * dot(fish.noise, heading)
    return along * heading + own.noise_across * fish.noise
