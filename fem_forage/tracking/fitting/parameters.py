"""The keys that are fitted: where each starts, and how it is varied."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...scenario.describing.key_words import is_fitted
from ...scenario.keys.dotted import flatten, folded_key
from ...scenario.keys.table import suggestion
from ...scenario.scenario import Scenario
from .imitation import Imitation

PAIR_KEYS = ("school.spacing", "school.attraction", "school.alignment", "school.core")
NOISES = ("school.velocity_noise[0]", "school.velocity_noise[1]")
SWIMMING_KEYS = ("school.cruising_speed", "school.cruising_rate", *NOISES)
KICK_KEYS = (
    *(f"school.kicks.{name}" for name in ("interval", "speed", "spread", "turn")),
    "school.drag",
)
WALL_KEYS = ("school.wall_avoidance", "school.wall_range")
HUGGING_KEYS = ("school.wall_attraction", "school.wall_attraction_range")
PULL, CAP, JITTER = "school.sensitivity", "school.max_speed", "school.noise"
ACTIVE = "active"  # among chosen keys, it stands for the default ones


@dataclass(frozen=True)
class Parameter:
    """At the coordinate 0 it has its starting value; a change of 1 is about a factor of e."""

    key: str
    start: float
    size: float | None = None  # if it can have either sign: below this it varies evenly

    def value(self, coordinate: float) -> float:
        coordinate = min(max(coordinate, -30), 30)
        if self.size is None:
            return self.start * math.exp(coordinate)
        return self.size * math.sinh(math.asinh(self.start / self.size) + coordinate)

    @property
    def prior(self) -> float:
        """So wide that it matters only where the film says nothing. Exponents move less."""
        return 0.5 if "exponents" in self.key else 2.0


def values_at(parameters: Sequence[Parameter], point: np.ndarray) -> dict[str, float]:
    pairs = zip(parameters, point.tolist(), strict=True)
    return {each.key: each.value(coordinate) for each, coordinate in pairs}


def guesses(imitation: Imitation) -> dict[str, float]:
    """Values of the right size, from how fast the fish swim and turn and how they are spread."""
    seen, memory = imitation.yardstick.seen, imitation.halves.memory
    speed, to_wall = float(seen["speed"].mean()), float(np.median(seen["wall_distance"]))
    gaps = seen["nearest_neighbour"]
    apart = float(np.median(gaps)) if len(gaps) else to_wall
    push = speed / memory
    found = dict(zip(PAIR_KEYS, [0.6 * apart, push / apart, 0.3 / memory, 0.5], strict=True))
    noises = [float(seen["speed"].std()) * math.sqrt(2 / memory), speed / math.sqrt(memory)]
    found |= dict(zip(SWIMMING_KEYS, [speed, 1 / memory, *noises], strict=True))
    wait = 0.5 * memory  # with a turn of a radian, two kicks lose the heading
    found |= dict(zip(KICK_KEYS, [wait, 0.7 * speed, 0.5, 0.8, 0.7 / wait], strict=True))
    found |= dict(zip(WALL_KEYS, [0.5 / memory, min(to_wall, speed * memory) / 2], strict=True))
    found |= dict(zip(HUGGING_KEYS, [0.2 * push, 2 * to_wall], strict=True))
    found |= {JITTER: 0.1 * speed * math.sqrt(memory), CAP: float(np.quantile(seen["speed"], 0.99))}
    if slope := imitation.usual_gradient:
        found[PULL] = 0.2 * push / slope
    return found


def active_keys(imitations: Sequence[Imitation], scenario: Scenario) -> list[str]:
    """Those of the way in which the scenario's fish swim."""
    is_school = any(each.halves.film.size > 1 for each in imitations)
    has_food = any(each.usual_gradient for each in imitations)
    swimming = KICK_KEYS if scenario.school.darts else SWIMMING_KEYS
    keys = [*PAIR_KEYS * is_school, *swimming, *WALL_KEYS, *HUGGING_KEYS, *[PULL] * has_food]
    numbers = numbers_in(scenario)
    return [key for key in keys if key in numbers]  # a formula is kept as it is


def numbers_in(scenario: Scenario) -> dict[str, Any]:
    """Every key that is or can be a number, with its value or None."""
    table = scenario.to_table()
    table["forces"] = {name: dict(force.parameters) for name, force in scenario.forces.items()}
    table["school"] = dict(scenario.school) | table["school"]
    if scenario.school.kicks is None:
        del table["school"]["kicks"]
    for name, kind in scenario.all_species.items() if scenario.species else ():
        table["species"][name] = dict(kind) | {"hunts": None, "kicks": dict(kind.kicks or {})}
    numbers: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        if isinstance(value, list | tuple):
            for place, item in enumerate(value):
                add(f"{key}[{place}]", item)
        elif isinstance(value, float | None) and is_fitted(key):
            numbers[key] = value

    for key, value in flatten(table):
        add(key, value)
    return numbers


def is_among(key: str, others: Iterable[str]) -> bool:
    """Whether it is one of them, or a part of one."""
    return any(folded_key(key)[: len(other)] == other for other in map(folded_key, others))


def is_set(name: str, keys: Iterable[str]) -> bool:
    """Whether any of the keys is that key of [school], or a part of it."""
    return any(is_among(key, [f"school.{name}"]) for key in keys)


def spelt_out(key: str, numbers: dict[str, Any]) -> list[str]:
    """As `numbers` has it. A key that holds several numbers stands for all of them."""
    for meant in (key, f"parameters.{key}", f"school.{key}"):
        if found := [each for each in numbers if is_among(each, [meant])]:
            return found
    raise InputError(
        f"{key}: it is not a real number in the scenario, so it cannot be fitted. "
        f"{suggestion(key, numbers)} Of a formula, fit the parameters."
    )


def parameter(scenario: Scenario, key: str, given: float | None, guess: float | None) -> Parameter:
    """It starts from the scenario's value if that is of a possible size, or from the guess."""
    start = given if given and math.isfinite(given) else None
    if guess and not (start and 0.03 < abs(start / guess) < 30):
        start = guess
    if start is None:
        raise InputError(
            f"{key}: it is {given} in the scenario, which gives the fit no size to start from. "
            "Give a rough guess, with --set or in the scenario."
        )
    if is_among(key, ["parameters"]):  # its formulas may not bear the other sign
        return Parameter(key, start)
    try:
        scenario.with_values({key: -abs(start)})
    except InputError:  # the key's range is positive
        return Parameter(key, start)
    return Parameter(key, start, abs(start) / 2)
