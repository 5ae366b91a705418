"""Trials to play, and their files for ParaView."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arguments import whole_number
from ...errors import InputError
from ...export.headlines import headlines
from ...export.paraview import write_paraview
from ...habitat.habitat import array_name
from ...pictures.parts.colours import colour_scale, species_colour
from ...progress import progress_bar
from ...results.result import Trial, species_names, species_numbers
from ...results.water import at_time
from ...scenario.scenario import Scenario
from ...study.simulate import simulate, steps_every
from ...trial.batch import Batch
from ...trial.experiment import Experiment
from ...trial.run import Run
from ...trial.step_warnings import warn_of_flags
from ..draft import Snapshot
from . import drawing
from .arguments import DOWNLOAD
from .water import chosen_field, slice_at
from .worker import Message

MOST_TRIALS, _MOST_POSITIONS = 200, 1_500_000
_FRAMES, _FIELD_FRAMES, _FIELD_PIXELS = 600, 40, 360


def _others(scenario: Scenario, seed: int, numbers: range) -> tuple[np.ndarray, list[str]]:
    """Positions as (frame, trial, fish, axis), and outcomes."""
    experiment, time = Experiment.of(scenario), scenario.time
    saved, positions, rows = steps_every(time, time.save_interval or time.step), [], []
    size = 1 if experiment.is_crowd else 16
    with progress_bar("Swimming") as report:
        for first in range(0, len(numbers), size):
            run, frames = Run(Batch(experiment, seed, numbers[first : first + size])), []
            for done, found in run.stretches(saved):
                report(first + done * len(run.rows), len(numbers))
                frames += [found["position"]] if found else []
            positions.append(np.concatenate(frames))
            rows.append(run.rows)
    warn_of_flags(np.concatenate(rows)["flags"])
    outcomes = [scenario.outcome_names[number] for number in np.concatenate(rows)["outcome"]]
    return np.concatenate(positions, axis=1), outcomes


def _changing_field(trial: Trial, name: str, z: float | None) -> Message | None:
    if (
        not trial.fields
        or (field := chosen_field(trial.fields, name)).name not in trial.changing_fields
    ):
        return None
    frames = np.unique(np.linspace(0, len(trial.time) - 1, _FIELD_FRAMES).astype(int))
    values = trial.data[array_name(field.name)].values[frames]
    scale, z = colour_scale(field.name, values), slice_at(field, z)
    images: list[Message] = []
    with progress_bar("Drawing the field") as report:
        for time, each in zip(trial.time.values[frames], values, strict=True):
            report(len(images), len(values))
            images.append(drawing.image(at_time(field, time, each), scale, _FIELD_PIXELS, z))
    legend = drawing.legend(field.name, scale)
    return {"frames": frames.tolist(), "images": images, "legend": legend}


def trials(
    snapshot: Snapshot, seed: int, trial: int, count: int, field: str = "", z: float | None = None
) -> Iterator[Message]:
    scenario, count = snapshot.scenario(), whole_number("trials", count, 1, MOST_TRIALS)
    most_frames = _FRAMES // 3 if scenario.changing_fields else _FRAMES
    frames = min(most_frames, _MOST_POSITIONS // (count * scenario.size))
    if frames < 10:
        raise InputError(
            f"The page can play {_MOST_POSITIONS // 10:,} fish at once. Overlay fewer trials, or "
            "use ParaView."
        )
    scenario = scenario.with_values({"time.save_interval": scenario.time.duration / frames})
    first = simulate(scenario, seed=seed, trial=trial)
    positions, outcomes, lines = first.position.values[:, None], [first.outcome], headlines(first)
    if count > 1:
        more, their_outcomes = _others(scenario, seed, range(trial + 1, trial + count))
        positions, outcomes = np.concatenate([positions, more], axis=1), outcomes + their_outcomes
        tally = ", ".join(f"{name} {n}" for name, n in Counter(outcomes).most_common())
        lines = [f"Trials {trial} to {trial + count - 1} with seed {seed}: {tally}."]
    names = species_names(first.data) or ["fish"]
    shown = {
        "times": first.time.values.tolist(),
        "positions": drawing.packed(positions),
        "species": [{"name": name, "colour": species_colour(n)} for n, name in enumerate(names)],
        "species_of_fish": species_numbers(first.data).tolist(),
    }
    yield {"trials": {**shown, "lines": lines, "changing": _changing_field(first, field, z)}}


def paraview(snapshot: Snapshot, seed: int, trial: int) -> Iterator[Message]:
    result = simulate(snapshot.scenario(), seed=seed, trial=trial)
    with tempfile.TemporaryDirectory() as work, progress_bar("Writing for ParaView") as report:
        report(0, 0)
        write_paraview(result, files := Path(work, "files"))
        archive = Path(shutil.make_archive(f"{work}/packed", "zip", files))
        archive.replace(snapshot.scratch / DOWNLOAD)
    yield {"download": DOWNLOAD}


def warm_up(snapshot: Snapshot) -> Iterator[Message]:
    """Compiles the kernels while the user looks around, in the worker that no change interrupts."""
    scenario = snapshot.scenario()
    simulate(scenario.with_values({"time.duration": scenario.time.step}), seed=0)
    yield from ()
