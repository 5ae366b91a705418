"""All the shapes of a scenario as geometry: those of the water, and those that concern fish."""

import logging

from ..scenario.scenario import Scenario
from ..scenario.surroundings import Surroundings
from ..scenario.tables import shapes
from ..scenario.tables.fields import SCENT
from ..scenario.tables.outcomes import Outcome
from .geometry.figures import Geometry
from .shape_reading import ShapeReader
from .water_layout import WaterLayout


class Layout(WaterLayout):
    def __init__(
        self, scenario: Scenario, reader: ShapeReader | None = None, until: float | None = None
    ) -> None:
        super().__init__(Surroundings.of(scenario, until), reader or ShapeReader(scenario.origin))
        self.scenario = scenario
        self.food = list(self.fields[SCENT].sources.values())
        self.starts = {name: self._start(name) for name in scenario.all_species}
        self.regions = self._each("region[{}].shape", [each.shape for each in scenario.regions])
        self.conditions = [self._shapes_of(*each) for each in enumerate(scenario.rules)]

    def _shapes_of(self, number: int, rule: Outcome) -> dict[str, Geometry]:
        given = ((key, shape) for key, shape in rule if isinstance(shape, shapes.BaseShape))
        return {key: self.geometry(f"outcome[{number}].{key}", shape) for key, shape in given}

    def _start(self, species: str) -> Geometry | None:
        kind = self.scenario.all_species[species]
        start = kind.start and self.geometry(self.scenario.key_of(species, "start"), kind.start)
        for key in ("positions", "velocities"):
            for length in {len(point) for point in getattr(kind, key) or ()}:
                self._agree(self.scenario.key_of(species, key), length)
        return start


def read_layout(
    scenario: Scenario, reader: ShapeReader | None = None, until: float | None = None
) -> Layout:
    """With the scenario's name on any error, and the readers' notes in the log.

    With `until`, its fields are to be solved without fish, for that time.
    """
    with scenario.blamed():
        layout = Layout(scenario, reader, until)
    for note in layout.notes:
        logging.getLogger("fem_forage").info("%s", note)
    return layout
