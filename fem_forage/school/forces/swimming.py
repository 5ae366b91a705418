"""A fish keeps up its cruising speed, and its velocity wanders along and across its heading."""

from ...compiled.arithmetic import minimum, sqrt, where
from ...compiled.jit import inlined
from ...compiled.lanes import is_used
from ...compiled.types import Vector
from ...compiled.vectors import dot, norm
from ..rules import Rules
from .senses import Senses, heading_of


@inlined
def acceleration(fish: Senses, rules: Rules) -> Vector:
    if not is_used(rules.cruising_rate + rules.noise_along + rules.noise_across):
        return where(False, fish.velocity, 0.0)
    heading, rate = heading_of(fish), minimum(rules.cruising_rate, 1.0 / fish.tick_length)
    # An explicit step would widen the spread of speeds by just the factor that this undoes.
    noise_along = rules.noise_along * sqrt(1.0 - 0.5 * rate * fish.tick_length)
    along = rate * (rules.cruising_speed - norm(fish.velocity))
    along += (noise_along - rules.noise_across) * dot(fish.noise, heading)
    return along * heading + rules.noise_across * fish.noise
