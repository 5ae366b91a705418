"""Which of the hunted are caught, and when."""

import numpy as np

from ...scenario.scenario import Scenario
from ...school.behaviours.hunting import CAUGHT
from ...school.drivers.driver import Frames
from ..observer import Event, Observer, Series, about


def _hunted(scenario: Scenario) -> list[str]:
    hunts = [kind.hunts for kind in scenario.all_species.values() if kind.hunts]
    prey = {name for hunt in hunts for name in hunt.prey}
    return [name for name in scenario.species if name in prey]


class Survival(Observer):
    _HEADLINE = "First capture{of}: t = {value}."
    events = (
        Event("captures", "number of fish caught"),
        Event("first_capture", "time of the first capture", "time", "latency", _HEADLINE),
        Event("survivors", "fish left at the end", headline="Survivors{of}: {value}."),
        Event("surviving_share", "share of the fish left at the end"),
    )
    series = (Series("alive", "fish not yet caught"),)

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        own = ("survivors", "surviving_share", "first_capture", "alive")
        columns = [about(name, species) for name in own for species in _hunted(scenario)]
        return ["captures", "first_capture", *columns] if columns else []

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        is_alive = np.isfinite(frames.position[..., 0])
        return {
            about("alive", species): is_alive[..., self.groups[species]].sum(axis=2)
            for species in _hunted(self.scenario)
        }

    def finish(self) -> dict[str, np.ndarray]:
        driver = self.batch.driver
        caught = np.where(driver.left_by(CAUGHT), driver.left_at, np.inf)
        found = {"captures": (caught < np.inf).sum(axis=1)}
        found["first_capture"] = self.times(caught.min(axis=1))
        for species in _hunted(self.scenario):
            own = caught[:, self.groups[species]]
            survivors = (driver.left_at[:, self.groups[species]] == np.inf).sum(axis=1)
            found[about("survivors", species)] = survivors
            found[about("surviving_share", species)] = survivors / (own.shape[1] or np.nan)
            found[about("first_capture", species)] = self.times(own.min(axis=1, initial=np.inf))
        return found


OBSERVER = Survival
