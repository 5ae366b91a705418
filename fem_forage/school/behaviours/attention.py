"""Fish that heed only some others: a few neighbours, or none behind them.

The drivers pick the neighbours, and apply their forces: see `step.neighbours`.
"""

import numpy as np

from ...compiled.arithmetic import to_bits, where
from ...compiled.jit import inlined
from ...compiled.lanes import load
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import load_vector
from ...scenario.tables.species import Species
from ..behaviour import Behaviour
from ..model import Setup
from ..parameters import own_parameters
from ..sectors import (
    CLOSED,
    EMPTY,
    NUMBER_BITS,
    is_filled,
    is_in_view,
    neighbour_count,
    sector_axes,
)
from ..state import State
from ..variables import Variable, school_together


def _places(setup: Setup) -> tuple[int, ...]:
    return (max(neighbour_count(kind, setup.dimension) for kind in setup.model.present),)


def _axes(setup: Setup) -> tuple[int, ...]:
    return *_places(setup), setup.dimension


def _own_sectors(setup: Setup) -> np.ndarray:
    def of_species(kind: Species) -> np.ndarray:
        axes = np.full(_axes(setup), np.nan)  # no fish is in a sector that is left so
        own = sector_axes(neighbour_count(kind, setup.dimension), setup.dimension)[: len(axes)]
        axes[: len(own)] = own
        return axes

    return setup.model.per_fish(of_species)


def _empty_lists(setup: Setup) -> np.ndarray:
    def length(kind: Species) -> int:
        count = neighbour_count(kind, setup.dimension)
        return len(sector_axes(count, setup.dimension)) if kind.attention == "sectors" else count

    return np.where(
        np.arange(*_places(setup)) < setup.model.per_fish(length)[:, None], EMPTY, CLOSED
    )


@inlined
def _heeds(state: State, row: int, other: int, way: Vector) -> Mask:
    """A list holds only fish to school with. Pair forces from others act all the same."""
    fish, own = state.fish, own_parameters(state, row)
    is_listed = (own.by_sectors + own.by_nearness == 0.0) | ~school_together(state, row, other)
    for place in range(fish.neighbours.shape[1]):
        entry = load(fish.neighbours, (row, place))
        is_it = (to_bits(entry) & NUMBER_BITS) == load(fish.number, other)
        is_listed = is_listed | (is_filled(entry) & is_it)
    return is_listed & is_in_view(way, load_vector(fish.velocity, row, way), own.widest_cosine)


@inlined
def _narrow(
    state: State, attention: tuple[Lanes, Lanes], row: int, other: int, offset: Vector
) -> tuple[Lanes, Lanes]:
    mine = where(_heeds(state, row, other, -offset), attention[0], 0.0)
    return mine, where(_heeds(state, other, row, offset), attention[1], 0.0)


BEHAVIOUR = Behaviour(
    "attention",
    lambda model: model.picks_neighbours or any(kind.blind_angle for kind in model.present),
    variables=(
        Variable("number", lambda s: np.indices(s.keys.shape)[1], kind=np.int64, role="constant"),
        Variable("own_sectors", _own_sectors, _axes, role="constant", in_pairs=False),
        Variable(
            "empty_list", _empty_lists, _places, role="constant", in_pairs=False, unused=CLOSED
        ),
        Variable("sectors", shape=_axes, role="work", in_pairs=False),  # turned with the fish
        Variable("neighbours", shape=_places, role="work"),
        Variable("neighbour_dampings", shape=_places, role="work", in_pairs=False),
    ),
    is_directed=True,
    heeds=_narrow,
)
