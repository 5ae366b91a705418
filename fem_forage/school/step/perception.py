"""Whom each fish heeds. That is settled for a pair before any force between them.

A pair's *attention* is two weights from 0 to 1: how much the fish of a row heeds the other, and how
much the other heeds it. They need not be equal. Both are 0 beyond the cutoff, and behaviours may
lower them. Everything that one fish does to another is multiplied by the weight.
"""

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import store
from ...compiled.types import Mask, Vector
from ...compiled.vectors import dot
from ..parameters import own_parameters, pair_parameters
from ..phases import heeds
from ..state import DIRECTED, State
from ..variables import school_together


@inlined
def perceive(state: State, row: int, other: int, offset: Vector) -> Mask:
    """Leaves the attention with the other row. Gives the lanes in which the two school together."""
    fish, squared = state.fish, dot(offset, offset)
    my_cutoff = their_cutoff = pair_parameters(state, row, other).cutoff
    if state.behaviours.pairs == DIRECTED:
        my_cutoff = own_parameters(state, row).cutoff
        their_cutoff = own_parameters(state, other).cutoff
    is_near, is_near_them = squared <= my_cutoff * my_cutoff, squared <= their_cutoff * their_cutoff
    weights = where(is_near, 1.0, 0.0), where(is_near_them, 1.0, 0.0)
    mine, theirs = heeds(state, weights, row, other, offset)
    store(fish.attention, (other, 0), mine)
    store(fish.attention, (other, 1), theirs)
    return (is_near | is_near_them) & school_together(state, row, other)
