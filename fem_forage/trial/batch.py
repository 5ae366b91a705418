"""Some trials under way. This is where the fields and the fish are advanced together."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..school.drivers.crowd import Crowd
from ..school.drivers.driver import Driver, Trajectory
from ..school.drivers.ensemble import Ensemble
from ..school.model import Setup
from ..school.randomness import fish_keys
from ..school.state import RAN_DRY
from .coupling import Coupling
from .experiment import Experiment, model_of
from .starts import start_velocities


class Batch:
    """Some trials of an experiment, under way."""

    def __init__(self, experiment: Experiment, seed: int, trials: range, threads: int = 1) -> None:
        self.experiment, self.trials = experiment, trials
        scenario, habitat, world = experiment.scenario, experiment.habitat, experiment.world
        self.coupling = None
        if any(field.evolution for field in habitat.fields.values()):
            self.coupling = Coupling(experiment, len(trials))
            world = world._replace(changing=self.coupling.changing)
        keys = fish_keys(seed, np.array(trials), scenario.size)
        position, velocity = self._start(keys)
        cell = habitat.locator.cells(position) if habitat.bounded else np.zeros_like(keys)
        model = model_of(scenario, has_walls=habitat.mesh is not None)
        setup = Setup(model, world, experiment.fields, keys, position, velocity, cell)
        self.driver = self._driver(setup, threads)

    def _driver(self, setup: Setup, threads: int) -> Driver:
        return Crowd(setup, threads) if self.experiment.is_crowd else Ensemble(setup)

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

    @property
    def flags(self) -> np.ndarray:
        flags = np.bitwise_or.reduce(self.driver.fish.flags, axis=1)
        return np.asarray(flags | RAN_DRY * (self.coupling.ran_dry if self.coupling else 0))

    def trajectories(self, recorded: np.ndarray) -> Iterator[Trajectory]:
        """The start and every step, a stretch at a time, with velocities at the `recorded` steps.

        The fields and the food are always those of the recorded steps of the stretch in hand.
        """
        fish, start, coupling = self.driver.fish, np.zeros(1, np.int64), self.coupling
        yield Trajectory(start, fish.position[None], start, fish.velocity[None], 0.0)
        steps, halvings = self.experiment.scenario.time.steps, self.experiment.halvings
        stride = coupling.stride if coupling else steps
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            for trajectory in map(self._checked, self.driver.run(first, last, recorded, halvings)):
                if coupling:
                    coupling.follow(trajectory, is_last=trajectory.progress == last)
                if coupling and trajectory.progress == last:
                    if (trajectory.velocity_steps < last).any():
                        earlier, trajectory = trajectory.cut_before_last()
                        yield earlier
                    coupling.update(first, last)
                yield trajectory
        self.driver.finish()

    def _checked(self, trajectory: Trajectory) -> Trajectory:
        scenario, steps = self.experiment.scenario, trajectory.progress
        latest = np.concatenate([trajectory.position[-1:], trajectory.velocity[-1:]])
        is_finite = (abs(latest) < 1e100).all(axis=(0, 3))
        finite = (is_finite | (self.driver.left_at < np.inf)).all(axis=1)
        if finite.all():
            return trajectory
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
