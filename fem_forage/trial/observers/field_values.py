"""The fields that change, whole. Only a single run keeps them."""

import numpy as np

from ...habitat.habitat import array_name
from ...scenario.scenario import Scenario
from ...school.drivers.driver import Frames
from ..observer import Observer, Series


class FieldValues(Observer):
    series = (
        Series("scent", "at each node of the mesh, if it changes", axes=("node",)),
        Series("field", "another field that changes, at each node of the mesh", axes=("node",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        return [array_name(name) for name in scenario.changing_fields]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        assert self.batch.coupling is not None
        trials = np.arange(len(self.batch.trials))
        return {
            array_name(name): field.of_trials(trials)[None].repeat(len(frames.steps), axis=0)
            for name, field in self.batch.coupling.fields.items()
        }


OBSERVER = FieldValues
