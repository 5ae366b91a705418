"""Many trials at every combination of some values."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arguments import checked_seed, thread_count, whole_number
from ..errors import InputError, warn
from ..folders import PathLike
from ..progress import progress_bar, slow_work_shown
from ..results.corrections import warn_of_outdated_replay
from ..results.loading import study_in
from ..results.points import SAMPLING, point_number
from ..results.result import warn_of_steps
from ..results.statistics.intervals import trials_for_width
from ..results.storage.containers import Container, InMemory
from ..results.storage.store import MemoryStore, Store
from ..results.storage.study_file import write_study
from ..results.storage.sweep_record import SweepRecord
from ..results.study import Study
from ..results.study_tables import keys_that_changed_nothing
from ..scenario.grid import Grid
from ..scenario.loading import as_scenario
from ..scenario.scenario import Scenario
from ..scenario.tables.outcomes import main_outcome
from ..trial.batch import Batch
from ..trial.rows import FINAL, MEASURE, converted, measure_named, require_measure
from ..trial.run import Run
from .plan import Plan, Progress, check_effort
from .simulate import frame_bytes, record_trial, steps_every
from .sweep_folder import begin_or_resume, finish, store_in

_EXAMPLE_FRAMES, _EXAMPLE_BYTES = 150, 20_000_000


def _next_stage(store: Store, record: SweepRecord, precision: float) -> list[int]:
    """It follows from the trials before it alone, so a resumed sweep has the same stages."""
    stage = []
    for point, wanted in zip(record.points, record.trials, strict=True):
        slabs = store.slabs(point.name, wanted, record.form.dtype)
        counts = [np.bincount(rows["outcome"], minlength=len(point.outcomes)) for _, rows in slabs]
        stage.append(trials_for_width(np.sum(counts, axis=0), precision))
    return stage


@dataclass(frozen=True)
class Effort:
    trials: int
    precision: float | None
    threads: int
    executor: Any  # a `concurrent.futures.Executor`, a Dask client, or None
    shows_progress: bool
    measure: str | None = None  # by which the example's point is chosen
    lowest: bool = False
    halvings: int = 0  # of the step
    refines: str = ""  # what a check has refined

    def fill(self, plan: Plan, store: Store, record: SweepRecord) -> SweepRecord:
        """Compute the trials that the store lacks. Gives the record with their final numbers."""
        names, stage = [point.name for point in record.points], [self.trials] * len(record.points)
        executor = self.executor
        if hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        title = f"Refining {self.refines}" if self.refines else f"Sweeping {plan.scenario.title}"
        with progress_bar(title, self.shows_progress) as report:
            progress = Progress(plan, report)

            def receive(point: int, trials: range, rows: np.ndarray) -> None:
                store.add(names[point], trials, converted(rows, record.form.dtype))
                progress.advance(point, trials)

            while stage != record.trials:
                record = replace(record, trials=stage)
                store.set_record(record)
                gaps = [store.missing(*each) for each in zip(names, stage, strict=True)]
                progress.expect(gaps)
                plan.run(gaps, record.seed, receive, self.threads, executor, self.halvings)
                if self.precision is not None:
                    stage = _next_stage(store, record, self.precision)
            report(1, 1)
        if (stored := sum(stage) - progress.trials_done) and not isinstance(store, MemoryStore):
            message = "Resumed: %d trials were stored, and %d are new."
            logging.getLogger("fem_forage").info(message, stored, progress.trials_done)
        return record


def _best_point(store: Store, record: SweepRecord, measure: str, lowest: bool) -> int | None:
    """From a study of just that measure, which is small enough for memory."""
    form = record.form
    columns = [form.events[0], form.curves[0]]  # a study needs one of each
    if not any(measure in point.outcomes for point in record.points):
        name = measure_named(measure.removeprefix(MEASURE), form.measures)
        columns.append(name if name in form.events else name.removeprefix(FINAL))
    reduced = replace(record, form=replace(form, columns=tuple(dict.fromkeys(columns))))
    write_study(held := InMemory(), store, reduced)
    study = Study(held)
    try:
        return point_number(study.data, study.best(measure=measure, lowest=lowest).values)
    except InputError:  # nothing is varied, or no trial has the measure
        return None


def _write_result(
    plan: Plan, store: Store, record: SweepRecord, effort: Effort, container: Container
) -> None:
    """The study, and as its example trial 0 of the best point."""
    best, threads = write_study(container, store, record), effort.threads
    if effort.measure or effort.lowest:
        outcome = main_outcome([name for point in record.points for name in point.outcomes])
        asked = _best_point(store, record, effort.measure or outcome, effort.lowest)
        best = best if asked is None else asked
    container.attrs["example_point"] = best
    experiment, example = plan.experiment(best), container.group("example")
    scenario, point, numbers = experiment.scenario, record.points[best], record.geometries
    example.attrs.update(record.provenance, scenario=scenario.to_toml())
    example.attrs["geometry"] = numbers[point.habitat]
    example.attrs["marks"] = numbers[point.marks or point.habitat]
    example.attrs.pop("earlier_versions", None)  # it is computed now, whenever the others were
    example.attrs.pop(SAMPLING, None)
    frames = int(np.clip(_EXAMPLE_BYTES // frame_bytes(experiment), 1, _EXAMPLE_FRAMES))
    saved = steps_every(scenario.time, scenario.time.duration / frames)

    def swim(into: Container) -> None:
        record_trial(into, Run(Batch(experiment, record.seed, range(1), threads)), saved)

    if scenario.forces:  # they may read values that the user changes later
        swim(example)
    else:
        example.fill_when_read(swim)
    container.attrs["has_example"] = 1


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
    measure: str | None = None,
    lowest: bool = False,
) -> Study:
    """Run many trials at every combination of some keys' values.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        vary: the values of each dotted key, as in `{"school.size": [2, 5, 9]}`; by default none.
        trials: how many to run at each combination.
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        precision: adds trials until every outcome's 95 % interval is at most this wide.
        out: a folder in which trials are saved as they finish, so that the same call resumes or
            extends the study. By default nothing is written.
        overwrite: whether files of an earlier result may be replaced.
        threads: how many cores to use; by default all. The result does not depend on it.
        executor: a Dask client or a `concurrent.futures.Executor` to run on. The result is the
            same.
        progress: whether to show a progress bar.
        measure: the study's example is from the point where this is highest; by default, where the
            main outcome is most probable.
        lowest: takes the point where it is lowest instead.
    """
    scenario, threads = as_scenario(scenario), thread_count(threads)
    trials = whole_number("trials", trials, 1, limits.SWEEP_TRIALS)
    seed = None if seed is None else checked_seed(seed)
    grid = Grid(scenario, {} if vary is None else vary)
    check_effort(len(grid.points), trials, precision)
    require_measure(measure, *(point.scenario for point in grid.points))
    effort = Effort(trials, precision, threads, executor, progress, measure, lowest)
    with slow_work_shown(progress):
        return carry_out(Plan(scenario, grid), effort, seed, out, overwrite)


def carry_out(
    plan: Plan, effort: Effort, seed: int | None, out: PathLike | None, overwrite: bool
) -> Study:
    """In memory, or in a folder from which it resumes."""
    warn_of_outdated_replay(plan.scenario)
    if out is None:
        plan.solve(held := MemoryStore())
        record = effort.fill(plan, held, plan.record(checked_seed(seed)))
        _write_result(plan, held, record, effort, result := InMemory())
        study = study_in(result)
    else:
        with store_in(Path(out), overwrite) as store:
            begun = begin_or_resume(plan, store, Path(out), seed, overwrite)
            record = effort.fill(plan, store, begun)
            write = partial(_write_result, plan, store, record, effort)
            study = finish(write, record, store, Path(out))
    warn_of_steps(study)
    for key in keys_that_changed_nothing(study):
        if key not in plan.idle_keys:
            warn(
                f"{key}: it has no effect here, since all its values gave exactly the same trials. "
                "Look for a key that switches it off, or for a limit that is never reached."
            )
    return study
