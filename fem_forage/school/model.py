"""What the school is told of a scenario, and of the trials that it is to run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..scenario.keys.from_python import Force
from ..scenario.tables.species import Species
from ..scenario.tables.time import Time
from .state import World


@dataclass(frozen=True)
class Model:
    species: Mapping[str, Species]  # with the keys that they inherit, in the order of their fish
    forces: Mapping[str, Force]
    time: Time
    drift: float  # the part of the current that carries the fish
    has_walls: bool

    @property
    def present(self) -> list[Species]:
        return [kind for kind in self.species.values() if kind.size]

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
    fields: tuple[str, ...]  # in the order of the world's tables
    keys: np.ndarray  # of the random numbers
    position: np.ndarray
    velocity: np.ndarray
    cell: np.ndarray

    @property
    def dimension(self) -> int:
        return int(self.position.shape[2])
