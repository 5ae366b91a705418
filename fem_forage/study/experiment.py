"""One scenario, ready to run any of its trials."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..domain.layout import Layout
from ..domain.regions import Region
from ..errors import InputError
from ..scenario.model import Scenario
from ..scenario.table import whole
from ..school.crowd import CROWD_SIZE, Crowd
from ..school.ensemble import Ensemble
from ..school.plugins import extras_for
from ..school.randomness import fish_keys
from ..school.state import HEAVIEST, NO_CUTOFF, Extras, Powers, Rules
from ..school.swim import Film, Fish, Swim
from .feeding import Pantry, feeding_steps
from .habitat import Habitat
from .reach import Reach
from .starts import Starts, plan_starts


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    value = whole(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, int | np.integer)
        or not low <= value <= high
    ):
        raise InputError(f"{name}: should be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


def thread_count(threads: int | None) -> int:
    """By default, and at most, the cores this process may use."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return (
        cores
        if threads is None
        else min(whole_number("threads", threads, 1, limits.THREADS), cores)
    )


def checked_seed(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    return whole_number("seed", seed, 0, 2**63 - 1)


def rules_of(scenario: Scenario) -> Rules:
    school, time = scenario.school, scenario.time
    # A pair whose share is a million moves as one, and more would only cost the others digits.
    is_bounded = time.scheme == "stable" and school.alignment > 0
    heaviest = max(1e6 / (school.alignment * time.step), 1e6) if is_bounded else HEAVIEST
    return Rules(
        step=time.duration / time.steps,
        euler=time.scheme == "euler",
        attraction=school.attraction,
        alignment=school.alignment,
        pair=Powers.of(school.exponents, school.spacing, heaviest),
        cutoff_squared=(school.cutoff or NO_CUTOFF) ** 2,
        wall_avoidance=school.wall_avoidance,
        wall=Powers.of(school.wall_exponents, school.wall_range),
        sensitivity=school.sensitivity,
        drag=school.drag,
        drift=scenario.current.drift if scenario.current else 0.0,
        max_speed=float(school.max_speed),
    )


@dataclass(eq=False)
class Experiment:
    """Holds no paths and no open files, so it can be sent to another machine."""

    scenario: Scenario
    habitat: Habitat
    starts: Starts
    food: list[Region]
    conditions: list[dict[str, Region]]
    halvings: int = 0  # of every step, along the same Brownian paths

    @classmethod
    def prepare(cls, layout: Layout, habitat: Habitat, halvings: int = 0) -> "Experiment":
        with layout.scenario.blamed():
            starts = plan_starts(layout, habitat)
            experiment = cls(
                layout.scenario, habitat, starts, layout.food, layout.conditions, halvings
            )
            experiment.extras()  # so that a mistake in a force shows before any trial runs
        return experiment

    def extras(self) -> Extras | None:
        hide = not self.scenario.school.sense_through_walls and self.habitat.field is not None
        return extras_for(self.scenario.forces.values(), self.habitat.dimension, walls_hide=hide)

    @cached_property
    def at_food(self) -> Reach | None:
        return (
            self._reach(self.food, self.scenario.measures.arrival_distance) if self.food else None
        )

    @cached_property
    def edible(self) -> list[Reach]:
        """Where each patch can be eaten from."""
        feeding = self.scenario.feeding
        return [self._reach([patch], feeding.reach) for patch in self.food] if feeding else []

    def _reach(self, patches: list[Region], distance: float | None) -> Reach:
        distance = self.scenario.school.spacing if distance is None else distance
        return Reach(patches, distance, self.habitat.world.walls)

    @property
    def is_crowd(self) -> bool:
        return self.scenario.school.size >= CROWD_SIZE

    def times(self, steps: Any) -> Any:
        return self.scenario.time.after(steps)

    def steps_every(self, interval: float) -> np.ndarray:
        """Counts of steps from the start to the end, about `interval` apart."""
        time = self.scenario.time
        return np.append(np.arange(0, time.steps, time.steps_in(interval)), time.steps)


class Batch:
    """Some trials of an experiment, under way."""

    def __init__(self, experiment: Experiment, seed: int, trials: range, threads: int = 1) -> None:
        self.experiment, self.trials = experiment, trials
        scenario, habitat = experiment.scenario, experiment.habitat
        world, at_food, self.pantry = habitat.world, experiment.at_food, None
        world = world._replace(food=at_food.target) if at_food else world
        fish = self._fish(fish_keys(seed, np.array(trials), scenario.school.size))
        if scenario.feeding and habitat.field:
            self.pantry = Pantry(scenario, habitat.field, len(trials))
            world = world._replace(fields=np.repeat(world.fields, len(trials), axis=0))
            fish.version[:] = np.arange(len(trials))[:, None]
        parts = world, rules_of(scenario), experiment.extras(), fish
        self.swim: Swim = Crowd(*parts, threads) if experiment.is_crowd else Ensemble(*parts)
        if at_food:
            self.swim.arrival[at_food.covers(fish.position).any(axis=1)] = 0

    def _fish(self, keys: np.ndarray) -> Fish:
        school, habitat = self.experiment.scenario.school, self.experiment.habitat
        position = self.experiment.starts.draw(habitat, keys)
        zeros = np.zeros(keys.shape, np.int64)
        return Fish(
            position=position,
            velocity=np.zeros_like(position) + np.array(school.velocities or 0.0),
            held=np.zeros_like(position),
            noise=zeros + np.array(school.noise),
            key=keys,
            flags=zeros,
            cell=habitat.field.locator.cells(position)
            if habitat.field and habitat.bounded
            else zeros,
            version=zeros.copy(),
            number=np.arange(keys.size).reshape(keys.shape),
            clearance=np.full(keys.shape, 0.0 if self.experiment.food else np.inf),
        )

    def films(self, recorded: np.ndarray) -> Iterator[Film]:
        """The start and every step, a stretch at a time, with velocities at the `recorded` steps.

        A meal's step is a film of its own, so the pantry is always that of the film in hand.
        """
        scenario, fish, start = self.experiment.scenario, self.swim.fish, np.zeros(1, np.int64)
        yield Film(start, fish.position[None], start, fish.velocity[None], 0.0)
        steps, halvings = scenario.time.steps, self.experiment.halvings
        if not self.pantry:
            yield from map(self._checked, self.swim.run(0, steps, recorded, halvings))
            return
        stride = max(1, feeding_steps(scenario) >> halvings)
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            for part in ((first, last - 1), (last - 1, last)):
                for film in map(self._checked, self.swim.run(*part, recorded, halvings)):
                    near = [reach.covers(film.position) for reach in self.experiment.edible]
                    self.pantry.graze(np.stack(near, axis=-1), self.swim.rules.step)
                    if film.progress == last:
                        self.pantry.eat()
                        self.pantry.spread(
                            self.experiment.times(last - first), self.swim.world.fields
                        )
                    yield film

    def _checked(self, film: Film) -> Film:
        scenario, steps = self.experiment.scenario, film.progress
        latest = np.concatenate([film.position[-1:], film.velocity[-1:]])
        finite = (abs(latest) < 1e100).all(axis=(0, 2, 3))
        if finite.all():
            return film
        when = f"trial {self.trials[finite.argmin()]} before t = {self.experiment.times(steps):.4g}"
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
