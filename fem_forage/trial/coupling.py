"""The fields that change while fish swim.

Fish swim for an interval in the fields as they are. What they ate, released and absorbed meanwhile
then goes into an update of each field. That splitting is first order in the interval.
"""

import numpy as np

from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..field.stepping.exchange import RAN_DRY, Exchange
from ..field.stepping.schemes import Schedule
from ..field.transient import Transient, blocks_for
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT
from ..school.drivers.driver import Driver, Trajectory
from ..school.formulas.stepping import exchange_names
from ..school.parameters import until_worked_out
from ..school.state import ChangingFields
from .experiment import Experiment
from .food_supply import FoodSupply


def _rates(scenario: Scenario, name: str) -> np.ndarray:
    """Of release and absorption in a step, as (fish, 2)."""
    kinds, step = scenario.all_species.values(), scenario.time.duration / scenario.time.steps
    rates = [[until_worked_out(of.get(name, 0)) for of in (k.releases, k.absorbs)] for k in kinds]
    return step * np.repeat(rates, [kind.size for kind in kinds], axis=0)


class Coupling:
    """The changing fields and the food of some trials."""

    def __init__(self, experiment: Experiment, trials: int) -> None:
        scenario, habitat = experiment.scenario, experiment.habitat
        self._time, self.fields = scenario.time, dict[str, Transient]()
        self.supply = FoodSupply(experiment, trials) if scenario.feeding else None
        stride, pieces, order = habitat.schedule
        self.stride = max(1, stride >> experiment.halvings)
        pieces *= max(1, (1 << experiment.halvings) // stride)  # below one step
        self._schedule = Schedule(self.stride, pieces, order)

        exchanged = scenario.exchanged_fields
        by_fish = exchanged + [SCENT] * bool(self.supply)
        changing = [name for name, field in habitat.fields.items() if field.evolution]
        counts = {name: trials if name in by_fish else 1 for name in changing}
        firsts = np.cumsum([0, *map(blocks_for, counts.values())])
        values, listed = aligned((firsts[-1], len(habitat.fields[SCENT].values), WIDTH)), []
        for number, (name, count) in enumerate(counts.items()):
            blocks = values[firsts[number] : firsts[number + 1]]
            rates = _rates(scenario, name) if name in exchanged else None
            is_at_rest = name not in scenario.restless_fields
            solved = habitat.fields[name]
            self.fields[name] = Transient(solved, blocks, count, rates, is_at_rest=is_at_rest)
            listed.append((list(habitat.fields).index(name), firsts[number], name in by_fish))
        nodes = habitat.fields[SCENT].nodes
        self.changing = ChangingFields(np.array(listed, np.int64), values, nodes)
        carried = experiment.program.carried
        # For each field with formulas for its exchange, the steps since the last update.
        self._waiting = {n: list[np.ndarray]() for n in changing if exchange_names(n)[0] in carried}

    def follow(self, trajectory: Trajectory, driver: Driver, *, is_last: bool) -> None:
        if self.supply:
            self.supply.graze(trajectory.steps, trajectory.position)
        for name, field in self.fields.items():
            if field.exchange and name in self._waiting:
                self._waiting[name].append(trajectory.position)
                if is_last:
                    self._exchange_by_formulas(name, field.exchange, driver)
            elif field.exchange:
                field.exchange.follow(trajectory.position, is_last=is_last)

    def _exchange_by_formulas(self, name: str, exchange: Exchange, driver: Driver) -> None:
        """What each fish's rates have added up to is spread evenly over its steps."""
        position, self._waiting[name] = np.concatenate(self._waiting[name]), []
        steps = np.maximum(np.isfinite(position[..., 0]).sum(axis=0), 1)
        for kind, total in enumerate(exchange_names(name)):
            exchange.rates[..., kind] = np.maximum(driver.carried(total), 0) / steps
            driver.tell(total, np.zeros(steps.shape))
        exchange.follow(position, is_last=True)

    def update(self, first: int, last: int) -> None:
        """After the steps from `first` to `last`."""
        left = None
        if self.supply:
            self.supply.update(last)
            left = self.supply.mean_left if self._schedule.order == 2 else self.supply.remaining
            left = left / self.supply.full
        start, interval = self._time.after(first), self._time.after(last - first)
        for name, field in self.fields.items():
            field.advance(start, interval, self._schedule, left if name == SCENT else None)

    @property
    def ran_dry(self) -> np.ndarray:
        """In which trials fish would have absorbed more in one interval than was around them."""
        exchanges = [field.exchange for field in self.fields.values() if field.exchange]
        return np.asarray(np.any([each.totals[:, RAN_DRY] for each in exchanges], axis=0))
