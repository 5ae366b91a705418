"""What behaviours declare: the variables that they store, and the fates that they give fish."""

import numpy as np

from ...scenario.scenario import Scenario
from ...school.behaviours.hunting import CAUGHT
from ...school.drivers.driver import Frames
from ...school.phases import behaviours_of
from ..experiment import model_of
from ..observer import Event, Observer, Series, about, ratio, row_sums


def _stored(scenario: Scenario) -> list[str]:
    behaviours = behaviours_of(model_of(scenario))
    return [each.name for behaviour in behaviours for each in behaviour.variables if each.is_stored]


def _fates(scenario: Scenario) -> list[str]:
    """Capture has measures of its own."""
    fates = [behaviour.fate for behaviour in behaviours_of(model_of(scenario))]
    return [fate for fate in fates if fate not in ("", CAUGHT)]


class Declared(Observer):
    events = (Event("fate", "share of the fish that left the trial in this way"),)
    series = (
        Series("state", "mean over the fish that are present"),
        Series("states", "of each fish", axes=("fish",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        states = [about(each.name, name) for each in cls.series for name in _stored(scenario)]
        return states + [about("fate", name) for name in _fates(scenario)]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        found, is_present = {}, np.isfinite(frames.position[..., 0])
        for name in _stored(self.scenario):
            values = np.where(is_present, getattr(self.batch.driver.fish, name), np.nan)
            found[about("states", name)] = values
            total = row_sums(np.nan_to_num(values))
            found[about("state", name)] = ratio(total, row_sums(is_present))
        return found

    def finish(self) -> dict[str, np.ndarray]:
        left_by = self.batch.driver.left_by
        return {about("fate", name): left_by(name).mean(axis=1) for name in _fates(self.scenario)}


OBSERVER = Declared
