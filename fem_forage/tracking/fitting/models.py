"""The model that is asked for and its two rivals, each with what is free and what is held."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from ...scenario.scenario import Scenario
from . import parameters as p
from .imitation import Imitation
from .parameters import Parameter

FITTED, ALONE, PAPER = "fitted model", "fish that ignore each other", "the paper's model"
LEFT_OUT = "fitted without this group size"
_NOT_IN_PAPER = ["core", "cruising_speed", "cruising_rate", "velocity_noise"]
_NOT_IN_PAPER += ["wall_attraction", "rheotaxis", "drag", "kicks", "attention", "blind_angle"]
_OFF = {"kicks": None, "attention": "all"}  # the others are 0


@dataclass(frozen=True, eq=False)
class Model:
    free: list[Parameter]
    held: dict[str, Any]
    fixed: dict[str, Any] = field(default_factory=dict)  # by the user; the scenario has them
    doubts: tuple[str, ...] = ()
    form: dict[str, Any] = field(default_factory=dict)  # its attention and kicks: see `choosing`
    is_whole: bool = False  # whether all the ways in which the fish swim are fitted

    def values(self, point: np.ndarray) -> dict[str, Any]:
        return self.form | self.held | p.values_at(self.free, point)


def _as_in_school(key: str) -> str:
    return "school." + key.split(".", 2)[2] if key.startswith("species.") else key


def largest_of(imitations: Sequence[Imitation]) -> Imitation:
    return max(imitations, key=lambda each: each.halves.film.size)


def _asks_for_all(key: str) -> bool:
    return key.strip().lower() == p.ACTIVE


def _chosen_keys(
    imitations: Sequence[Imitation], scenario: Scenario, keys: Sequence[str], fixed: Collection[str]
) -> list[str]:
    numbers, chosen = p.numbers_in(scenario), []
    active = p.active_keys(imitations, scenario)
    for key in keys:
        if _asks_for_all(key):
            chosen += [each for each in active if not p.is_among(each, fixed)]
        else:
            chosen += p.spelt_out(key, numbers)
    chosen = list(dict.fromkeys(chosen))
    if not 1 <= len(chosen) <= limits.FITTED_KEYS:
        raise InputError(
            f"keys: there are {len(chosen)} numbers to fit. Choose from 1 to {limits.FITTED_KEYS}."
        )
    return chosen


def asked_model(
    imitations: Sequence[Imitation],
    form: Mapping[str, Any],
    *,
    keys: Sequence[str],
    fixed: Mapping[str, Any],
    has_own_fish: bool,
) -> Model:
    """Without `has_own_fish`, the scenario's values are only defaults, which are in other units.

    `form` changes the scenario first.
    """
    largest, form = largest_of(imitations), dict(form)
    base = largest.scenario.with_values(form)
    chosen, numbers = _chosen_keys(imitations, base, keys, fixed), p.numbers_in(base)
    unused = p.SWIMMING_KEYS if base.school.darts else p.KICK_KEYS
    guesses = p.guesses(largest)
    replaced: dict[str, float] = {}
    if not has_own_fish:
        replaced = {key: value for key, value in guesses.items() if key not in unused}
        replaced |= {p.JITTER: 0.0, p.CAP: math.inf}
    elif np.mean(largest.yardstick.seen["speed"] > 1.25 * numbers.get(p.CAP, math.inf)) > 0.02:
        replaced = {p.CAP: math.inf}
    replaced = {key: value for key, value in replaced.items() if not p.is_among(key, fixed)}
    given = numbers | replaced
    free = [p.parameter(base, key, given[key], guesses.get(_as_in_school(key))) for key in chosen]
    held, doubts = {key: value for key, value in replaced.items() if key not in chosen}, []
    if guessed := ", ".join(key for key in held if key not in (p.JITTER, p.CAP)):
        doubts.append(f"{guessed}: these are neither fitted nor given, but only rough guesses.")
    if has_own_fish and p.CAP in held:
        doubts.append(f"{p.CAP}: the fish often pass {numbers[p.CAP]:g}, so this cap is taken off.")
    return Model(free, held, dict(fixed), tuple(doubts), form, any(map(_asks_for_all, keys)))


def _without(
    scenario: Scenario, values: dict[str, Any], terms: Sequence[str], force_kinds: Sequence[str]
) -> dict[str, Any]:
    """The values, with some terms of the school's equation and some kinds of own force off."""
    tables = ["school", *(f"species.{name}" for name in scenario.species)]
    off = {f"{table}.{term}": _OFF.get(term, 0.0) for table in tables for term in terms}
    kept = {name: f for name, f in scenario.forces.items() if f.kind not in force_kinds}
    gone = [*off, *(f"forces.{name}" for name in scenario.forces if name not in kept)]
    left = {key: value for key, value in values.items() if not p.is_among(key, gone)}
    return {"forces": kept} | off | left


def rivals(imitations: Sequence[Imitation], values: dict[str, Any]) -> dict[str, Model]:
    """Each starts from the fitted `values`, and has all that it can use fitted anew."""
    largest, found = largest_of(imitations), {}
    scenario, guesses = largest.scenario.with_values(values), p.guesses(largest)
    numbers, active = p.numbers_in(scenario), p.active_keys(imitations, scenario)

    def freed(keys: list[str]) -> list[Parameter]:
        return [p.parameter(scenario, key, numbers.get(key), guesses[key]) for key in keys]

    if largest.halves.film.size > 1:
        held = _without(scenario, values, ["attraction", "alignment"], ["pair_force"])
        found[ALONE] = Model(freed([key for key in active if key not in p.PAIR_KEYS]), held)
    held = _without(scenario, values, _NOT_IN_PAPER, ["force", "pair_force"])
    keys = [key for key in active if key in (*p.PAIR_KEYS[:3], *p.WALL_KEYS, p.PULL)]
    found[PAPER] = Model(freed([*keys, p.JITTER, p.CAP]), held)
    return found
