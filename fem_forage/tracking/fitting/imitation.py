"""Simulating a film: from its own frames, at its rate, with its tracking noise and its gaps."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...compiled.types import WIDTH
from ...scenario.keys.dotted import split_key
from ...scenario.scenario import Scenario
from ...scenario.tables.fields import SCENT
from ...trial.batch import Batch
from ...trial.experiment import Experiment
from ..film import JITTER_IN_NOISE
from ..tracks import experiment_of
from .clips import Clips, Halves
from .statistics import Tally, Yardstick
from .surroundings import reads_the_clock

_STEPS_IN_MEMORY, _FEWEST_STEPS, _MOST_STEPS = 45, 6, 100


class _FromFrames(Batch):
    def __init__(
        self, experiment: Experiment, seed: int, position: np.ndarray, velocity: np.ndarray
    ) -> None:
        self._given = position, velocity
        super().__init__(experiment, seed, range(len(position)))

    def _start(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._given[0].copy(), self._given[1].copy()


class Imitation:
    def __init__(self, halves: Halves, scenario: Scenario, step: float | None) -> None:
        """Without a `step`, one is chosen that suits how fast the fish turn and meet."""
        self.halves, film = halves, halves.film
        self.layout, self._experiment = experiment_of(scenario, film)
        self.scenario, self.habitat = scenario, self._experiment.habitat
        forces = scenario.forces.values()
        self.yardstick = Yardstick(halves.first, halves.interval, self.habitat, forces)
        self._steps = math.ceil(halves.interval / (step or self._suitable_step()) - 1e-9)
        # Where time matters, a run cannot be begun in the middle.
        self._has_clock = bool(scenario.changing_fields) or any(map(reads_the_clock, forces))
        self._has_clock |= self._experiment.model.uses("t", "arrived", "eaten")
        self._has_clock |= scenario.water_changes
        self._has_clock |= any(state.rate for state in scenario.states.values())
        self._position, self._velocity = self._starts()

    @property
    def step(self) -> float:
        return self.halves.interval / self._steps

    @cached_property
    def usual_gradient(self) -> float:
        """Of the scent where the fish were, or 0."""
        scent, points = self.habitat.fields.get(SCENT), self.halves.first.position
        if scent is None or not scent.values.any():
            return 0.0
        return float(np.sqrt(np.nanmean(scent.gradient(points[np.isfinite(points[..., 0])]) ** 2)))

    def _suitable_step(self) -> float:
        seen, step = self.yardstick.seen, self.halves.memory / _STEPS_IN_MEMORY
        if len(seen["nearest_neighbour"]):
            step = min(step, 0.1 * np.median(seen["nearest_neighbour"]) / seen["speed"].mean())
        return float(np.clip(step, *self.halves.interval / np.array([_MOST_STEPS, _FEWEST_STEPS])))

    def _starts(self) -> tuple[np.ndarray, np.ndarray]:
        """At the first frame of each clip of the first half, and at the last of all."""
        frames, stride = self.halves.first.frames, self.halves.stride
        early = replace(self.halves.film, position=self.halves.film.position[: frames.max() + 1])
        frames, habitat = np.append(frames[:, 0], frames.max()), self.habitat
        wet = early.sample()[habitat.contains(early.sample())]
        position = early.filled()[frames]
        is_absent = np.isnan(position[..., 0])
        position[is_absent] = np.random.default_rng(0).choice(wet, is_absent.sum())
        is_dry = ~habitat.contains(position)
        position[is_dry] = wet[cKDTree(wet).query(position[is_dry])[1]]
        later = np.minimum(frames + (stride + 1) // 2, frames.max())
        return position, early.velocity(stride)[later]

    def _runs(
        self,
        values: Mapping[str, Any],
        seed: int,
        starts: list[int],
        frames: int,
        halvings: int = 0,
    ) -> np.ndarray:
        """Positions as (run, frame, fish, axis)."""
        duration = (frames - 1) * self.halves.interval
        time = {"time.duration": duration, "time.step": self.step * (1 + 1e-13)}
        scenario = self.scenario.with_values({**values, **time})
        if all(split_key(key)[0] in ("school", "species", "forces") for key in values):
            experiment = replace(self._experiment, scenario=scenario, halvings=halvings)
        else:
            experiment = Experiment.of(scenario, halvings)
        batch = _FromFrames(experiment, seed, self._position[starts], self._velocity[starts])
        saved = self._steps * np.arange(frames)
        stretches = (each for each in batch.trajectories(saved) if len(each.velocity_steps))
        position = np.concatenate([each.at(saved).position for each in stretches])
        jitter = JITTER_IN_NOISE * batch.driver.fish.noise[..., None] ** 2 / self.halves.film.fps
        size = np.sqrt(np.maximum(self.halves.tracking_noise**2 - jitter, 0))
        noise = size * np.random.default_rng(seed).standard_normal(position.shape)
        return np.asarray((position + noise).swapaxes(0, 1))

    def first_half(self, values: Mapping[str, Any], seed: int) -> Tally:
        """Each clip starts from the film's own frame, if it can."""
        clips = self.halves.first
        count, length = clips.frames.shape
        if self._has_clock or self._experiment.is_crowd:
            position = self._runs(values, seed, [0], count * length)
        else:
            position = self._runs(values, seed, list(range(count)), length)
        return self.yardstick.tally(clips.showing(position.reshape(clips.position.shape)))

    def second_half(self, values: Mapping[str, Any], seed: int, halvings: int = 0) -> list[Clips]:
        """Some unbroken runs, which have seen none of its frames."""
        clips, runs = self.halves.second, 1 if self._experiment.is_crowd else WIDTH
        frames = clips.frames.size
        start, before = (0, frames) if self._has_clock else (-1, 1)
        position = self._runs(values, seed, [start] * runs, before + frames, halvings)[:, before:]
        return [clips.showing(run.reshape(clips.position.shape)) for run in position]
