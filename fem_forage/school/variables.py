"""The table of what each fish carries. A behaviour declares its own variables in the same way.

In the kernels, the variable NAME is the array `state.fish.NAME`, of (row, ..., lane).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from ..compiled.jit import inlined
from ..compiled.lanes import load
from ..compiled.types import Mask
from ..scenario.formulas.tree import Formula
from ..scenario.tables.species import Species
from .model import Setup
from .parameters import NUMBERS, numbers_of, until_worked_out
from .state import State


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    start: Any = 0.0  # or a function of the `Setup`; either spreads over (trial, fish, *shape)
    shape: Callable[[Setup], tuple[int, ...]] = lambda setup: ()
    kind: type = np.float64
    # "state" is changed by the kernels and lasts; "work" means nothing outside one tick. A formula
    # may set a "constant" anew in every tick.
    role: Literal["state", "constant", "work"] = "state"
    in_pairs: bool = True  # whether it may be used while two fish meet, which costs a little
    is_stored: bool = False  # in tracks, and its mean in sweeps. It must be one real number
    unused: float = 0.0  # in a lane without a fish

    def values(self, setup: Setup) -> np.ndarray:
        start = self.start(setup) if callable(self.start) else self.start
        return np.array(np.broadcast_to(start, (*setup.keys.shape, *self.shape(setup))), self.kind)


def _current_table(setup: Setup) -> tuple[int, ...]:
    flow = setup.flow
    parts = 1 + flow.changes if flow and flow.has_current else 0
    return parts * (setup.dimension + 1), setup.dimension


def _vector(setup: Setup) -> tuple[int, ...]:
    return (setup.dimension,)


_own = partial(Variable, in_pairs=False)
_constant = partial(Variable, role="constant", in_pairs=False)
_work = partial(Variable, role="work", in_pairs=False)


def _entries(setup: Setup) -> np.ndarray:
    return np.arange(setup.keys.size).reshape(setup.keys.shape)


def _parameters(setup: Setup) -> np.ndarray:
    return setup.model.per_fish(lambda kind: [*map(until_worked_out, numbers_of(kind).values())])


def _noises(setup: Setup) -> np.ndarray:
    noises = [
        (0.0 if isinstance(k.noise, Formula) else k.noise, k.size) for k in setup.model.present
    ]
    return np.concatenate([np.broadcast_to(noise, size) for noise, size in noises])


def _pulls(setup: Setup) -> np.ndarray:
    def of_species(kind: Species) -> list[float]:
        return [until_worked_out(kind.follows.get(name, 0)) for name in setup.fields]

    return setup.model.per_fish(of_species)


def _mates(setup: Setup) -> np.ndarray:
    """For each fish, a bit for each species that it schools with."""
    species = setup.model.species

    def shuns(one: str, other: str) -> bool:
        kind = species[one]
        return other in kind.ignores or bool(kind.hunts and other in kind.hunts.prey)

    are_mates = [[not (shuns(a, b) or shuns(b, a)) for b in species] for a in species]
    return np.asarray(are_mates @ (1 << np.arange(len(species))))[setup.model.species_numbers]


@inlined
def school_together(state: State, row: int, other: int) -> Mask:
    return (load(state.fish.mates, row) & load(state.fish.species_bit, other)) > 0


OF_EVERY_FISH = (
    Variable("position", lambda setup: setup.position, _vector, unused=np.nan),  # NaN once gone
    Variable("velocity", lambda setup: setup.velocity, _vector),
    _own("correction", 0.0, _vector),  # to the velocity, by wall and speed cap in the last tick
    _own("cell", lambda setup: setup.cell, kind=np.int64),
    _own("flags", kind=np.int64),
    # How far it can swim before it may reach the food.
    _own("clearance", lambda s: 0.0 if len(s.world.food.rim.leaves) else np.inf, unused=np.inf),
    _constant("key", lambda setup: setup.keys, kind=np.int64),
    _constant("trial", lambda setup: np.indices(setup.keys.shape)[0], kind=np.int64),
    _constant("entry", _entries, kind=np.int64, unused=-1),  # its place in the `Log`
    _constant("noise", _noises),
    _constant("follows", _pulls, lambda setup: (len(setup.fields),)),
    _work("new_velocity", shape=_vector, in_pairs=True),
    _work("stiffness", in_pairs=True),  # the sum of its dampings; see `forces`
    _work("one_sided", in_pairs=True),  # likewise of those that the other fish does not return
    _work("repulsion"),  # between it and the fish that it is meeting
    _work("damping"),  # likewise
    _work("cell_frame", shape=lambda setup: (setup.dimension + 2, setup.dimension)),  # see `cells`
    _work("cell_tables", shape=lambda setup: setup.world.tables.shape[1:]),
    _work("current_table", shape=_current_table),
    _work("nearest_wall", shape=_vector, unused=np.inf),  # the point that was, in the last tick
    _work("wall_normal", shape=_vector),  # of the wall straight ahead
    _work("wall_time"),  # in which it would hit that
    _work("jitter", shape=_vector),  # standard normal numbers for its position
    _work("old_position", shape=_vector),
)
# The plain kernels do without these.
OF_INDIVIDUALS = (
    _constant("parameters", _parameters, lambda setup: (len(NUMBERS),), in_pairs=True),
    _constant("species_bit", lambda s: 1 << s.model.species_numbers, kind=np.int64, in_pairs=True),
    _constant("mates", _mates, kind=np.int64, in_pairs=True),
    _own("left_at", np.inf),  # see `presence`
    _own("fate", kind=np.int64),
    Variable("saved_up", 0.0, _vector),  # pulls that wait for its next kick
    _work("force_time", in_pairs=True),  # see step/feeling.py
    _work("attention", shape=lambda setup: (2,)),  # see `perception`
    _work("their_terms", shape=lambda setup: (2,)),  # the other's `repulsion` and `damping`
)
