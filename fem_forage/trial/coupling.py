"""The fields that change while fish swim.

Fish swim for an interval in the fields as they are. What they ate, released and absorbed meanwhile
then goes into one step of each field. That splitting is first order in the interval.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..field.stepping.exchange import RAN_DRY
from ..field.transient import Transient, blocks_for
from ..habitat.habitat import Habitat
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT
from ..school.drivers.driver import Trajectory
from ..school.state import ChangingFields
from .experiment import Experiment
from .food_supply import FoodSupply

_USUAL_STEPS, _FEEDING_STEPS = 10, 25
_TOO_COARSE = 10  # times a field's `longest_interval`


def _longest_intervals(habitat: Habitat) -> dict[str, float]:
    return {name: f.evolution.longest_interval for name, f in habitat.fields.items() if f.evolution}


def _changes_by_eating_alone(scenario: Scenario, habitat: Habitat) -> bool:
    """That is slow, and has no fronts to smear."""
    is_lasting = not scenario.all_fields[SCENT].changes_by_itself
    is_alone = list(_longest_intervals(habitat)) == [SCENT]
    return is_alone and is_lasting and not scenario.exchanged_fields


def steps_between_updates(scenario: Scenario, habitat: Habitat) -> int:
    time = scenario.time
    if given := time.field_interval or (scenario.feeding and scenario.feeding.interval):
        return time.steps_in(given)
    if _changes_by_eating_alone(scenario, habitat):
        return time.steps_in(_FEEDING_STEPS * time.step)
    longest = min([_USUAL_STEPS * time.step, *_longest_intervals(habitat).values()])
    return max(1, math.floor(longest / time.step + 1e-9))


def long_intervals(scenario: Scenario, habitat: Habitat) -> Iterator[str]:
    """Warnings of fields that are updated too seldom."""
    interval = scenario.time.after(steps_between_updates(scenario, habitat))
    for name, longest in _longest_intervals(habitat).items():
        if interval > _TOO_COARSE * longest and not _changes_by_eating_alone(scenario, habitat):
            yield (
                f"time.field_interval: the {name} is updated every {interval:.3g}, which is slow "
                "for its decay or the current, so its changes lag and smear. Lower it, and if need "
                f"be time.step, to {_TOO_COARSE * longest:.2g} or less; {longest:.2g} is accurate."
            )


def _rates(scenario: Scenario, name: str) -> np.ndarray:
    kinds, step = scenario.all_species.values(), scenario.time.duration / scenario.time.steps
    rates = [(kind.releases.get(name, 0), kind.absorbs.get(name, 0)) for kind in kinds]
    return step * np.repeat(np.array(rates, float), [kind.size for kind in kinds], axis=0)


class Coupling:
    """The changing fields and the food of some trials."""

    def __init__(self, experiment: Experiment, trials: int) -> None:
        scenario, habitat = experiment.scenario, experiment.habitat
        self._time, self.fields = scenario.time, dict[str, Transient]()
        self.supply = FoodSupply(experiment, trials) if scenario.feeding else None
        stride = steps_between_updates(scenario, habitat)
        self.stride = max(1, stride >> experiment.halvings)
        self._pieces = max(1, (1 << experiment.halvings) // stride)  # below one step

        exchanged = scenario.exchanged_fields
        by_fish = exchanged + [SCENT] * bool(self.supply)
        counts = {name: trials if name in by_fish else 1 for name in _longest_intervals(habitat)}
        firsts = np.cumsum([0, *map(blocks_for, counts.values())])
        values, listed = aligned((firsts[-1], len(habitat.fields[SCENT].values), WIDTH)), []
        for number, (name, count) in enumerate(counts.items()):
            blocks = values[firsts[number] : firsts[number + 1]]
            rates = _rates(scenario, name) if name in exchanged else None
            is_at_rest = not scenario.all_fields[name].changes_by_itself
            solved = habitat.fields[name]
            self.fields[name] = Transient(solved, blocks, count, rates, is_at_rest=is_at_rest)
            listed.append((list(habitat.fields).index(name), firsts[number], name in by_fish))
        nodes = habitat.fields[SCENT].nodes
        self.changing = ChangingFields(np.array(listed, np.int64), values, nodes)

    def follow(self, trajectory: Trajectory, *, is_last: bool) -> None:
        if self.supply:
            self.supply.graze(trajectory.steps, trajectory.position)
        for field in self.fields.values():
            if field.exchange:
                field.exchange.follow(trajectory.position, is_last=is_last)

    def update(self, first: int, last: int) -> None:
        """After the steps from `first` to `last`."""
        left = None
        if self.supply:
            self.supply.update()
            left = self.supply.remaining / self.supply.full
        start, interval = self._time.after(first), self._time.after(last - first)
        for name, field in self.fields.items():
            field.advance(start, interval, left if name == SCENT else None, self._pieces)

    @property
    def ran_dry(self) -> np.ndarray:
        """In which trials fish would have absorbed more in one interval than was around them."""
        exchanges = [field.exchange for field in self.fields.values() if field.exchange]
        return np.asarray(np.any([each.totals[:, RAN_DRY] for each in exchanges], axis=0))
