"""This checkout against release 0.1, which is taken from git. The two take turns."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .timing import show

RELEASE, ROOT, ROUNDS = "44b5845", Path(__file__).parent.parent, 9
# Runs in either version: reads a line of code at a time, and prints the seconds that it took.
_WORKER = """
import functools, sys, time, warnings
import fem_forage as ff
from fem_forage.domain.layout import Layout
if ff.__version__ == "0.1.0":
    from fem_forage.study.experiment import Experiment
    from fem_forage.study.habitat import solve_habitat
    from fem_forage.study.watching import run_trials
else:
    from fem_forage.trial.experiment import Experiment
    from fem_forage.trial.habitat import solve_habitat
    from fem_forage.trial.run import run_trials
warnings.simplefilter("ignore")
paper = ff.load("paper-2")

def prepared(scenario):
    layout = Layout(scenario)
    return Experiment.prepare(layout, solve_habitat(layout))

@functools.cache
def tank(size):
    return prepared(paper.with_values({"school.size": size}))

@functools.cache
def free(size, duration, cutoff=None):
    school = {"size": size, "start": ff.Circle((0, 0), 0.0564 * size**0.5), "cutoff": cutoff}
    rarely = {"interval": duration, "samples": 2}  # so that 0.1 spends its time on steps alone
    return prepared(ff.Scenario(school=school, time={"duration": duration}, measures=rarely))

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
    "ff.simulate in memory": "ff.simulate(paper, seed=1)",
    "ff.sweep of 8 trials in memory": "ff.sweep(paper, trials=8, seed=1)",
}


def _seconds(worker: "subprocess.Popen[str]", code: str) -> float:
    assert worker.stdin and worker.stdout
    print(code, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def step_and_small_runs() -> None:
    """best seconds now, and the median of nine rounds' ratios to release 0.1"""
    archive = subprocess.check_output(["git", "archive", RELEASE, "fem_forage"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as released, ExitStack() as stack:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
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
            rounds = [[_seconds(worker, code) for worker in workers] for _ in range(1 + ROUNDS)]
            before, now = np.transpose(rounds[1:])  # the first round compiles and meshes
            show(name, f"{now.min():.3f} s", f"{np.median(now / before):.2f} x")
