"""A scenario as the numbers that kernels read.

Every key of [school] that is one real number is among them, under its own name. Where species
differ, `traits` gives the same rules in lanes, so a force is written once for both.
"""

from collections import namedtuple
from typing import TYPE_CHECKING, Any

from ..scenario.scenario import Scenario
from ..scenario.school import School
from .forces.powers import HEAVIEST, Powers

NO_CUTOFF = 1e125  # finite, so that an unused lane can be put beyond it
_KEYS = [name for name, key in School.model_fields.items() if key.annotation is float]


def numbers_of(kind: School) -> dict[str, float]:
    cruising_rate = (
        float(kind.cruising_speed > 0) if kind.cruising_rate is None else kind.cruising_rate
    )
    return {
        **{name: float(getattr(kind, name)) for name in _KEYS},
        **dict(zip(("pair_low", "pair_high"), kind.exponents, strict=True)),
        **dict(zip(("wall_low", "wall_high"), kind.wall_exponents, strict=True)),
        **dict(zip(("noise_along", "noise_across"), kind.velocity_noise, strict=True)),
        "cruising_rate": cruising_rate,
        "wall_attraction_range": kind.wall_attraction_range or kind.wall_range,
        "cutoff": kind.cutoff or NO_CUTOFF,
        "is_blind": float(not kind.sense_through_walls),
    }


NUMBERS = list(numbers_of(School.model_construct()))

if TYPE_CHECKING:
    Rules = Any
    Numbers = Any
else:
    Numbers = namedtuple("Numbers", NUMBERS)
    Rules = namedtuple("Rules", ["step", "euler", "drift", "pair", "wall", *NUMBERS])


def rules_of(scenario: Scenario) -> Rules:
    """Where species differ, each number is their least, and the cutoff their largest."""
    kinds, time = [kind for kind in scenario.all_species.values() if kind.size], scenario.time
    listed = [numbers_of(kind) for kind in kinds]
    numbers = {
        name: (max if name == "cutoff" else min)(each[name] for each in listed) for name in NUMBERS
    }
    # A pair whose share is a million moves as one, and more would only cost the others digits.
    alignment = min((kind.alignment for kind in kinds if kind.alignment), default=0)
    heaviest = max(1e6 / (alignment * time.step), 1e6) if time.is_stable and alignment else HEAVIEST
    return Rules(
        step=time.duration / time.steps,
        euler=not time.is_stable,
        drift=scenario.current.drift if scenario.current else 0.0,
        pair=Powers.of(
            {kind.exponents for kind in kinds}, numbers["spacing"], numbers["core"], heaviest
        ),
        wall=Powers.of(
            {kind.wall_exponents for kind in kinds}, numbers["wall_range"], 0.0, HEAVIEST
        ),
        **numbers,
    )
