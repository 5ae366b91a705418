"""A film played as a trial, so that the same observers measure it."""

from typing import Any

import numpy as np

from ..domain.evaluation import on_arrays
from ..errors import InputError
from ..scenario.scenario import Scenario
from ..school.clock import Ticks
from ..school.drivers.driver import Driver, Frames
from ..school.formulas.stepping import changes_of, stepped
from ..school.model import Setup
from ..school.state import Log
from ..trial.batch import Batch
from ..trial.experiment import Experiment
from ..trial.individuals import Moment
from ..trial.run import Run
from ..walls.line_of_sight import Watch
from .film import Film

_OF_SEVERAL = {"diameter", "polarisation", "velocity_spread"}  # one fish seen does not tell these


def with_film(scenario: Scenario, film: Film, time: dict[str, Any]) -> Scenario:
    """With the film's number of fish and its units, and no start of its own."""
    keys: dict[str, Any] = {"time": time, "name": scenario.name or film.name}
    keys["units"] = {"length": scenario.units.length or film.unit, "time": "s"}
    if scenario.units.time not in (None, "s", "sec", "second", "seconds"):
        raise InputError(
            f"{scenario.title}: units.time is '{scenario.units.time}', but films are in seconds. "
            "Give its rates in those."
        )
    if any(kind.hunts for kind in scenario.all_species.values()):
        raise InputError(f"{scenario.title}: a film cannot be read with predators. Remove `hunts`.")
    if scenario.species and scenario.size != film.size:
        raise InputError(
            f"{scenario.title}: its species have {scenario.size} fish, but {film.name} has "
            f"{film.size}. The film's fish are taken in the species' order."
        )
    if not scenario.species:
        keys |= {"school.size": film.size, "school.velocities": None}
        if scenario.domain.bounded:
            keys["school.positions"] = None
        if isinstance(noise := scenario.school.noise, tuple):
            keys["school.noise"] = float(np.mean(noise))
    return scenario.with_values(keys)


class _Playback(Driver):
    """Each tick is a frame."""

    def __init__(
        self, setup: Setup, batch: Batch, position: np.ndarray, velocity: np.ndarray
    ) -> None:
        super().__init__(setup)
        self._batch, self._changes = batch, changes_of(setup.model)
        self._position, self._velocity, world = position, velocity, setup.world
        self._watch = Watch.of(world.food, world.water.walls, position.shape[1], whole_steps=True)

    def _advance(self, ticks: Ticks, log: Log) -> None:
        frames = ticks.indices + 1
        log.position[:] = self._position[frames]
        log.velocity[:] = self._velocity[frames[log.velocity_rows >= 0]]
        if len(self.setup.world.food.rim.leaves):
            frame, fish = np.nonzero(self._watch.follow(log.position))
            np.minimum.at(log.arrival[0], log.arrival_columns[fish], frames[frame])
        for before in ticks.indices.tolist() if self._changes else ():
            self._step_states(before)

    def _step_states(self, frame: int) -> None:
        """From that frame to the next."""
        batch, step = self._batch, self.parameters.step
        values = {name: self.carried(name) for name in self.setup.program.carried}
        values |= {"arrived": 1.0 * (batch.arrivals.steps <= frame), "tick": np.array(step)}
        tracks = self._position[frame, None], self._velocity[frame, None]
        now = Moment(batch.experiment, *tracks, values, frame * step, batch.coupling)
        changes = self._changes.items()
        found = {name: stepped(name, change, now.value_of, on_arrays) for name, change in changes}
        for name, value in found.items():
            self.tell(name, np.where(np.isnan(value), values[name], value))  # NaN on dry land

    def finish(self) -> None:
        self.fish.position = self._position[-1:]


class _Replay(Batch):
    def __init__(self, experiment: Experiment, film: Film) -> None:
        self._tracks = film.filled(), film.velocity()
        super().__init__(experiment, 0, range(1))

    def _start(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._tracks[0][:1], self._tracks[1][:1]

    def _driver(self, setup: Setup, threads: int) -> Driver:
        return _Playback(setup, self, *self._tracks)


class FilmRun(Run):
    """What is followed through time sees the gaps bridged. A frame has only the fish seen."""

    def __init__(self, experiment: Experiment, film: Film) -> None:
        super().__init__(_Replay(experiment, film))
        self._is_seen = film.is_seen

    def _measured(self, frames: Frames) -> dict[str, np.ndarray]:
        is_seen = self._is_seen[frames.steps]
        unseen = np.where(is_seen, 0, np.nan)[:, None, :, None]
        with_gaps = Frames(frames.steps, frames.position + unseen, frames.velocity + unseen)
        found = super()._measured(with_gaps)
        for name in found.keys() & _OF_SEVERAL if is_seen.shape[1] > 1 else ():
            found[name][is_seen.sum(axis=1) < 2] = np.nan
        return found
