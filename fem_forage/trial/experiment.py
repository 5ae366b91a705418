"""One scenario, ready to run any of its trials."""

from dataclasses import dataclass
from functools import cached_property

from ..domain.layout import Layout, read_layout
from ..domain.regions import Region
from ..scenario.scenario import Scenario
from ..school.crowd import CROWD_SIZE
from ..school.own_forces import extras_for
from ..school.state import Extras
from .habitat import Habitat, solve_habitat
from .reach import Reach
from .starts import Starts, plan_starts


@dataclass(eq=False)
class Experiment:
    """Holds no paths and no open files, so it can be sent to another machine."""

    scenario: Scenario
    habitat: Habitat
    starts: Starts
    food: list[Region]
    conditions: list[dict[str, Region]]
    halvings: int = 0  # of every step, along the same Brownian paths

    @classmethod
    def prepare(cls, layout: Layout, habitat: Habitat, halvings: int = 0) -> "Experiment":
        with layout.scenario.blamed():
            starts = plan_starts(layout, habitat)
            experiment = cls(
                layout.scenario, habitat, starts, layout.food, layout.conditions, halvings
            )
            experiment.extras()  # so that a mistake in a force shows before any trial runs
        return experiment

    @classmethod
    def of(cls, scenario: Scenario, halvings: int = 0) -> "Experiment":
        layout = read_layout(scenario)
        return cls.prepare(layout, solve_habitat(layout), halvings)

    def extras(self) -> Extras | None:
        hide = not self.scenario.school.sense_through_walls and self.habitat.field is not None
        return extras_for(self.scenario.forces.values(), self.habitat.dimension, walls_hide=hide)

    @cached_property
    def at_food(self) -> Reach | None:
        return (
            self._reach(self.food, self.scenario.measures.arrival_distance) if self.food else None
        )

    @cached_property
    def edible(self) -> list[Reach]:
        """Where each patch can be eaten from."""
        feeding = self.scenario.feeding
        return [self._reach([patch], feeding.reach) for patch in self.food] if feeding else []

    def _reach(self, patches: list[Region], distance: float | None) -> Reach:
        distance = self.scenario.school.spacing if distance is None else distance
        return Reach(patches, distance, self.habitat.world.walls)

    @property
    def is_crowd(self) -> bool:
        return self.scenario.school.size >= CROWD_SIZE
