"""Some trials under way. This is where the field and the fish are advanced together."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..school.crowd import Crowd
from ..school.driver import Driver, Film, Fish
from ..school.ensemble import Ensemble
from ..school.randomness import fish_keys
from ..school.rules import rules_of
from .experiment import Experiment
from .food_supply import FoodSupply, feeding_steps


class Batch:
    """Some trials of an experiment, under way."""

    def __init__(self, experiment: Experiment, seed: int, trials: range, threads: int = 1) -> None:
        self.experiment, self.trials = experiment, trials
        scenario, habitat = experiment.scenario, experiment.habitat
        world, at_food, self.supply = habitat.world, experiment.at_food, None
        world = world._replace(food=at_food.target) if at_food else world
        fish = self._fish(fish_keys(seed, np.array(trials), scenario.school.size))
        if scenario.feeding and habitat.field:
            self.supply = FoodSupply(scenario, habitat.field, len(trials))
            world = world._replace(fields=np.repeat(world.fields, len(trials), axis=0))
            fish.version[:] = np.arange(len(trials))[:, None]
        parts = world, rules_of(scenario), experiment.extras(), fish
        self.driver: Driver = Crowd(*parts, threads) if experiment.is_crowd else Ensemble(*parts)
        if at_food:
            self.driver.arrival[at_food.covers(fish.position).any(axis=1)] = 0

    def _fish(self, keys: np.ndarray) -> Fish:
        school, habitat = self.experiment.scenario.school, self.experiment.habitat
        position = self.experiment.starts.draw(habitat, keys)
        zeros = cell = np.zeros(keys.shape, np.int64)
        if habitat.field and habitat.bounded:
            cell = habitat.field.locator.cells(position)
        return Fish(
            position=position,
            velocity=np.zeros_like(position) + np.array(school.velocities or 0.0),
            held=np.zeros_like(position),
            noise=zeros + np.array(school.noise),
            key=keys,
            flags=zeros,
            cell=cell,
            version=zeros.copy(),
            number=np.arange(keys.size).reshape(keys.shape),
            clearance=np.full(keys.shape, 0.0 if self.experiment.food else np.inf),
        )

    def films(self, recorded: np.ndarray) -> Iterator[Film]:
        """The start and every step, a stretch at a time, with velocities at the `recorded` steps.

        A meal's step is a film of its own, so the food supply is always that of the film in hand.
        """
        scenario, fish, start = self.experiment.scenario, self.driver.fish, np.zeros(1, np.int64)
        yield Film(start, fish.position[None], start, fish.velocity[None], 0.0)
        steps, halvings = scenario.time.steps, self.experiment.halvings
        if not self.supply:
            yield from map(self._checked, self.driver.run(0, steps, recorded, halvings))
            return
        stride = max(1, feeding_steps(scenario) >> halvings)
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            yield from self._until_meal(self.supply, first, last, recorded)

    def _until_meal(
        self, supply: FoodSupply, first: int, last: int, recorded: np.ndarray
    ) -> Iterator[Film]:
        experiment, driver = self.experiment, self.driver
        for steps in ((first, last - 1), (last - 1, last)):
            for film in map(self._checked, driver.run(*steps, recorded, experiment.halvings)):
                near = [reach.covers(film.position) for reach in experiment.edible]
                supply.graze(np.stack(near, axis=-1), driver.rules.step)
                if film.progress == last:
                    supply.eat()
                    supply.spread(experiment.scenario.time.after(last - first), driver.world.fields)
                yield film

    def _checked(self, film: Film) -> Film:
        scenario, steps = self.experiment.scenario, film.progress
        latest = np.concatenate([film.position[-1:], film.velocity[-1:]])
        finite = (abs(latest) < 1e100).all(axis=(0, 2, 3))
        if finite.all():
            return film
        when = f"trial {self.trials[finite.argmin()]} before t = {scenario.time.after(steps):.4g}"
        with scenario.blamed():
            if scenario.forces:
                raise InputError(
                    f"forces: the velocities stopped being numbers in {when}. Check "
                    f"{', '.join(scenario.forces)} for 0/0, an index past the last axis or an "
                    "exception; if it is stiff, lower time.step."
                )
            raise InputError(
                f"time.step: the velocities grew without bound in {when}. Lower it, set "
                "school.max_speed, or use the stable scheme."
            )
