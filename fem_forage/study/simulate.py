"""One trial, with its tracks."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from .. import limits
from ..arguments import checked_seed, thread_count, whole_number
from ..domain.layout import Layout, read_layout
from ..errors import InputError
from ..folders import PathLike, free_folder, remove, require_room
from ..habitat.solving import solve_habitat
from ..progress import Report, no_report, progress_bar, slow_work_shown
from ..results.corrections import warn_of_outdated_replay
from ..results.loading import TRACKS_NAME
from ..results.marks import marks_of
from ..results.result import Trial, warn_of_steps
from ..results.storage.containers import AXES, Container, Dimensions, InMemory
from ..results.storage.netcdf import StoredFile, new_netcdf
from ..results.storage.provenance import provenance
from ..results.storage.store import STORE_NAME
from ..scenario.loading import as_scenario
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT
from ..scenario.tables.time import Time
from ..trial.batch import Batch
from ..trial.examining import examine_one
from ..trial.experiment import Experiment
from ..trial.rows import declaration
from ..trial.run import Run, Stretch

_HELD_BYTES, _HELD_SECONDS = 10_000_000, 0.5
_OF_FISH = {"position": "length", "velocity": "length/time"}  # with their dimensions
_FRAMES = 300


def steps_every(time: Time, interval: float) -> np.ndarray:
    """Counts of steps from the start to the end, about `interval` apart."""
    return np.append(np.arange(0, time.steps, time.steps_in(interval)), time.steps)


def frame_bytes(experiment: Experiment) -> int:
    scenario, field = experiment.scenario, experiment.habitat.fields.get(SCENT)
    fields = field.values.nbytes * len(scenario.changing_fields) if field else 0
    return 8 * (scenario.size * (2 * experiment.habitat.dimension + 2) + 10) + fields


def _axes_of(name: str) -> Dimensions:
    return declared.axes if (declared := declaration(name)) else ("fish", "space")


def _dimensions(names: Iterable[str]) -> dict[str, str]:
    known = {**_OF_FISH, "time": "time"}
    return {name: each.dimension if (each := declaration(name)) else known[name] for name in names}


def _add_coordinates(
    container: Container, frames: dict[str, tuple[Dimensions, np.ndarray]]
) -> None:
    shapes = (zip(axes, values.shape, strict=True) for axes, values in frames.values())
    sizes = {axis: size for shape in shapes for axis, size in shape}
    container.add("space", ("space",), AXES[: sizes.pop("space")])
    for axis in sorted(sizes.keys() - {"time"}):
        container.add(axis, (axis,), np.arange(sizes[axis]))


def _gathered(stretches: Iterator[Stretch], report: Report) -> Iterator[dict[str, np.ndarray]]:
    """The frames of several stretches at once, as each write to a file takes long. The first
    go by themselves, so that the file is readable from the start.
    """
    held, size, due = list[dict[str, np.ndarray]](), 0, 0.0
    for done, frames in stretches:
        report(done, 1)
        held += [frames] * bool(frames)
        size += sum(values.nbytes for values in frames.values())
        if held and (size > _HELD_BYTES or monotonic() > due):
            yield _joined(held)
            held, size, due = [], 0, monotonic() + _HELD_SECONDS
    if held:
        yield _joined(held)


def _joined(held: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([frames[name] for frames in held]) for name in held[0]}


def record_trial(
    container: Container, run: Run, saved: np.ndarray, report: Report = no_report
) -> None:
    """Carry out a run of one trial, keeping its frames at the `saved` steps, of which 0 is one."""
    container.attrs.update(kind="trial", trial=run.batch.trials[0], outcome="unfinished")
    if (scenario := run.scenario).species:
        sizes = [kind.size for kind in scenario.all_species.values()]
        container.add("species", ("fish",), np.repeat(list(scenario.species), sizes))
    for number, found in enumerate(_gathered(run.stretches(saved), report)):
        frames: dict[str, tuple[Dimensions, np.ndarray]] = {"time": (("time",), found.pop("time"))}
        for name, values in found.items():
            frames[name] = ("time", *_axes_of(name)), values[:, 0]
        if number == 0:
            _add_coordinates(container, frames)
        container.append(frames)
        if number == 0:
            container.set_units(scenario.units, _dimensions(frames))
    for name in (*run.form.events, "flags"):
        container.add(name, (), run.rows[name][0])
    container.set_units(scenario.units, _dimensions(run.form.events))
    container.attrs["outcome"] = scenario.outcome_names[run.rows["outcome"][0]]


def simulate(
    scenario: Scenario | PathLike,
    *,
    seed: int | None = None,
    trial: int = 0,
    out: PathLike | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Trial:
    """Run one trial, and keep its tracks.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        trial: its number. It replays that trial of any sweep with this scenario and seed.
        out: a folder for tracks.nc, which is written as the trial goes. By default the tracks stay
            in memory.
        overwrite: whether files of an earlier result may be replaced.
        threads: how many cores to use; by default all. The result does not depend on it.
        progress: whether to show a progress bar.
    """
    seed, threads = checked_seed(seed), thread_count(threads)
    trial = whole_number("trial", trial, 0, 2**62)
    folder = run_folder(out, overwrite)
    layout = read_layout(as_scenario(scenario))
    with slow_work_shown(progress):
        experiment, time = Experiment.prepare(layout, solve_habitat(layout)), layout.scenario.time
    warn_of_outdated_replay(layout.scenario, is_adapted=experiment.habitat.is_adapted)
    examine_one(layout, experiment.habitat)
    saved = steps_every(time, time.save_interval or time.duration / _FRAMES)
    run = Run(Batch(experiment, seed, range(trial, trial + 1), threads))
    result = recorded(run, layout, provenance(layout, seed), saved, folder, overwrite, progress)
    warn_of_steps(result)
    return result


def run_folder(out: PathLike | None, overwrite: bool) -> Path | None:
    folder = None if out is None else free_folder(out, overwrite)
    if folder and (folder / STORE_NAME).exists():
        raise InputError(f"{folder} holds a sweep. Write the run to another folder.")
    return folder


def recorded(
    run: Run,
    layout: Layout,
    attributes: dict[str, Any],
    saved: np.ndarray,
    folder: Path | None,
    overwrite: bool,
    progress: bool,
) -> Trial:
    """Carry out a run of one trial, into a folder or into memory."""
    experiment = run.batch.experiment

    def write(container: Container) -> None:
        container.attrs.update(attributes)
        container.add_geometry(0, experiment.habitat.to_arrays() | marks_of(layout))
        with progress_bar("Swimming", progress) as report:
            record_trial(container, run, saved, report)

    size = len(saved) * frame_bytes(experiment)
    return _on_disk(write, size, folder, overwrite) if folder else _in_memory(write, size)


def _on_disk(write: Callable[[Container], None], size: int, folder: Path, overwrite: bool) -> Trial:
    require_room(folder, size, "Free some space, or lengthen time.save_interval.")
    folder.mkdir(parents=True, exist_ok=True)
    if overwrite:
        remove(folder / TRACKS_NAME)
    with new_netcdf(folder / TRACKS_NAME, may_replace=False) as file:
        write(file)
    return Trial(StoredFile(folder / TRACKS_NAME))


def _in_memory(write: Callable[[Container], None], size: int) -> Trial:
    if size > limits.TRACK_BYTES_IN_MEMORY:
        raise InputError(
            f"time.save_interval: the tracks would take {size / 1e9:.1f} GB of memory. "
            "Lengthen it, or pass out= to write them to disk."
        )
    write(container := InMemory())
    return Trial(container)
