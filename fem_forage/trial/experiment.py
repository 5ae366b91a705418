"""One scenario, ready to run any of its trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..domain.geometry.figures import Geometry
from ..domain.layout import Layout, read_layout
from ..habitat.habitat import Habitat
from ..habitat.solving import solve_habitat
from ..scenario.scenario import Scenario
from ..school.drivers.crowd import CROWD_SIZE
from ..school.formulas.compiling import program_of
from ..school.model import Model
from ..school.program import Program
from ..school.state import ChangingFields, FlowFrames, World
from ..school.user_code.asking import Known
from ..school.user_code.compiling import compiled
from ..walls.line_of_sight import no_target
from ..walls.nearest import Pieces
from .meanings import Meanings, meanings_of, require_possible
from .reach import Reach
from .starts import Starts, plan_starts


def model_of(scenario: Scenario, *, has_walls: bool = True) -> Model:
    drift = scenario.current.drift if scenario.current else 0.0
    fish = scenario.all_species, scenario.states, scenario.forces
    return Model(*fish, scenario.time, drift, has_walls)


@dataclass(eq=False)
class Experiment:
    """Holds no paths and no open files, so it can be sent to another machine."""

    scenario: Scenario
    habitat: Habitat
    starts: dict[str, Starts]  # of each species that has fish
    food: list[Geometry]
    regions: list[Geometry]
    conditions: list[dict[str, Geometry]]
    halvings: int = 0  # of every step, along the same Brownian paths

    @classmethod
    def prepare(cls, layout: Layout, habitat: Habitat, halvings: int = 0) -> "Experiment":
        """Meets any mistake in a start, a force or a formula, before a trial runs."""
        scenario = layout.scenario
        with scenario.blamed():
            starts = {name: plan_starts(layout, habitat, name) for name in scenario.present_species}
            shapes = layout.food, layout.regions, layout.conditions
            experiment = cls(scenario, habitat, starts, *shapes, halvings)
            for force in scenario.forces.values():
                compiled(force, experiment.known)
            require_possible(experiment.model, experiment.program, habitat)
        return experiment

    @classmethod
    def of(cls, scenario: Scenario, halvings: int = 0) -> "Experiment":
        layout = read_layout(scenario)
        return cls.prepare(layout, solve_habitat(layout), halvings)

    @property
    def fields(self) -> tuple[str, ...]:
        """Those that fish can sense."""
        return tuple(self.habitat.fields) if self.habitat.bounded else ()

    @cached_property
    def model(self) -> Model:
        return model_of(self.scenario, has_walls=self.habitat.mesh is not None)

    @property
    def known(self) -> Known:
        species, states = tuple(self.scenario.all_species), tuple(self.scenario.states)
        return Known(self.habitat.dimension, self.fields, species, states)

    @cached_property
    def meanings(self) -> Meanings:
        return meanings_of(self.scenario, self.model, self.regions, self.habitat)

    @cached_property
    def program(self) -> Program:
        """Of the fish's formulas."""
        return program_of(self.model, self.known, self.meanings.trees)

    @cached_property
    def world(self) -> World:
        """As if no field changed, nor the flow."""
        scenario, habitat, d = self.scenario, self.habitat, self.habitat.dimension
        is_asked = any(force.fish for force in scenario.forces.values())
        is_drawn = any(kind.wall_attraction for kind in scenario.present_species.values())
        is_asked = is_asked or self.model.uses("wall_distance")
        changing = ChangingFields(np.zeros((0, 3), int), np.zeros((0, 0, 0)), np.zeros((0, 0), int))
        shore = habitat.shore if is_asked or is_drawn else Pieces.none(d)
        food = self.at_lasting_food.target if self.at_lasting_food else no_target(d)
        flow = FlowFrames(np.zeros((0, 0), np.int64), np.zeros((0, 0, 0)))
        if habitat.flow:
            flow = FlowFrames(habitat.flow.rows, habitat.flow.block_of(0)[1])
        return World(habitat.enclosure, habitat.cell_tables, changing, flow, shore, food)

    def fish_of(self, species: str | None = None) -> np.ndarray | slice:
        """The numbers of one species' fish, or of the school's: all but predators."""
        kinds = self.scenario.all_species
        chosen = self.scenario.school_species if species is None else [species]
        if len(chosen) == len(kinds):
            return slice(None)
        sizes = [kind.size for kind in kinds.values()]
        return np.flatnonzero(np.repeat([name in chosen for name in kinds], sizes))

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
        distance = self.scenario.measures.arrival_distance
        return {number: self._reach([self.food[number]], distance) for number in others}

    @cached_property
    def edible(self) -> list[Reach]:
        """Where each patch can be eaten from."""
        feeding = self.scenario.feeding
        return [self._reach([patch], feeding.reach) for patch in self.food] if feeding else []

    def _reach(self, patches: list[Geometry], distance: float | None) -> Reach:
        distance = self.scenario.spacing if distance is None else distance
        return Reach(patches, distance, self.habitat.enclosure.walls)

    @property
    def is_crowd(self) -> bool:
        return self.scenario.size >= CROWD_SIZE
