"""A sweep from its request to its stored trials."""

import json
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import limits
from ..compiled.types import WIDTH
from ..corrections import corrected_since
from ..domain.layout import Layout
from ..errors import InputError, warn
from ..progress import Report
from ..scenario.grid import Grid, changes
from ..scenario.model import Scenario
from ..school.clock import effort
from ..school.crowd import CROWD_SIZE
from .dispatch import Job, run_elsewhere, run_here
from .experiment import Experiment
from .habitat import Habitat, Recent, habitat_key, pack, solve_habitat, unpack
from .netcdf import oldest_release, provenance
from .scene import marks_of
from .statistics import trials_for_width
from .store import Store
from .watching import row_type, sample_steps


def trial_cost(scenario: Scenario) -> float:
    """Rough seconds per trial, to size batches and weigh progress. No result depends on it."""
    school = scenario.school
    partners = min(school.size, 300) if school.cutoff else school.size
    ticks = effort(scenario.time.steps, graded=scenario.time.scheme == "stable")
    return 1e-9 * ticks * school.size * (25 + 0.6 * partners) + 0.3 * bool(scenario.feeding)


def _batch_size(scenario: Scenario, seconds: float) -> int:
    if scenario.school.size >= CROWD_SIZE:
        return 1
    most = min(2048, 500_000 // scenario.measures.samples)
    return WIDTH * int(np.clip(seconds / trial_cost(scenario), WIDTH, most) // WIDTH)


class Sweep:
    """Reads every point's shapes at once, so that bad input shows before any work is done."""

    def __init__(self, scenario: Scenario, grid: Grid, halvings: int = 0) -> None:
        self.scenario, self.grid, self.halvings = scenario, grid, halvings
        self._habitats, self._files, self._keys = Recent(), dict[str, str](), list[str]()
        forms = set()
        for number in range(len(grid.points)):
            layout = self._layout(number)
            self._keys.append(habitat_key(layout))
            self._files |= layout.file_digests
            forms.add((layout.scenario.measures.samples, layout.dimension))
        if len(forms) > 1:
            raise InputError(
                f"{', '.join(grid.labels)}: measures.samples and the dimension must stay the same "
                "within a sweep. Run separate sweeps."
            )
        self.form = forms.pop()

    def _layout(self, number: int) -> Layout:
        with self.scenario.blamed():
            return Layout(self.grid.points[number].scenario)

    def describe(self, seed: int) -> dict[str, Any]:
        """All that is needed to turn the stored rows into a result."""
        record = provenance(self._layout(0), seed)
        record |= {"scenario": self.scenario.to_toml(), "file_digests": json.dumps(self._files)}
        points = [
            {
                "name": point.name,
                "habitat": key,
                "outcomes": point.scenario.outcome_names,
                "times": point.scenario.time.after(sample_steps(point.scenario)).tolist(),
            }
            for point, key in zip(self.grid.points, self._keys, strict=True)
        ]
        return {
            "provenance": record,
            "labels": self.grid.labels,
            "form": self.form,
            "points": points,
        }

    def claim(self, store: Store, seed: int, name: object) -> None:
        """Take over a store that is new or holds this same sweep, and solve each habitat once."""
        stored, asked = store.note("sweep"), self.describe(seed)
        if store.is_empty:
            store.clear()
        else:
            if different := changes(stored, asked):
                raise InputError(
                    f"{name} holds a different sweep: {'; '.join(different[:5])}. "
                    "Choose another folder, or pass --overwrite to discard its trials."
                )
            before, now = stored["provenance"], asked["provenance"]
            earlier = before.get("earlier_versions", "")
            earlier += before["versions"] * (before["versions"] != now["versions"])
            if earlier:
                now["earlier_versions"] = earlier
            if corrected := corrected_since(oldest_release(before)):
                warn(
                    f"{name} was begun with other package versions. {corrected} Its stored trials "
                    "are kept as they are, and will be mixed with corrected ones. To recompute "
                    "them all, pass --overwrite (in Python, overwrite=True), or use another folder."
                )
            elif before["versions"] != now["versions"]:
                warn(f"{name} was begun with other package versions: {before['versions']}.")
            now["file_digests"] = json.dumps(json.loads(before["file_digests"]) | self._files)
        for number in self._by_habitat():
            self.experiment(store, number)
        store.set_note("sweep", {**asked, "trials": [0] * len(self._keys)})

    def rehearse(self) -> None:
        """Meet any error in the scenario now, before stored trials are discarded for it."""
        for number in self._by_habitat():
            layout = self._layout(number)
            Experiment.prepare(layout, solve_habitat(layout))

    def _by_habitat(self) -> list[int]:
        return sorted(range(len(self._keys)), key=self._keys.__getitem__)

    def experiment(self, store: Store, number: int) -> Experiment:
        layout, key = self._layout(number), self._keys[number]

        def make() -> Habitat:
            if store.has_habitat(key):
                return Habitat.from_arrays(unpack(store.habitat(key)))
            habitat = solve_habitat(layout)
            store.add_habitat(key, pack(habitat.to_arrays() | marks_of(layout)))
            return habitat

        return Experiment.prepare(layout, self._habitats.fetch(key, make), self.halvings)

    def _jobs(self, store: Store, gaps: list[list[range]], seconds: float) -> Iterator[Job]:
        for number in self._by_habitat():
            if gaps[number]:
                experiment = self.experiment(store, number)
                size = _batch_size(experiment.scenario, seconds)
                for gap in gaps[number]:
                    for first in range(0, len(gap), size):
                        yield Job(number, experiment, gap[first : first + size])

    def _counts(self, store: Store, number: int, wanted: int) -> np.ndarray:
        point = self.grid.points[number]
        slabs = store.slabs(point.name, wanted, row_type(*self.form))
        kinds = len(point.scenario.outcome_names)
        return np.sum([np.bincount(rows["outcome"], minlength=kinds) for _, rows in slabs], axis=0)

    def run(
        self,
        store: Store,
        trials: int,
        precision: float | None,
        threads: int,
        executor: Executor | None,
        report: Report,
    ) -> int:
        """Compute what is missing; gives the number of new trials.

        With `precision`, each stage's size follows from the trials before it alone, so a resumed
        sweep passes through the same stages.
        """
        points, description = self.grid.points, store.note("sweep")
        seed, wanted = description["provenance"]["seed"], [trials] * len(points)
        costs, done, total, new = [trial_cost(point.scenario) for point in points], 0.0, 0.0, 0

        def receive(job: Job, rows: np.ndarray) -> None:
            nonlocal done, new
            store.add(points[job.point].name, job.trials, rows)
            done, new = done + costs[job.point] * len(rows), new + len(rows)
            report(done, total)

        while True:
            store.set_note("sweep", {**description, "trials": wanted})
            gaps = [store.missing(p.name, n) for p, n in zip(points, wanted, strict=True)]
            missing = [sum(map(len, each)) for each in gaps]
            total = done + float(np.dot(missing, costs))
            report(done, total)
            if executor:
                run_elsewhere(self._jobs(store, gaps, 0.5), seed, executor, receive)
            else:
                workers = threads if sum(missing) >= threads else 1
                run_here(self._jobs(store, gaps, 0.15), seed, workers, threads // workers, receive)
            if precision is None:
                break
            stage = [
                trials_for_width(self._counts(store, *p), precision) for p in enumerate(wanted)
            ]
            if stage == wanted:
                break
            wanted = stage
        report(1, 1)
        return new


def check_effort(points: int, trials: int, precision: float | None) -> None:
    if precision is not None and not (isinstance(precision, float | int) and 1e-4 <= precision < 1):
        raise InputError(f"precision: should be a width from 0.0001 to below 1, not {precision!r}.")
    most = points * max(trials, 4 / precision**2 if precision else 0)
    if most > limits.SWEEP_TRIALS:
        raise InputError(
            f"{'precision' if precision else 'trials'}: that may take {most:.3g} trials in all; "
            f"the limit is {limits.SWEEP_TRIALS:,}. Ask for fewer."
        )
