"""This checkout against the last release, which is taken from git. The two take turns."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from .resources import CHANGING, measured
from .timing import show

RELEASE, ROOT, ROUNDS = "78a9e2e", Path(__file__).parent.parent, 9
# Runs in either version: reads a line of code at a time, and prints the seconds that it took.
_WORKER = """
import functools, sys, time, warnings
import fem_forage as ff
from fem_forage.trial.experiment import Experiment
from fem_forage.trial.run import run_trials
warnings.simplefilter("ignore")
paper = ff.load("paper-2")
decays = (0.2 + 1e-9 * number for number in range(1000))
feeding = paper.with_values({"feeding.rate": 0.01})
pike = {"size": 1, "hunts": {"prey": "roach", "strength": 0.1}}
hunting = paper.with_values({"species": {"roach": {"size": 9}, "pike": pike}})

@functools.cache
def tank(size):
    return Experiment.of(paper.with_values({"school.size": size}))

@functools.cache
def free(size, duration, cutoff=None):
    school = {"size": size, "start": ff.Circle((0, 0), 0.0564 * size**0.5), "cutoff": cutoff}
    return Experiment.of(ff.Scenario(school=school, time={"duration": duration}))

for line in sys.stdin:
    began = time.perf_counter()
    exec(line)
    print(time.perf_counter() - began, flush=True)
"""
CASES = {
    **{
        f"II, N = {size}, one thread": f"run_trials(tank({size}), 1, range({trials}))"
        for size, trials in {2: 240, 5: 96, 9: 48, 14: 32, 20: 24, 50: 8, 128: 8}.items()
    },
    "free, N = 200": "run_trials(free(200, 10), 1, range(1), 2)",
    "free, N = 2,000": "run_trials(free(2000, 2), 1, range(1), 2)",
    "free, N = 10,000, cutoff 5 spacings": "run_trials(free(10_000, 0.1, 0.5), 1, range(1), 2)",
    "the paper's sweep": "ff.sweep(paper, {'school.size': range(2, 21)}, trials=48, seed=1)",
    "nine prey and a predator": "ff.sweep(hunting, trials=64, seed=1)",
    # A new decay each time, so that no habitat is found solved.
    "meshing and solving II": "ff.solve_scent(paper.with_values({'scent.decay': next(decays)}))",
    "ff.simulate in memory": "ff.simulate(paper, seed=1)",
    "ff.sweep of 8 trials in memory": "ff.sweep(paper, trials=8, seed=1)",
    "ff.sweep of 32 trials, fish eat": "ff.sweep(feeding, trials=32, seed=1)",
}


def _seconds(worker: "subprocess.Popen[str]", code: str) -> float:
    assert worker.stdin and worker.stdout
    print(code, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


@contextmanager
def _release() -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", RELEASE, "fem_forage"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as released:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        yield Path(released)


def step_and_small_runs() -> None:
    """best seconds now, and the median ratio to the last release in nine rounds, or five"""
    with _release() as released, ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", _WORKER],
                    cwd=place,
                    env={**os.environ, "PYTHONPATH": ""},
                    **pipes,
                )
            )
            for place in (released, ROOT)
        ]
        for name, code in CASES.items():
            for worker in workers:
                _seconds(worker, code)  # compiles and meshes
            count = 5 if "feeding" in code else ROUNDS
            before, now = np.transpose(
                [[_seconds(each, code) for each in workers] for _ in range(count)]
            )
            show(name, f"{now.min():.3f} s", f"{np.median(now / before):.2f} x")


def _write_shore(path: Path, count: int) -> None:
    """A lake 2 km wide, whose shore is rough at every scale."""
    waves, angles = np.arange(count // 2 + 1), np.linspace(0, 2 * np.pi, count, endpoint=False)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(len(waves)))
    wobble = np.fft.irfft(phases * (waves > 1) / np.maximum(waves, 1) ** 1.4, count)
    shore = 1000 * (1 + 0.15 * wobble / wobble.std()) * np.exp(1j * angles)
    np.savetxt(path, np.column_stack([shore.real, shore.imag]), "%.4f", ",")


def whole_commands() -> None:
    """median seconds and peak memory now, and the median ratio of the time to the last release's"""
    with _release() as released:
        _write_shore(shore := released / "shore.csv", 50_000)
        _write_shore(too_long := released / "too_long.csv", 1_100_000)
        sizes = "sweep paper-2 --vary school.size=2,5,9,14,20 --trials 6000 --seed 1 --out out"
        eating = f"sweep paper-2 {CHANGING['fish eat']} --seed 1 --out out --trials"
        cases = {  # each with its number of rounds, and its exit code
            "run paper-2": ("run paper-2 --seed 1 --out out", 7, 0),
            "6,000 trials per size, step 0.2": (f"{sizes} --set time.step=0.2", 3, 0),
            "6,000 trials per size, step 0.01": (sizes, 1, 0),
            "32 trials, fish eat": (f"{eating} 32", 1, 0),
            "200 trials, fish eat": (f"{eating} 200", 1, 0),
            "mesh a shore of 50,000 vertices": (f"mesh {shore} --json", 1, 0),
            "refuse one of 1,100,000": (f"mesh {too_long} --json", 1, 2),
        }
        versions = [{"PYTHONPATH": str(place)} for place in (released, ROOT)]
        for version in versions:
            measured(f"{eating} 1", **version)  # compiles
        for name, (arguments, rounds, code) in cases.items():
            found = [
                [measured(arguments, code, **each) for each in versions] for _ in range(rounds)
            ]
            (before, now), (_, megabytes) = np.transpose(found)
            told = f"{np.median(now / before):.2f} x, {megabytes.max():.0f} MB"
            show(name, f"{np.median(now):.1f} s", told)
