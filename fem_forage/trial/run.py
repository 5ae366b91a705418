"""The one way in which trials are run. Sweeps, checks, single runs and files are built on it."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..scenario.scenario import Scenario
from ..school.clock import effort
from ..school.drivers.driver import Frames
from .batch import Batch
from .experiment import Experiment
from .outcomes import outcome_numbers
from .rows import OBSERVERS, RowForm, blank_rows

NO_FRAMES = np.zeros(0, np.int64)


class Stretch(NamedTuple):
    """What some steps of a run gave."""

    done: float  # the share of the whole run's work
    frames: dict[str, np.ndarray]  # time, and (frame, trial, ...) arrays; empty if none is saved


def sample_steps(scenario: Scenario) -> np.ndarray:
    return np.linspace(0, scenario.time.steps, scenario.measures.samples).round().astype(np.int64)


class Run:
    """Some trials, observed. Once `stretches` is used up, `rows` holds one row for each."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.scenario = batch, batch.experiment.scenario
        self._observers = [kind(self.batch) for kind in OBSERVERS if kind.columns(self.scenario)]
        self._samples = sample_steps(self.scenario)
        self.form = RowForm.of(self.scenario, batch.experiment.habitat.dimension)
        self.rows = blank_rows(len(batch.trials), self.form.dtype)

    def stretches(self, saved: np.ndarray = NO_FRAMES) -> Iterator[Stretch]:
        """Runs the trials, giving their frames at the sorted steps in `saved`."""
        time = self.scenario.time
        work = effort(time.steps, graded=time.is_stable)
        for trajectory in self.batch.trajectories(np.union1d(saved, self._samples)):
            for observer in self._observers if len(trajectory.steps) else ():
                observer.follow(trajectory.steps, trajectory.position)
            done, frames = effort(trajectory.progress, graded=time.is_stable) / work, {}
            if len(trajectory.velocity_steps):
                self._sample(trajectory.at(self._samples))
                frames = self._measured(trajectory.at(saved))
            yield Stretch(done, frames)
        self._finish()

    def _sample(self, frames: Frames) -> None:
        if not len(frames.steps):
            return
        # A run of few steps has several samples at one step.
        first, last = np.searchsorted(self._samples, [frames.steps[0], frames.steps[-1] + 1])
        samples = slice(first, last)
        places = np.searchsorted(frames.steps, self._samples[samples])
        for observer in self._observers:
            if any(series.is_sampled for series in observer.series):
                for name, values in observer.measure(frames).items():
                    if name in self.form.columns:
                        self.rows[name][:, samples] = values[places].swapaxes(0, 1)

    def _measured(self, frames: Frames) -> dict[str, np.ndarray]:
        if not len(frames.steps):
            return {}
        time = self.scenario.time.after(frames.steps)
        found = {"time": time, "position": frames.position, "velocity": frames.velocity}
        for observer in self._observers:
            found |= observer.measure(frames)
        return found

    def _finish(self) -> None:
        rows, fish = self.rows, self.batch.driver.fish
        for observer in self._observers:
            for name, values in observer.finish().items():
                rows[name] = values
        rows["flags"] = self.batch.flags
        rows["outcome"] = outcome_numbers(self.batch.experiment, self.form, rows, fish.position)


def run_trials(
    experiment: Experiment,
    seed: int,
    trials: range,
    threads: int = 1,
    stop: threading.Event | None = None,
) -> np.ndarray:
    """One row for each trial, without its tracks."""
    run = Run(Batch(experiment, seed, trials, threads))
    for _ in run.stretches():
        if stop and stop.is_set():
            raise InterruptedError
    return run.rows
