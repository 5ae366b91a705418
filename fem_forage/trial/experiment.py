"""One scenario, ready to run any of its trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..domain.layout import Layout, read_layout
from ..domain.regions import Region
from ..scenario.scenario import Scenario
from ..school.asking import Known
from ..school.crowd import CROWD_SIZE
from ..school.hunting import hunt_of
from ..school.own_forces import extras_with
from ..school.state import Extras, World
from .habitat import Habitat, solve_habitat
from .reach import Reach
from .starts import Starts, plan_starts


@dataclass(eq=False)
class Experiment:
    """Holds no paths and no open files, so it can be sent to another machine."""

    scenario: Scenario
    habitat: Habitat
    starts: dict[str, Starts]  # of each species that has fish
    food: list[Region]
    regions: list[Region]
    conditions: list[dict[str, Region]]
    halvings: int = 0  # of every step, along the same Brownian paths

    @classmethod
    def prepare(cls, layout: Layout, habitat: Habitat, halvings: int = 0) -> "Experiment":
        scenario = layout.scenario
        with scenario.blamed():
            present = scenario.present_species
            starts = {name: plan_starts(layout, habitat, name) for name in present}
            shapes = layout.food, layout.regions, layout.conditions
            experiment = cls(scenario, habitat, starts, *shapes, halvings)
            experiment.extras(0)  # so that a mistake in a force shows before any trial runs
        return experiment

    @classmethod
    def of(cls, scenario: Scenario, halvings: int = 0) -> "Experiment":
        layout = read_layout(scenario)
        return cls.prepare(layout, solve_habitat(layout), halvings)

    @property
    def known(self) -> Known:
        fields = tuple(self.habitat.fields) if self.habitat.bounded else ()
        return Known(self.habitat.dimension, fields, tuple(self.scenario.all_species))

    def extras(self, trials: int) -> Extras | None:
        scenario = self.scenario
        is_blind = not all(kind.sense_through_walls for kind in scenario.present_species.values())
        walls_hide = is_blind and self.habitat.field is not None
        if not (walls_hide or scenario.forces or len(self.starts) > 1):
            return None
        hunt = hunt_of(scenario, trials)
        return extras_with(scenario.forces.values(), self.known, hunt, walls_hide=walls_hide)

    @cached_property
    def world(self) -> World:
        scenario, world = self.scenario, self.habitat.world
        is_asked = any(force.fish for force in scenario.forces.values())
        if is_asked or any(kind.wall_attraction for kind in scenario.present_species.values()):
            world = world._replace(shore=self.habitat.shore)
        return world._replace(food=self.at_lasting_food.target) if self.at_lasting_food else world

    def fish_of(self, species: str | None = None) -> np.ndarray | slice:
        """The numbers of one species' fish, or of the school's: all but predators."""
        kinds = self.scenario.all_species
        chosen = self.scenario.school_species if species is None else [species]
        if len(chosen) == len(kinds):
            return slice(None)
        return np.flatnonzero(
            np.repeat([name in chosen for name in kinds], [k.size for k in kinds.values()])
        )

    @cached_property
    def at_lasting_food(self) -> Reach | None:
        """Of the patches that are always there and never move. The kernels watch those."""
        pairs = zip(self.scenario.patches, self.food, strict=True)
        lasting = [region for patch, region in pairs if patch.is_constant]
        return self._reach(lasting, self.scenario.measures.arrival_distance) if lasting else None

    @cached_property
    def at_changing_food(self) -> dict[int, Reach]:
        """Of each patch that moves, comes and goes, or may be eaten up."""
        numbered = enumerate(self.scenario.patches)
        others = [n for n, patch in numbered if self.scenario.feeding or not patch.is_constant]
        return {
            n: self._reach([self.food[n]], self.scenario.measures.arrival_distance) for n in others
        }

    @cached_property
    def edible(self) -> list[Reach]:
        """Where each patch can be eaten from."""
        feeding = self.scenario.feeding
        return [self._reach([patch], feeding.reach) for patch in self.food] if feeding else []

    def _reach(self, patches: list[Region], distance: float | None) -> Reach:
        distance = self.scenario.spacing if distance is None else distance
        return Reach(patches, distance, self.habitat.world.walls)

    @property
    def is_crowd(self) -> bool:
        return self.scenario.size >= CROWD_SIZE
