"""One trial with its tracks, as tracks.nc holds it. It is written as it runs."""

from collections.abc import Iterable, Iterator
from time import monotonic

import numpy as np

from ..progress import Report, no_report
from ..results.storage.containers import AXES, Container, Dimensions
from ..scenario.tables.fields import SCENT
from ..scenario.tables.time import Time
from ..trial.experiment import Experiment
from ..trial.rows import declaration
from ..trial.run import Run, Stretch

_HELD_BYTES, _HELD_SECONDS = 10_000_000, 0.5
_OF_FISH = {"position": "length", "velocity": "length/time"}  # with their dimensions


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
