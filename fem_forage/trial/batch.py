"""Some trials under way. This is where the fields and the fish are advanced together."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..scenario.formulas.tree import Formula
from ..school.drivers.crowd import Crowd
from ..school.drivers.driver import Driver, Trajectory
from ..school.drivers.ensemble import Ensemble
from ..school.model import Setup
from ..school.parameters import CREEPING
from ..school.randomness import fish_keys
from ..school.state import RAN_DRY
from .arrivals import Arrivals
from .coupling import Coupling
from .experiment import Experiment
from .food_supply import FoodSupply
from .individuals import at_start, report_faults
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
        carried = at_start(experiment, keys, trials, position, velocity).values
        start = keys, position, velocity, cell
        formulas = experiment.program, carried, experiment.meanings.rims
        setup = Setup(experiment.model, world, habitat.flow, experiment.fields, *start, *formulas)
        self.driver = self._driver(setup, threads)
        self.arrivals = Arrivals(experiment, self.driver, self.supply)

    @property
    def supply(self) -> FoodSupply | None:
        """Of the food, if fish eat."""
        return self.coupling.supply if self.coupling else None

    def _driver(self, setup: Setup, threads: int) -> Driver:
        return Crowd(setup, threads) if self.experiment.is_crowd else Ensemble(setup)

    def _start(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities."""
        experiment, habitat = self.experiment, self.experiment.habitat
        position, velocity = np.zeros((2, *keys.shape, habitat.dimension))
        for name, starts in experiment.starts.items():
            own = experiment.fish_of(name)
            position[:, own] = starts.draw(habitat, np.ascontiguousarray(keys[:, own]))
        for name, kind in experiment.scenario.present_species.items():
            own, speed = experiment.fish_of(name), kind.cruising_speed
            if isinstance(speed, Formula):  # as it is for a fish at rest
                at_rest = at_start(experiment, keys, self.trials, position, 0 * velocity)
                speeds = np.nan_to_num(at_rest.of(speed.tree)[:, own, None], posinf=0)
                speed = np.maximum(speeds, CREEPING)
            elif kind.kicks and kind.darts and not speed:
                speed = max(experiment.scenario.typical(kind.kicks.speed), CREEPING)
            velocity[:, own] = start_velocities(kind, speed, keys[:, own], habitat.dimension)
        return position, velocity

    def _tell_fish(self) -> None:
        """What formulas may ask, and only the coupling knows."""
        model, supply = self.experiment.model, self.supply
        if model.uses("arrived"):
            self.driver.tell("seen_at_food", self.arrivals.steps < np.inf)
        if supply and model.uses("eaten"):
            self.driver.tell("eaten", supply.eaten)

    @property
    def flags(self) -> np.ndarray:
        flags = np.bitwise_or.reduce(self.driver.fish.flags, axis=1)
        return np.asarray(flags | RAN_DRY * (self.coupling.ran_dry if self.coupling else 0))

    def trajectories(self, recorded: np.ndarray) -> Iterator[Trajectory]:
        """The start and every step, a stretch at a time, with velocities at the `recorded` steps.

        The fields and the food are always those of the recorded steps of the stretch in hand.
        """
        fish, start, coupling = self.driver.fish, np.zeros(1, np.int64), self.coupling
        self.arrivals.follow(start, fish.position[None])
        yield Trajectory(start, fish.position[None], start, fish.velocity[None], 0.0)
        steps, halvings = self.experiment.scenario.time.steps, self.experiment.halvings
        stride = coupling.stride if coupling else steps
        for first in range(0, steps, stride):
            last = min(first + stride, steps)
            self._tell_fish()
            for trajectory in map(self._checked, self.driver.run(first, last, recorded, halvings)):
                if coupling:
                    coupling.follow(trajectory, self.driver, is_last=trajectory.progress == last)
                self.arrivals.follow(trajectory.steps, trajectory.position)
                if coupling and trajectory.progress == last:
                    if (trajectory.velocity_steps < last).any():
                        earlier, trajectory = trajectory.cut_before_last()
                        yield earlier
                    coupling.update(first, last)
                yield trajectory
        self.driver.finish()

    def _checked(self, trajectory: Trajectory) -> Trajectory:
        scenario, steps = self.experiment.scenario, trajectory.progress
        with scenario.blamed():
            report_faults(self.driver, self.trials)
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
