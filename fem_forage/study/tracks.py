"""One trial written frame by frame, in bounded memory."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..progress import Report
from ..school.clock import effort
from ..school.measures import SCALARS, measure
from .experiment import Batch, Experiment
from .netcdf import AXES, add_coordinate
from .watching import EVENTS, Watcher, group_distance

_FRAME_DIMENSIONS = {
    "time": (),
    "position": ("fish", "space"),
    "velocity": ("fish", "space"),
    "group": ("fish",),
    "center": ("space",),
    **dict.fromkeys(SCALARS, ()),
    "food_remaining": ("patch",),
    "food_eaten": ("fish",),
    "scent": ("node",),
}


def saved_steps(experiment: Experiment, frames: int = 300) -> np.ndarray:
    time = experiment.scenario.time
    return experiment.steps_every(time.save_interval or time.duration / frames)


def frame_bytes(experiment: Experiment) -> int:
    scenario, field = experiment.scenario, experiment.habitat.field
    scent = field.values.nbytes if field and scenario.feeding else 0
    return 8 * (scenario.school.size * (2 * experiment.habitat.dimension + 2) + 9) + scent


@contextmanager
def _whole_despite_ctrl_c() -> Iterator[None]:
    """Ctrl-C inside h5py can be swallowed or leave a broken file, so it waits for the write."""
    handler, pressed = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(*pressed[0])


@_whole_despite_ctrl_c()
def _append(group: Any, frames: dict[str, np.ndarray], flush: Callable[[], None]) -> None:
    done = group.dimensions["time"].size
    group.resize_dimension("time", done + len(frames["time"]))
    for name, values in frames.items():
        if name not in group.variables:
            for dimension, size in zip(_FRAME_DIMENSIONS[name], values.shape[1:], strict=True):
                if dimension not in group.dimensions:
                    add_coordinate(group, dimension, np.arange(size))
            chunks = (int(np.clip(100_000 // values[0].nbytes, 1, 512)), *values.shape[1:])
            group.create_variable(
                name, ("time", *_FRAME_DIMENSIONS[name]), values.dtype, chunks=chunks
            )
        group[name][done:] = values
    flush()


def record_trial(
    group: Any,
    batch: Batch,
    steps: np.ndarray,
    report: Report = lambda done, total: None,
    flush: Callable[[], None] = lambda: None,
) -> np.ndarray:
    """Run a batch of one trial into a netCDF group. Gives the trial's row."""
    experiment, scenario, watcher = batch.experiment, batch.experiment.scenario, Watcher(batch)
    group.attrs.update(kind="trial", trial=batch.trials[0], outcome="unfinished")
    group.dimensions["time"] = None
    add_coordinate(group, "space", AXES[: experiment.habitat.dimension])
    graded = scenario.time.scheme == "stable"
    for film in batch.films(np.union1d(steps, watcher.steps)):
        watcher.see(film)
        report(effort(film.progress, graded=graded), effort(scenario.time.steps, graded=graded))
        saved = film.at(steps)
        if not len(saved.steps):
            continue
        position, velocity = saved.position[:, 0], saved.velocity[:, 0]
        frames = {
            "time": experiment.times(saved.steps),
            "position": position,
            "velocity": velocity,
        }
        frames |= measure(position, velocity, group_distance(scenario))
        if pantry := batch.pantry:
            state = {
                "food_remaining": pantry.remaining,
                "food_eaten": pantry.eaten,
                "scent": pantry.scent,
            }
            frames |= {name: now.repeat(len(position), axis=0) for name, now in state.items()}
        _append(group, frames, flush)
    row = watcher.finish()[0]
    for name in (*EVENTS, "flags"):
        group.create_variable(name, (), data=row[name])
    group.attrs["outcome"] = scenario.outcome_names[row["outcome"]]
    return np.asarray(row)
