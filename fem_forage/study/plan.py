"""A grid of scenarios made ready to run. Each layout is read once, and each field solved once."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import reduce

import numpy as np

from .. import limits
from ..compiled.types import WIDTH
from ..domain.layout import Layout, read_layout
from ..domain.shape_reading import ShapeReader
from ..domain.water_layout import digest
from ..errors import InputError, warn
from ..habitat.habitat import EVOLUTION, Habitat
from ..habitat.solving import solve_habitat
from ..progress import Report
from ..recent import Recent
from ..results.marks import marks_of
from ..results.storage.provenance import provenance
from ..results.storage.store import MemoryStore, Store
from ..results.storage.sweep_record import PointRecord, SweepRecord
from ..scenario.effects import keys_without_effect
from ..scenario.grid import Points
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT
from ..school.clock import effort
from ..school.drivers.crowd import CROWD_SIZE
from ..trial.examining import examine
from ..trial.experiment import Experiment
from ..trial.rows import RowForm
from ..trial.run import sample_steps
from .dispatch import Assignment, run_elsewhere, run_here

# A batch's fields, with their blobs: for each row of trials, and at most if it has several rows.
_FIELD_BYTES_PER_NODE, _FIELD_BYTES = 600, 50_000_000

Receive = Callable[[int, range, np.ndarray], None]  # a point's number, some trials, their rows


def trial_cost(scenario: Scenario) -> float:
    """Rough seconds per trial, to size batches and weigh progress. No result depends on it."""
    size = scenario.size
    has_cutoff = not any(kind.meets_all for kind in scenario.present_species.values())
    ticks = effort(scenario.time.steps, graded=scenario.time.is_stable)
    own_fields = len(scenario.exchanged_fields) + bool(scenario.feeding)
    partners = min(size, 300) if has_cutoff else size
    return 1e-9 * ticks * (size * (25 + 0.6 * partners) + 3e4 * own_fields)


def _batch_size(experiment: Experiment, seconds: float, share: int) -> int:
    """`share` is a worker's part of all the trials."""
    scenario = experiment.scenario
    if scenario.size >= CROWD_SIZE:
        return 1
    if own := len(scenario.exchanged_fields) + bool(scenario.feeding):  # of each trial
        per_row = _FIELD_BYTES_PER_NODE * own * len(experiment.habitat.fields[SCENT].values)
        return WIDTH * max(1, min(_FIELD_BYTES // per_row, 4, -(-share // WIDTH)))
    if scenario.changing_fields:  # each batch solves them, for all its trials
        seconds += 1e-3 * scenario.time.steps
    if scenario.changing_fields and experiment.habitat.flow_changes:  # and assembles them anew
        seconds = max(seconds, share * trial_cost(scenario))
    most = min(2048, 500_000 // max(scenario.measures.samples, scenario.kept_positions // 4))
    return WIDTH * int(np.clip(seconds / trial_cost(scenario), WIDTH, max(most, WIDTH)) // WIDTH)


def check_effort(points: int, trials: int, precision: float | None) -> None:
    if precision is not None and not (isinstance(precision, float | int) and 1e-4 <= precision < 1):
        raise InputError(f"precision: should be a width from 0.0001 to below 1, not {precision!r}.")
    most = points * max(trials, 4 / precision**2 if precision else 0)
    if most > limits.SWEEP_TRIALS:
        raise InputError(
            f"{'precision' if precision else 'trials'}: that may take {most:.3g} trials in all; "
            f"the limit is {limits.SWEEP_TRIALS:,}. Ask for fewer."
        )


def _shifted(trials: range, by: int) -> range:
    return range(trials.start + by, trials.stop + by)


def _marks_keys(layouts: list[Layout], habitats: list[str]) -> list[str]:
    """Points share a habitat whatever their starts and regions. Empty if none of those differ."""
    starts = ([kind.start for kind in each.scenario.all_species.values()] for each in layouts)
    shapes = [repr((s, each.scenario.regions)) for s, each in zip(starts, layouts, strict=True)]
    differ = len(set(shapes)) > 1
    return [digest(pair) if differ else "" for pair in zip(habitats, shapes, strict=True)]


_FOR_PICTURES_ONLY = f"{EVOLUTION}missing"  # marks a stored habitat that is solved again for trials


class Plan:
    """Reads every point's shapes at once, so that bad input shows before any work is done."""

    def __init__(
        self, scenario: Scenario, grid: Points, notes: dict[str, str] | None = None
    ) -> None:
        """`notes` go into the result's attributes."""
        self._notes = notes or {}
        self.scenario, self.grid, reader = scenario, grid, ShapeReader(scenario.origin)
        self.layouts = [read_layout(grid.points[0].scenario, reader)]
        with scenario.blamed():
            self.layouts += [Layout(point.scenario, reader) for point in grid.points[1:]]
        forms = {RowForm.of(layout.scenario, layout.dimension): None for layout in self.layouts}
        if len({(form.samples, form.positions, form.dimension) for form in forms}) > 1:
            raise InputError(
                f"{', '.join(grid.labels)}: measures.samples, measures.positions and the dimension "
                "must stay the same within a sweep. Run separate sweeps."
            )
        self.form = reduce(RowForm.joined, forms)
        self.keys = [each.key for each in self.layouts]
        self._marks = _marks_keys(self.layouts, self.keys)
        self._by_habitat = sorted(range(len(self.keys)), key=self.keys.__getitem__)
        self._recent = Recent[Habitat]()
        self._experiments: dict[int, Experiment] = {}  # without their habitats
        self._store: Store = MemoryStore()

    def record(self, seed: int) -> SweepRecord:
        files = {name: d for layout in self.layouts for name, d in layout.file_digests.items()}
        noted = provenance(self.layouts[0], seed) | self._notes
        noted |= {"scenario": self.scenario.to_toml(), "file_digests": json.dumps(files)}
        points = []
        for point, key, marks in zip(self.grid.points, self.keys, self._marks, strict=True):
            times = point.scenario.time.after(sample_steps(point.scenario)).tolist()
            points.append(PointRecord(point.name, key, point.scenario.outcome_names, times, marks))
        return SweepRecord(noted, self.grid.labels, self.form, points, [0] * len(points))

    def solve(self, store: Store) -> None:
        """Solve the fields that the store lacks, and meet any mistake in a start or a force.

        Only a few fields stay at hand; the others are taken from the store again.
        """
        self._store = store
        scenarios = (point.scenario for point in self.grid.points)
        self.idle_keys = keys_without_effect(self.scenario, scenarios, self.grid.keys)
        for doubt in self.idle_keys.values():
            warn(doubt)
        examine(map(self._prepared, self._by_habitat))

    def _prepared(self, number: int) -> tuple[Layout, Habitat]:
        experiment = Experiment.prepare(self.layouts[number], self._habitat(number))
        self._experiments[number] = replace(experiment, habitat=Habitat(0))
        if (key := self._marks[number]) and not self._store.has_habitat(key):
            self._store.add_habitat(key, marks_of(self.layouts[number]))
        return self.layouts[number], experiment.habitat

    def _habitat(self, number: int) -> Habitat:
        key, layout, store = self.keys[number], self.layouts[number], self._store

        def fetched() -> Habitat:
            stored = store.habitat(key) if store.has_habitat(key) else None
            if stored and _FOR_PICTURES_ONLY not in stored:
                return Habitat.from_arrays(stored)
            habitat = solve_habitat(layout)
            if not stored:
                arrays = habitat.to_arrays() | marks_of(layout)
                if not habitat.fits_in_arrays:
                    arrays[_FOR_PICTURES_ONLY] = np.ones(1)
                store.add_habitat(key, arrays)
            return habitat

        return self._recent.fetch(key, fetched)

    def experiment(self, number: int, halvings: int = 0) -> Experiment:
        return replace(self._experiments[number], habitat=self._habitat(number), halvings=halvings)

    def _jobs(
        self, gaps: list[list[range]], seconds: float, share: int, halvings: int
    ) -> Iterator[Assignment]:
        for number in self._by_habitat:
            if gaps[number]:
                experiment = self.experiment(number, halvings)
                size = _batch_size(experiment, seconds, share)
                for gap in gaps[number]:
                    gap = _shifted(gap, self.grid.points[number].first_trial)
                    for first in range(0, len(gap), size):
                        yield Assignment(number, experiment, gap[first : first + size])

    def run(
        self,
        gaps: list[list[range]],
        seed: int,
        receive: Receive,
        threads: int,
        executor: Executor | None = None,
        halvings: int = 0,
    ) -> None:
        """Run some ranges of trials at each point. Batches are received in any order."""

        def deliver(job: Assignment, rows: np.ndarray) -> None:
            trials = _shifted(job.trials, -self.grid.points[job.point].first_trial)
            receive(job.point, trials, rows)

        if executor:
            run_elsewhere(self._jobs(gaps, 0.5, WIDTH, halvings), seed, executor, deliver)
            return
        count = sum(len(gap) for each in gaps for gap in each)
        workers = threads if count >= threads else 1
        jobs = self._jobs(gaps, 0.15, count // workers, halvings)
        run_here(jobs, seed, workers, threads // workers, deliver)


class Progress:
    """Reports trials done against trials expected, weighted by what they cost."""

    def __init__(self, plan: Plan, report: Report) -> None:
        self._costs, self._report = [trial_cost(p.scenario) for p in plan.grid.points], report
        self._done = self._total = 0.0
        self.trials_done = 0

    def expect(self, gaps: list[list[range]]) -> None:
        missing = [sum(map(len, each)) for each in gaps]
        self._total = self._done + float(np.dot(missing, self._costs))
        self._report(self._done, self._total)

    def advance(self, point: int, trials: range) -> None:
        self._done += self._costs[point] * len(trials)
        self.trials_done += len(trials)
        self._report(self._done, self._total)
