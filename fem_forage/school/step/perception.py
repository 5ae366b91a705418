"""Whom each fish heeds. That is settled for a pair before any force between them.

A pair's *attention* is two weights from 0 to 1: how much the fish of a row heeds the other, and how
much the other heeds it. They need not be equal. Both are 0 beyond the cutoff, and behaviours may
lower them. Everything that one fish does to another is multiplied by the weight.
"""

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import load, store
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import dot
from ..phases import heeds
from ..state import State, plain_or


@inlined
def _all_in_range(state: State, row: int, other: int, offset: Vector, cutoff: Lanes) -> Mask:
    return dot(offset, offset) <= cutoff * cutoff


@inlined
def _as_individuals(state: State, row: int, other: int, offset: Vector, cutoff: Lanes) -> Mask:
    fish, is_near = state.fish, _all_in_range(state, row, other, offset, cutoff)
    weight = where(is_near, 1.0, 0.0)
    mine, theirs = heeds(state, (weight, weight), row, other, offset)
    store(fish.attention, (other, 0), mine)
    store(fish.attention, (other, 1), theirs)
    return is_near & ((load(fish.mates, row) & load(fish.species_bit, other)) > 0)


# Leaves the attention with the other row, and gives the lanes in which the two school together.
perceive = plain_or(_all_in_range, _as_individuals)
