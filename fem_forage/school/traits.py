"""What sets one fish apart from another: rows of lanes in `Shoal.traits`.

Kernels without `Extras` have none, and use the same rules for all. A pair of unlike fish takes the
mean of their two values of each number, so that their kicks stay equal and opposite.
"""

import numpy as np
from numba import types

from ..compiled.arithmetic import to_bits
from ..compiled.jit import either, inlined
from ..compiled.lanes import load
from ..compiled.types import Lanes, Mask, Vector
from ..compiled.vectors import as_tuple, load_vector
from ..scenario.scenario import Scenario
from .forces.powers import in_lanes
from .rules import NUMBERS, Numbers, Rules, numbers_of
from .state import MaybeExtras, Shoal

# After the numbers: see forces/drag.py; then the bits of whole numbers; then see asking.py.
SPAN, SPECIES, KIN, MATES, NUMBER, KEY, SENSED = range(len(NUMBERS), len(NUMBERS) + 7)
_LIKE_NUMBERS = (0.0,) * len(NUMBERS)


def _mates(scenario: Scenario, name: str) -> list[bool]:
    """With which of the species this one schools."""

    def shuns(one: str, other: str) -> bool:
        kind = scenario.all_species[one]
        return other in kind.ignores or bool(kind.hunts and other in kind.hunts.prey)

    return [not (shuns(name, other) or shuns(other, name)) for other in scenario.all_species]


def traits_of(scenario: Scenario, keys: np.ndarray, count: int) -> np.ndarray:
    """As (trial, fish, trait), with `count` traits in all."""
    traits, first = np.zeros((*keys.shape, count)), 0
    bits = traits.view(np.int64)
    for species, (name, kind) in enumerate(scenario.all_species.items()):
        fish, first = slice(first, first + kind.size), first + kind.size
        traits[:, fish, : len(NUMBERS)] = list(numbers_of(kind).values())
        mates = sum(1 << other for other in np.flatnonzero(_mates(scenario, name)).tolist())
        bits[:, fish, [SPECIES, KIN, MATES]] = species, 1 << species, mates
    bits[..., NUMBER], bits[..., KEY] = np.arange(keys.shape[1]), keys
    return traits


@inlined
def _with_numbers(rules: Rules, lanes: Vector) -> Rules:
    own = Numbers(*as_tuple(lanes))
    pair = in_lanes(rules.pair, own.pair_low, own.pair_high, own.spacing, own.core)
    wall = in_lanes(rules.wall, own.wall_low, own.wall_high, own.wall_range, 0.0)
    return Rules(rules.step, rules.euler, rules.drift, pair, wall, *as_tuple(lanes))


@inlined
def _for_all(extras: None, rules: Rules, shoal: Shoal, row: int) -> Rules:
    return rules


@inlined
def _for_row(extras: MaybeExtras, rules: Rules, shoal: Shoal, row: int) -> Rules:
    return _with_numbers(rules, load_vector(shoal.traits, row, _LIKE_NUMBERS))


@inlined
def _for_all_pairs(extras: None, rules: Rules, shoal: Shoal, row: int, other: int) -> Rules:
    return rules


@inlined
def _for_pair(extras: MaybeExtras, rules: Rules, shoal: Shoal, row: int, other: int) -> Rules:
    both = load_vector(shoal.traits, row, _LIKE_NUMBERS) + load_vector(
        shoal.traits, other, _LIKE_NUMBERS
    )
    return _with_numbers(rules, 0.5 * both)


own_rules = either(lambda extras: extras is types.none, _for_all, _for_row)
pair_rules = either(lambda extras: extras is types.none, _for_all_pairs, _for_pair)


@inlined
def span_of(extras: MaybeExtras, shoal: Shoal, row: int, other: int, common: Lanes) -> Lanes:
    """Of a pair, or of one fish if `other` is its own row."""
    if extras is not None:
        return 0.5 * (load(shoal.traits, (row, SPAN)) + load(shoal.traits, (other, SPAN)))
    return common


@inlined
def school_together(shoal: Shoal, row: int, other: int) -> Mask:
    return (
        to_bits(load(shoal.traits, (row, MATES))) & to_bits(load(shoal.traits, (other, KIN)))
    ) > 0
