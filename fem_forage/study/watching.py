"""What is kept of each trial: its outcome, events and measures, without its tracks."""

import threading
from typing import Any

import numpy as np

from ..scenario.model import Scenario
from ..school.measures import SCALARS, measure
from ..school.state import TOO_TIGHT
from ..school.swim import Film
from .experiment import Batch, Experiment
from .flags import is_too_tight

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
    """Looks at a batch every `measures.interval`, whichever other frames are filmed."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.experiment = batch, batch.experiment
        scenario = self.experiment.scenario
        self._samples = sample_steps(scenario)
        interval = scenario.measures.interval or scenario.time.duration / 200
        self.steps = np.union1d(self.experiment.steps_every(interval), self._samples)
        kind = row_type(len(self._samples), self.experiment.habitat.dimension)
        self.rows = np.zeros(len(batch.trials), kind)
        for name in ("arrival_time", "split_time", "last_split_time"):
            self.rows[name] = np.nan
        self._groups = np.full((1, len(self.rows)), np.inf)
        self._was_whole = np.zeros(len(self.rows), bool)

    def see(self, film: Film) -> None:
        steps, position, velocity, _ = film.at(self.steps)
        if not len(steps):
            return
        rows, found = (
            self.rows,
            measure(position, velocity, group_distance(self.experiment.scenario)),
        )
        for sample in np.flatnonzero((self._samples >= steps[0]) & (self._samples <= steps[-1])):
            for name in ("center", *SCALARS):
                rows[name][:, sample] = found[name][np.searchsorted(steps, self._samples[sample])]
        rows["max_groups"] = np.maximum(rows["max_groups"], found["groups"].max(axis=0))
        rows["max_diameter"] = np.maximum(rows["max_diameter"], found["diameter"].max(axis=0))
        was_whole = np.logical_or.accumulate(found["groups"] == 1) | self._was_whole
        self._was_whole = was_whole[-1]
        self._note_first("split_time", steps, was_whole & (found["groups"] > 1))
        rose = np.diff(found["groups"], axis=0, prepend=self._groups) > 0
        self._groups, latest = found["groups"][-1:], (rose * steps[:, None]).max(axis=0)
        rows["last_split_time"][latest > 0] = self.experiment.times(latest[latest > 0])
        if np.isnan(rows["arrival_time"]).any():
            self._note_first("arrival_time", steps, self._at_food(position))

    def _at_food(self, position: np.ndarray) -> np.ndarray:
        scenario = self.experiment.scenario
        reach = scenario.measures.arrival_distance
        found = np.zeros(position.shape[:2], bool)
        for patch in self.experiment.food:
            found |= patch.near(position, scenario.school.spacing if reach is None else reach).any(
                axis=2
            )
        return found

    def _note_first(self, name: str, steps: np.ndarray, holds: np.ndarray) -> None:
        new = np.isnan(self.rows[name]) & holds.any(axis=0)
        self.rows[name][new] = self.experiment.times(steps[holds.argmax(axis=0)[new]])

    def finish(self) -> np.ndarray:
        rows, fish, pantry = self.rows, self.batch.swim.fish, self.batch.pantry
        rows["flags"] = np.bitwise_or.reduce(fish.flags, axis=1)
        rows["flags"] |= TOO_TIGHT * is_too_tight(self.experiment, rows, self._samples)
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
