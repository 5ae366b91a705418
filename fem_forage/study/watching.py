"""What is kept of each trial: its outcome, events and measures, without its tracks."""

import threading
from typing import Any

import numpy as np

from ..scenario.model import Scenario
from ..school.cohesion import Cohesion
from ..school.measures import SCALARS, measure
from ..school.swim import Film
from .experiment import Batch, Experiment

EVENTS = (
    "arrival_time",
    "split_time",
    "last_split_time",
    "max_groups",
    "max_diameter",
    "eaten_per_fish",
)


def row_type(samples: int, dimension: int) -> np.dtype[Any]:
    """One trial as it is stored."""
    return np.dtype(
        [
            *[(name, "<i4") for name in ("outcome", "flags")],
            *[(name, "<f8") for name in EVENTS],
            ("center", "<f8", (samples, dimension)),
            *[(name, "<f8", (samples,)) for name in SCALARS],
        ]
    )


def sample_steps(scenario: Scenario) -> np.ndarray:
    return np.linspace(0, scenario.time.steps, scenario.measures.samples).round().astype(np.int64)


def group_distance(scenario: Scenario) -> float:
    return scenario.measures.group_distance or 5 * scenario.school.spacing


class Watcher:
    """Follows a batch through every step, and measures it at the steps in `steps`."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.experiment = batch, batch.experiment
        scenario, shape = self.experiment.scenario, batch.swim.fish.position.shape
        self.steps = sample_steps(scenario)
        self.rows = np.zeros(len(batch.trials), row_type(len(self.steps), shape[2]))
        self._cohesion = Cohesion.unseen(shape, group_distance(scenario))

    def see(self, film: Film) -> None:
        self._cohesion.follow(film.steps, film.position)
        steps, position, velocity = film.at(self.steps)
        if not len(steps):
            return
        found = measure(position, velocity, self._cohesion.reach)
        for sample in np.flatnonzero((self.steps >= steps[0]) & (self.steps <= steps[-1])):
            for name in ("center", *SCALARS):
                self.rows[name][:, sample] = found[name][np.searchsorted(steps, self.steps[sample])]

    def finish(self) -> np.ndarray:
        rows, fish, pantry = self.rows, self.batch.swim.fish, self.batch.pantry
        arrival, cohesion, times = (
            self.batch.swim.arrival,
            self._cohesion.trials,
            self.experiment.times,
        )
        rows["arrival_time"] = times(np.where(np.isfinite(arrival), arrival, np.nan))
        rows["split_time"] = times(cohesion["first_split"])
        rows["last_split_time"] = times(cohesion["last_split"])
        rows["max_groups"], rows["max_diameter"] = cohesion["max_groups"], cohesion["max_diameter"]
        rows["flags"] = np.bitwise_or.reduce(fish.flags, axis=1)
        rows["eaten_per_fish"] = [row.mean() for row in pantry.eaten] if pantry else np.nan
        rules = zip(self.experiment.scenario.rules, self.experiment.conditions, strict=True)
        holds = [self._holds(rule.arrived, regions, fish.position) for rule, regions in rules]
        names = self.experiment.scenario.outcome_names
        numbers = np.array([names.index(rule.name) for rule in self.experiment.scenario.rules])
        rows["outcome"] = numbers[np.argmax(holds, axis=0)]
        return rows

    def _holds(
        self, arrived: bool | None, regions: dict[str, Any], final: np.ndarray
    ) -> np.ndarray:
        holds = np.ones(len(final), bool)
        if "all_inside" in regions:
            holds &= regions["all_inside"].near(final).all(axis=1)
        if "any_inside" in regions:
            holds &= regions["any_inside"].near(final).any(axis=1)
        if "center_inside" in regions:
            holds &= regions["center_inside"].near(self.rows["center"][:, -1])
        if arrived is not None:
            holds &= np.isfinite(self.rows["arrival_time"]) == arrived
        return holds


def run_trials(
    experiment: Experiment,
    seed: int,
    trials: range,
    threads: int = 1,
    stop: threading.Event | None = None,
) -> np.ndarray:
    """One row for each trial."""
    watcher = Watcher(Batch(experiment, seed, trials, threads))
    for film in watcher.batch.films(watcher.steps):
        if stop and stop.is_set():
            raise InterruptedError
        watcher.see(film)
    return watcher.finish()
