"""A scenario as the numbers that kernels read.

Every key of [school] that is one real number is among them, under its own name.
"""

from collections import namedtuple
from typing import TYPE_CHECKING, Any

from ..scenario.scenario import Scenario
from ..scenario.school import School
from .forces.powers import HEAVIEST, Powers

NO_CUTOFF = 1e125  # finite, so that an unused lane can be put beyond it
_NUMBERS = [name for name, key in School.model_fields.items() if key.annotation is float]

if TYPE_CHECKING:
    Rules = Any
else:
    Rules = namedtuple(
        "Rules", ["step", "euler", "pair", "wall", "cutoff_squared", "drift", *_NUMBERS]
    )


def rules_of(scenario: Scenario) -> Rules:
    school, time = scenario.school, scenario.time
    # A pair whose share is a million moves as one, and more would only cost the others digits.
    is_bounded = time.is_stable and school.alignment > 0
    heaviest = max(1e6 / (school.alignment * time.step), 1e6) if is_bounded else HEAVIEST
    return Rules(
        step=time.duration / time.steps,
        euler=not time.is_stable,
        pair=Powers.of(school.exponents, school.spacing, heaviest),
        wall=Powers.of(school.wall_exponents, school.wall_range),
        cutoff_squared=(school.cutoff or NO_CUTOFF) ** 2,
        drift=scenario.current.drift if scenario.current else 0.0,
        **{name: float(getattr(school, name)) for name in _NUMBERS},
    )
