import numpy as np

import fem_forage as ff
from fem_forage.arguments import thread_count
from fem_forage.school.clock import GRADING
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment

from .timing import best_seconds, show


def free_school(size: int, cutoff: float | None = None) -> ff.Scenario:
    """In unbounded space, at one fish per spacing squared."""
    start = ff.Circle((0, 0), 0.1 * (size / np.pi) ** 0.5)
    return ff.Scenario(school=ff.School(size=size, start=start, cutoff=cutoff))


def step_seconds(scenario: ff.Scenario, trials: int, steps: int, threads: int) -> float:
    """For one whole step of the trials, without measures."""
    batch = Batch(Experiment.of(scenario), 1, range(trials), threads)
    nothing = np.zeros(0, np.int64)
    return (
        best_seconds(lambda: list(batch.driver.run(GRADING, GRADING + steps, nothing, 0))) / steps
    )


def all_pairs() -> None:
    """one school of 2,000 against ensembles, per pair and step"""
    # The difference between two sizes leaves the pairs alone, without what each fish costs.
    small, large = (step_seconds(free_school(size), 64, 3000, 1) / 64 / size for size in (10, 40))
    ensemble = 1e9 * (large - small) / ((40 - 10) / 2)
    show("ensembles, the pair term, one thread", f"{ensemble:.2f} ns")
    for threads in sorted({1, thread_count(None)}):
        cost = 1e9 * step_seconds(free_school(2000), 1, 200, threads) / (2000 * 1999 / 2)
        show(
            f"N = 2,000, {threads} thread(s)",
            f"{cost:.2f} ns",
            f"{cost * threads / ensemble:.2f} x per core",
        )


def cutoff() -> None:
    """cell lists at a cutoff of 5 spacings, per fish-step; and what a cutoff does to the model"""
    # The same few steps for every size: left alone, a large school contracts, and pairs multiply.
    for size in (3000, 10_000, 30_000, 100_000):
        seconds = step_seconds(free_school(size, 0.5), 1, 10, thread_count(None))
        show(f"N = {size:,}", f"{1e9 * seconds / size:.0f} ns")
    cutoffs = [1e9, 1.0, 0.5, 0.3]
    weak = ff.load("paper-2").with_values({"school.sensitivity": 0.5})
    study = ff.sweep(weak, {"school.cutoff": cutoffs}, trials=2000, seed=1).data
    free = free_school(200).with_values({"time.duration": 20, "time.step": 0.0005})
    large = ff.sweep(free, {"school.cutoff": cutoffs}, trials=1, seed=1).data
    for number, length in enumerate(cutoffs):
        success = float(study["probability"][number, 0])
        together = float(study["measure_mean"].sel(measure="together")[number])
        diameter = float(large["diameter"][number, 0, -1])
        print(
            f"  cutoff {length:g}: II at k = 0.5, N = 10: success {success:.3f}, together "
            f"{together:.3f}; N = 200 at t = 20: diameter {diameter:.2f}"
        )
