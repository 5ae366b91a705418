"""What the school is told of a scenario, and of the trials that it is to run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ..field.flow import Flow
from ..scenario.formulas.tree import Formula, Tree
from ..scenario.keys.from_python import Force
from ..scenario.tables.species import Species
from ..scenario.tables.states import InnerState
from ..scenario.tables.time import Time
from ..scenario.writing import formulas_in
from ..walls.enclosing import Rims
from .program import Program
from .state import World


@dataclass(frozen=True)
class Model:
    species: Mapping[str, Species]  # with the keys that they inherit, in the order of their fish
    states: Mapping[str, InnerState]
    forces: Mapping[str, Force]
    time: Time
    drift: float  # the part of the current that carries the fish
    has_walls: bool

    @property
    def present(self) -> list[Species]:
        return [kind for kind in self.species.values() if kind.size]

    @cached_property
    def formulas_by_species(self) -> list[list[Formula]]:
        """Of those that have fish."""
        return [[formula for _, formula in formulas_in(kind)] for kind in self.present]

    @cached_property
    def formulas(self) -> list[Formula]:
        """Of the states and the species, each once."""
        of_states = [formula for _, formula in formulas_in(dict(self.states))]
        return list(
            {each.key: each for each in chain(of_states, *self.formulas_by_species)}.values()
        )

    @property
    def picks_neighbours(self) -> bool:
        """Whether some fish heed only a few others."""
        return any(kind.attention != "all" for kind in self.present)

    @property
    def meets_pairs(self) -> bool:
        """Whether anything has to be summed over all pairs, or all within the cutoff."""
        has_pair_force = any(force.kind == "pair_force" for force in self.forces.values())
        return has_pair_force or any(kind.attention == "all" for kind in self.present)

    def uses(self, *names: str) -> bool:
        return any(formula.uses(*names) for formula in self.formulas)

    def by_species(self, trees: list[Tree]) -> Tree:
        """One tree for all fish, from one for each species that has any."""
        numbers = [float(n) for n, kind in enumerate(self.species.values()) if kind.size]
        found = trees[0]
        for number, tree in zip(numbers, trees, strict=True):
            if tree != trees[0]:
                found = ("where", ("equal", "species", number), tree, found)
        return found

    def per_fish(self, value: Callable[[Species], Any]) -> np.ndarray:
        """Something of each fish's species, as (fish, ...)."""
        sizes = [kind.size for kind in self.species.values()]
        return np.repeat([value(kind) for kind in self.species.values()], sizes, axis=0)

    @property
    def species_numbers(self) -> np.ndarray:
        return np.repeat(range(len(self.species)), [kind.size for kind in self.species.values()])


@dataclass(frozen=True)
class Setup:
    """Some trials at their start. Arrays are (trial, fish, ...)."""

    model: Model
    world: World
    flow: Flow | None  # of which the world has some frames
    fields: tuple[str, ...]  # in the order of the world's tables
    keys: np.ndarray  # of the random numbers
    position: np.ndarray
    velocity: np.ndarray
    cell: np.ndarray
    program: Program
    carried: Mapping[str, np.ndarray]  # the numbers that the program's fish start with
    rims: Rims  # of the regions that it asks about

    @property
    def dimension(self) -> int:
        return int(self.position.shape[2])
