"""How much there is of each field, what the fish meet of it, and what they add and take."""

import numpy as np

from ...field.stepping.exchange import ABSORBED, RELEASED
from ...scenario.scenario import Scenario
from ...scenario.tables.fields import SCENT
from ...school.drivers.driver import Frames
from ..individuals import field_at_fish
from ..observer import Event, Observer, Series, about, for_each_group, ratio, row_sums


def _exchanged(scenario: Scenario) -> list[str]:
    """Also by a species with no fish, so that a sweep of its size has these at every point."""
    return scenario.fields_exchanged_by(scenario.all_species)


def _totalled(scenario: Scenario) -> list[str]:
    changing = scenario.changing_fields + _exchanged(scenario)
    return [name for name in scenario.all_fields if name in changing]


def _sensed(scenario: Scenario) -> list[str]:
    totalled = _totalled(scenario)
    return [name for name in scenario.all_fields if name != SCENT or name in totalled]


class Fields(Observer):
    events = (
        Event("released", "what all fish released into the field"),
        Event("absorbed", "what all fish took from it"),
    )
    series = (
        Series("total", "the field's integral over the water", scale="average"),
        Series("sensed", "its mean value where the fish are", scale="average"),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        return [
            *(about(event.name, name) for event in cls.events for name in _exchanged(scenario)),
            *(about("total", name) for name in _totalled(scenario)),
            *for_each_group((about("sensed", name) for name in _sensed(scenario)), scenario),
        ]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        habitat, coupling = self.batch.experiment.habitat, self.batch.coupling
        fields = habitat.fields
        cells = fields[SCENT].locator.cells(frames.position)
        trials = np.arange(len(self.batch.trials))
        found, is_there = {}, cells >= 0
        totalled, times = _totalled(self.scenario), self.scenario.time.after(frames.steps)
        weights = np.array([habitat.weights(time) for time in times])[:, None] if totalled else 0
        for name in _sensed(self.scenario):
            if changing := coupling and coupling.fields.get(name):
                totals = row_sums(changing.of_trials(trials[: changing.trials]) * weights)
            elif name in totalled:
                totals = row_sums(weights * fields[name].values)  # `@` sets BLAS's threads spinning
            if name in totalled:
                found[about("total", name)] = np.broadcast_to(totals, cells.shape[:2])
            where = frames.position, cells, times[:, None, None]
            values = field_at_fish(self.batch.experiment, coupling, name, *where)
            values = np.where(is_there, values, 0)
            for group, fish in self.groups.items():
                mean = ratio(row_sums(values[..., fish]), row_sums(is_there[..., fish]))
                found[about("sensed", name, group)] = mean
        return found

    def finish(self) -> dict[str, np.ndarray]:
        names = (about(e.name, name) for e in self.events for name in _exchanged(self.scenario))
        found = dict.fromkeys(names, np.zeros(len(self.batch.trials)))
        for name, field in self.batch.coupling.fields.items() if self.batch.coupling else ():
            if field.exchange:
                found[about("released", name)] = field.exchange.totals[:, RELEASED]
                found[about("absorbed", name)] = field.exchange.totals[:, ABSORBED]
        return found


OBSERVER = Fields
