"""The fish's states, with the variables that behaviours store and the fates that they give."""

import numpy as np

from ...scenario.scenario import Scenario
from ...school.behaviours.hunting import CAUGHT
from ...school.drivers.driver import Frames
from ...school.phases import behaviours_of
from ..experiment import model_of
from ..observer import Event, Observer, Series, about, for_each_group, ratio, row_sums


def _stored(scenario: Scenario) -> list[str]:
    behaviours = behaviours_of(model_of(scenario))
    variables = (each for behaviour in behaviours for each in behaviour.variables)
    return [*scenario.states, *(each.name for each in variables if each.is_stored)]


def _fates(scenario: Scenario) -> list[str]:
    """Capture has measures of its own."""
    fates = [behaviour.fate for behaviour in behaviours_of(model_of(scenario))]
    return [fate for fate in fates if fate not in ("", CAUGHT)]


class Declared(Observer):
    events = (Event("fate", "share of the fish that left the trial in this way"),)
    series = (
        Series("state", "mean over the fish that are present", scale="average"),
        Series("states", "of each fish", axes=("fish",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        means = for_each_group((about("state", name) for name in _stored(scenario)), scenario)
        states = [about("states", name) for name in _stored(scenario)]
        return means + states + [about("fate", name) for name in _fates(scenario)]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        found, is_present = {}, np.isfinite(frames.position[..., 0])
        driver = self.batch.driver
        for name in _stored(self.scenario):
            is_state = name in self.scenario.states
            values = driver.carried(f"state:{name}") if is_state else getattr(driver.fish, name)
            found[about("states", name)] = np.where(is_present, values, np.nan)
            for group, fish in self.groups.items():
                total = row_sums(np.where(is_present, values, 0)[..., fish])
                found[about("state", name, group)] = ratio(total, row_sums(is_present[..., fish]))
        return found

    def finish(self) -> dict[str, np.ndarray]:
        left_by = self.batch.driver.left_by
        return {about("fate", name): left_by(name).mean(axis=1) for name in _fates(self.scenario)}


OBSERVER = Declared
