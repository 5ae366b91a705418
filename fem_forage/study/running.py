"""The entry points that compute: a mesh, a scent, one trial, a sweep."""

import io
import logging
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from .. import limits
from ..corrections import corrected_since
from ..domain.layout import Layout
from ..errors import InputError, warn
from ..folders import PathLike, free_folder, remove, replacing, write_text
from ..progress import progress_bar
from ..scenario.grid import Grid
from ..scenario.loading import as_scenario, geometry_scenario
from ..scenario.model import Scenario
from .assembly import write_study
from .experiment import Batch, Experiment, checked_seed, thread_count, whole_number
from .flags import warn_of_flags
from .habitat import solve_habitat
from .netcdf import Source, add_geometry, provenance
from .results import STUDY_NAME, TRACKS_NAME, Study, Trial, main_outcome
from .scene import Field, Water, marks_of, require_walls
from .store import STORE_NAME, Store, open_store
from .sweeping import Sweep, check_effort
from .tables import csv_text
from .tracks import frame_bytes, record_trial, saved_steps
from .watching import row_type

_log = logging.getLogger("fem_forage")


def read_layout(scenario: Scenario) -> Layout:
    with scenario.blamed():
        layout = Layout(scenario)
    for note in layout.notes:
        _log.info("%s", note)
    return layout


def _warn_if_replayed_from_outdated(scenario: Scenario) -> None:
    if corrected := corrected_since(scenario.origin.release):
        warn(
            f"{scenario.title} comes from a stored result, whose trials this will not repeat. "
            f"{corrected} Recompute that result (with --overwrite), and replay from the new one."
        )


def water_of(layout: Layout) -> Water:
    from ..mesh.build import build_mesh

    require_walls(layout, or_obstacles=True)
    with layout.scenario.blamed():
        return Water(build_mesh(layout)[0], marks_of(layout))


def make_mesh(source: Any, *, trust_script: bool = False) -> Water:
    """Mesh a scenario, geometry file, shape, shapely polygon, meshio mesh or pygmsh model."""
    return water_of(read_layout(geometry_scenario(source, trust_script=trust_script)))


def solve_scent(scenario: Scenario | PathLike) -> Field:
    """Mesh the water and solve for the steady scent."""
    layout = read_layout(as_scenario(scenario))
    require_walls(layout)
    solved = solve_habitat(layout).field
    assert solved is not None
    return Field(solved, marks_of(layout))


def _require_room(folder: Path, needed: float, cure: str) -> None:
    """HDF5 does not survive a full disk gracefully, so look first."""
    existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if needed > (free := shutil.disk_usage(existing).free):
        raise OSError(f"{folder} needs {needed / 1e6:,.1f} MB and has {free / 1e6:,.1f} MB. {cure}")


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
    """Run one trial: the same as trial number `trial` of any sweep with this scenario and seed.

    With `out`, frames go to tracks.nc in that folder as they are computed.
    """
    seed, threads = checked_seed(seed), thread_count(threads)
    trial = whole_number("trial", trial, 0, 2**62)
    folder = None if out is None else free_folder(out, overwrite)
    if folder and (folder / STORE_NAME).exists():
        raise InputError(f"{folder} holds a sweep. Write the run to another folder.")
    layout = read_layout(as_scenario(scenario))
    _warn_if_replayed_from_outdated(layout.scenario)
    experiment = Experiment.prepare(layout, solve_habitat(layout))
    steps = saved_steps(experiment)
    size = len(steps) * frame_bytes(experiment)
    target: Any = io.BytesIO()
    if folder:
        _require_room(folder, size, "Free some space, or lengthen time.save_interval.")
        folder.mkdir(parents=True, exist_ok=True)
        target = folder / TRACKS_NAME
        if overwrite:
            remove(target)
    elif size > limits.TRACK_BYTES_IN_MEMORY:
        raise InputError(
            f"time.save_interval: the tracks would take {size / 1e9:.1f} GB of memory. "
            "Lengthen it, or pass out= to write them to disk."
        )
    with (
        h5py.File(target, "w-", track_order=True) as hdf5,  # h5netcdf's own flush reaches no disk
        h5netcdf.File(hdf5, "w") as file,
        progress_bar("Swimming", progress) as report,
    ):
        file.attrs.update(provenance(layout, seed))
        add_geometry(file, 0, experiment.habitat.to_arrays() | marks_of(layout))
        batch = Batch(experiment, seed, range(trial, trial + 1), threads)
        row = record_trial(file, batch, steps, report, hdf5.flush)
    warn_of_flags(row["flags"])
    return Trial(Source(target.absolute() if folder else target.getvalue()))


@contextmanager
def _sweep_store(folder: Path | None, overwrite: bool) -> Iterator[Store]:
    """A sweep that fails before its first trial leaves nothing behind."""
    if folder is None:
        with open_store(None) as store:
            yield store
        return
    path, is_new = folder / STORE_NAME, not folder.exists()
    if (folder / TRACKS_NAME).exists():
        raise InputError(f"{folder} holds a run. Write the sweep to another folder.")
    free_folder(folder, overwrite or path.exists()).mkdir(parents=True, exist_ok=True)
    is_unused = False
    try:
        with open_store(path) as store:
            try:
                yield store
            except InputError:
                is_unused = store.is_empty
                raise
    finally:
        if is_unused:  # only now that it is closed, or Windows would refuse
            for leftover in (path, folder / f"{STORE_NAME}-journal"):
                remove(leftover)
            if is_new:
                folder.rmdir()


def _write_result(target: Any, plan: Sweep, store: Store, threads: int) -> None:
    with h5netcdf.File(target, "w") as file:
        write_study(file, store)
        names = [name.decode() if isinstance(name, bytes) else name for name in file["outcome"][:]]
        best = int(np.argmax(file["probability"][..., names.index(main_outcome(names))]))
        experiment, seed = plan.experiment(store, best), int(file.attrs["seed"])
        frames = int(np.clip(20_000_000 // frame_bytes(experiment), 1, 150))
        steps = experiment.steps_every(experiment.scenario.time.duration / frames)
        example = file.create_group("example")
        example.attrs.update(
            store.note("sweep")["provenance"], scenario=experiment.scenario.to_toml()
        )
        example.attrs.pop("earlier_versions", None)  # it is computed now, whenever the others were
        example.attrs["geometry"] = np.ravel(file["geometry"][...])[best]
        record_trial(example, Batch(experiment, seed, range(1), threads), steps)
        file.attrs["has_example"] = 1


def _finish(plan: Sweep, store: Store, folder: Path | None, threads: int) -> Study:
    if folder is None:
        buffer = io.BytesIO()
        _write_result(buffer, plan, store, threads)
        return Study(Source(buffer.getvalue()))
    description = store.note("sweep")
    _require_room(
        folder, sum(description["trials"]) * row_type(*plan.form).itemsize + 1e6, "Free some space."
    )
    with replacing(folder / STUDY_NAME) as partial:
        _write_result(partial, plan, store, threads)
    study = Study(Source((folder / STUDY_NAME).absolute()))
    write_text(folder / "summary.csv", csv_text(study.summary))
    write_text(folder / "measures.csv", csv_text(study.measures))
    store.set_note("sweep", {**description, "finished": True})
    return study


def sweep(
    scenario: Scenario | PathLike,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    trials: int = 200,
    seed: int | None = None,
    precision: float | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Study:
    """Run `trials` trials at every combination of the values in `vary`.

    `precision` adds trials at each point until every outcome's 95 % interval is at most that wide.
    With `out`, trials are saved as they finish, and the same call resumes or extends the sweep.
    `executor` is a `concurrent.futures.Executor` or a Dask client; the results are the same.
    """
    scenario, threads = as_scenario(scenario), thread_count(threads)
    trials, chosen = whole_number("trials", trials, 1, limits.SWEEP_TRIALS), checked_seed(seed)
    grid = Grid(scenario, {} if vary is None else vary)
    check_effort(len(grid.points), trials, precision)
    read_layout(grid.points[0].scenario)
    _warn_if_replayed_from_outdated(scenario)
    plan, folder = Sweep(scenario, grid), None if out is None else Path(out)
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    with _sweep_store(folder, overwrite) as store:
        if overwrite:
            plan.rehearse()
            store.clear()
        if seed is None and not store.is_empty:
            chosen = store.note("sweep")["provenance"]["seed"]
        plan.claim(store, chosen, folder)
        with progress_bar(f"Sweeping {scenario.title}", progress) as report:
            new = plan.run(store, trials, precision, threads, executor, report)
        study = _finish(plan, store, folder, threads)
    total = int(study.data["trials"].sum())
    if new < total:
        _log.info("Resumed %s: %d trials were stored, and %d are new.", folder, total - new, new)
    for caution in study._cautions():
        warn(caution)
    return study
