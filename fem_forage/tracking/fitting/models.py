"""The model that is asked for and its two rivals, each with what is free and what is held."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...scenario.dotted_keys import folded_key, split_key
from . import parameters as p
from .imitation import Imitation
from .parameters import Parameter

FITTED, ALONE, PAPER = "fitted model", "fish that ignore each other", "the paper's model"


@dataclass(frozen=True, eq=False)
class Model:
    free: list[Parameter]
    held: dict[str, Any]
    fixed: dict[str, Any] = field(default_factory=dict)  # by the user; the scenario has them
    doubts: tuple[str, ...] = ()

    def values(self, point: np.ndarray) -> dict[str, Any]:
        return self.held | p.values_at(self.free, point)


def _as_in_school(key: str) -> str:
    return "school." + key.split(".", 2)[2] if key.startswith("species.") else key


def _chosen_keys(
    imitations: Sequence[Imitation], keys: Sequence[str] | None, fixed: Mapping[str, Any]
) -> list[str]:
    numbers, chosen = p.numbers_in(imitations[0].scenario), []
    held = [folded_key(key) for key in fixed]
    for key in [p.ACTIVE] if keys is None else keys:
        if key.strip().lower() != p.ACTIVE:
            chosen += p.spelt_out(key, numbers)
        else:
            chosen += [
                each
                for each in p.active_keys(imitations)
                if not any(folded_key(each)[: len(own)] == own for own in held)
            ]
    chosen = list(dict.fromkeys(chosen))
    if not 1 <= len(chosen) <= p.MOST_KEYS:
        raise InputError(
            f"keys: there are {len(chosen)} numbers to fit. Choose from 1 to {p.MOST_KEYS}."
        )
    return chosen


def asked_model(
    imitations: Sequence[Imitation],
    keys: Sequence[str] | None,
    fixed: Mapping[str, Any],
    *,
    has_own_fish: bool,
) -> Model:
    """Without `has_own_fish`, the scenario's values are only defaults, which are in other units."""
    largest = max(imitations, key=lambda each: each.halves.film.size)
    guesses, numbers = p.guesses(largest), p.numbers_in(largest.scenario)
    chosen, is_fixed = (
        _chosen_keys(imitations, keys, fixed),
        {".".join(split_key(key)[:2]) for key in fixed},
    )
    held, doubts = dict[str, Any](), []
    if not has_own_fish:
        held = guesses | {p.JITTER: 0.0, p.CAP: math.inf}
        held = {key: value for key, value in held.items() if key.partition("[")[0] not in is_fixed}
        numbers |= dict.fromkeys(held)
        if guessed := [
            key for key in p.active_keys(imitations) if key in held and key not in chosen
        ]:
            doubts.append(
                f"{', '.join(guessed)}: these are neither fitted nor given, and are only rough "
                "guesses."
            )
    elif (
        p.CAP not in chosen
        and np.mean(largest.yardstick.seen["speed"] > 1.25 * numbers[p.CAP]) > 0.02
    ):
        held = {p.CAP: math.inf}
        doubts.append(
            f"{p.CAP}: the filmed fish often swim faster than {numbers[p.CAP]:g}, so this cap is "
            "taken off."
        )
    free = [p.parameter(key, numbers[key], guesses.get(_as_in_school(key))) for key in chosen]
    return Model(
        free,
        {key: value for key, value in held.items() if key not in chosen},
        dict(fixed),
        tuple(doubts),
    )


def rivals(imitations: Sequence[Imitation], asked: Model, point: np.ndarray) -> dict[str, Model]:
    """Each starts from the fit, and has all that it can use fitted anew."""
    largest = max(imitations, key=lambda each: each.halves.film.size)
    scenario, guesses, values = largest.scenario, p.guesses(largest), asked.values(point)
    numbers = p.numbers_in(scenario.with_values(values))
    tables = ["school", *(f"species.{name}" for name in scenario.species)]

    def model(free: Sequence[str], off: list[str], forces: dict[str, Any]) -> Model:
        held = values | {f"{table}.{key}": 0.0 for table in tables for key in off}
        held = {
            key: value
            for key, value in held.items()
            if "[" not in key or key.partition("[")[0] not in held
        }
        held = {
            key: value
            for key, value in held.items()
            if split_key(key)[0] != "forces" or split_key(key)[1] in forces
        }
        starts = [p.parameter(key, numbers[key], guesses[key]) for key in free]
        return Model(starts, ({"forces": forces} if scenario.forces else {}) | held)

    active, found = p.active_keys(imitations), {}
    if largest.halves.film.size > 1:
        lone_forces = {
            name: force for name, force in scenario.forces.items() if force.kind == "force"
        }
        found[ALONE] = model(
            [key for key in active if key not in p.PAIR_KEYS],
            ["attraction", "alignment"],
            lone_forces,
        )
    free = [key for key in active if key in (*p.PAIR_KEYS[:3], *p.WALL_KEYS, p.PULL)]
    off = [
        "core",
        "cruising_speed",
        "cruising_rate",
        "velocity_noise",
        "wall_attraction",
        "rheotaxis",
        "drag",
    ]
    found[PAPER] = model([*free, p.JITTER, p.CAP], off, {})
    return found
