"""When the first fish of the school, and of each species, reaches the food."""

import numpy as np

from ...scenario.scenario import Scenario
from ..observer import Event, Observer, about, for_each_group


class Arrival(Observer):
    _HEADLINE = "First arrival at the food{of}: t = {value}."
    events = (
        Event("arrived", "a fish reached the food", kind="share"),
        Event("arrival_time", "first time a fish is at the food", "time", "latency", _HEADLINE),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        return for_each_group(super().columns(scenario), scenario)

    def finish(self) -> dict[str, np.ndarray]:
        first, found = self.batch.arrivals.steps, dict[str, np.ndarray]()
        for group, fish in self.groups.items():
            steps = first[:, fish].min(axis=1, initial=np.inf)
            found[about("arrived", group)] = steps < np.inf
            found[about("arrival_time", group)] = self.times(steps)
        return found


OBSERVER = Arrival
