"""Some trials under way. This is where the fields and the fish are advanced together."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..school.crowd import Crowd
from ..school.driver import Driver, Film, Fish, Parts
from ..school.ensemble import Ensemble
from ..school.randomness import fish_keys
from ..school.rules import rules_of
from ..school.state import RAN_DRY
from ..school.traits import traits_of
from .coupling import Coupling
from .experiment import Experiment
from .starts import start_velocities


class Batch:
    """Some trials of an experiment, under way."""

    def __init__(self, experiment: Experiment, seed: int, trials: range, threads: int = 1) -> None:
        self.experiment, self.trials = experiment, trials
        scenario = experiment.scenario
        world = experiment.world
        extras = experiment.extras(len(trials))
        self.coupling = None
        if any(field.evolution for field in experiment.habitat.fields.values()):
            self.coupling = Coupling(experiment, len(trials))
            world = world._replace(changing=self.coupling.changing)
        fish = self._fish(fish_keys(seed, np.array(trials), scenario.size), has_traits=bool(extras))
        parts = (
            world,
            rules_of(scenario),
            extras,
            fish,
            [k.size for k in scenario.all_species.values()],
        )
        self.driver = self._driver(parts, threads)

    def _driver(self, parts: Parts, threads: int) -> Driver:
        return Crowd(*parts, threads) if self.experiment.is_crowd else Ensemble(*parts)

    def _start(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities."""
        experiment, habitat = self.experiment, self.experiment.habitat
        position, velocity = np.empty((2, *keys.shape, habitat.dimension))
        for name, starts in experiment.starts.items():
            kind, own = experiment.scenario.all_species[name], experiment.fish_of(name)
            own_keys = np.ascontiguousarray(keys[:, own])
            position[:, own] = starts.draw(habitat, own_keys)
            velocity[:, own] = start_velocities(kind, own_keys, habitat.dimension)
        return position, velocity

    def _fish(self, keys: np.ndarray, *, has_traits: bool) -> Fish:
        experiment, habitat, known = self.experiment, self.experiment.habitat, self.experiment.known
        position, velocity = self._start(keys)
        noise, follows = np.empty(keys.shape), np.empty((*keys.shape, len(known.fields)))
        for name in experiment.starts:
            kind, own = experiment.scenario.all_species[name], experiment.fish_of(name)
            noise[:, own] = kind.noise
            follows[:, own] = [kind.follows.get(field, 0) for field in known.fields]
        zeros = cell = np.zeros(keys.shape, np.int64)
        if habitat.field and habitat.bounded:
            cell = habitat.field.locator.cells(position)
        traits = np.zeros((*keys.shape, 0))
        if has_traits:
            traits = traits_of(experiment.scenario, keys, known.trait_count)
        return Fish(
            position=position,
            velocity=velocity,
            held=np.zeros_like(position),
            noise=noise,
            key=keys,
            flags=zeros,
            cell=cell,
            trial=np.indices(keys.shape)[0],
            number=np.arange(keys.size).reshape(keys.shape),
            clearance=np.full(keys.shape, 0.0 if experiment.at_lasting_food else np.inf),
            follows=follows,
            traits=traits,
        )

    @property
    def flags(self) -> np.ndarray:
        flags = np.bitwise_or.reduce(self.driver.fish.flags, axis=1)
        return np.asarray(flags | RAN_DRY * (self.coupling.ran_dry if self.coupling else 0))

    def films(self, recorded: np.ndarray) -> Iterator[Film]:
        """The start and every step, a stretch at a time, with velocities at the `recorded` steps.

        The fields and the food are always those of the recorded steps of the film in hand.
        """
        fish, start, coupling = self.driver.fish, np.zeros(1, np.int64), self.coupling
        yield Film(start, fish.position[None], start, fish.velocity[None], 0.0)
        steps, halvings = self.experiment.scenario.time.steps, self.experiment.halvings
        stride = coupling.stride if coupling else steps
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            for film in map(self._checked, self.driver.run(first, last, recorded, halvings)):
                if coupling:
                    coupling.follow(film, is_last=film.progress == last)
                if coupling and film.progress == last:
                    if (film.velocity_steps < last).any():
                        earlier, film = film.cut_before_last()
                        yield earlier
                    coupling.update(first, last)
                yield film
        self.driver.finish()

    def _checked(self, film: Film) -> Film:
        scenario, steps = self.experiment.scenario, film.progress
        latest = np.concatenate([film.position[-1:], film.velocity[-1:]])
        finite = ((abs(latest) < 1e100).all(axis=(0, 3)) | (self.driver.caught < np.inf)).all(
            axis=1
        )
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
