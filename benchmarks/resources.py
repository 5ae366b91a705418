"""Whole commands, each in a new process."""

import os
import subprocess
import sys
import tempfile
import time

from .timing import show

SWEEP = "sweep paper-2 --vary school.size=2..20 --trials 200 --seed 1 --out out"
CHANGING = {
    "fish eat": "--set feeding.rate=0.01",
    "fish release": "--set field.alarm={diffusion=0.1,decay=0.2} --set school.releases.alarm=1",
}
# The child reports its own peak, as the parent's would leak into the system's figure for it.
_MEASURED = """
import atexit, pathlib, re
status = pathlib.Path("/proc/self/status")
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan"
atexit.register(lambda: print("\\n" + peak()))
from fem_forage.cli.main import main
main()
"""


def measured(arguments: str, code: int = 0, **environment: str) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    environment |= {"PYTHONDONTWRITEBYTECODE": ""}  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED, *arguments.split()],
            cwd=folder,
            env={**os.environ, **environment},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - began
    assert done.returncode == code, done.stderr
    return seconds, float(done.stdout.split()[-1]) / 1024


def command(name: str, arguments: str, code: int = 0, **environment: str) -> None:
    seconds, megabytes = measured(arguments, code, **environment)
    show(name, f"{seconds:.1f} s", f"{megabytes:.0f} MB")


def waiting() -> None:
    """time and peak memory"""
    command("--help", "--help")
    command("a misspelt key", "run paper-2 --set school.sze=3 --out out", code=2)
    with tempfile.TemporaryDirectory() as cache:
        command("run paper-2, compiling", "run paper-2 --out out", NUMBA_CACHE_DIR=cache)
        command("run paper-2", "run paper-2 --out out", NUMBA_CACHE_DIR=cache)
    with tempfile.TemporaryDirectory() as cache:
        command("sweep paper-2, compiling", SWEEP, NUMBA_CACHE_DIR=cache)
        command("reproduce --quick", "reproduce --quick --seed 1 --out out", NUMBA_CACHE_DIR=cache)
        command("reproduce, both schemes", "reproduce --seed 1 --out out", NUMBA_CACHE_DIR=cache)


def tenfold() -> None:
    """fem-forage sweep paper-2 --vary school.size=2..20 --trials 200"""
    for keys in CHANGING.values():
        measured(f"sweep paper-2 {keys} --trials 1 --out out")  # compiles
    command("as it is", SWEEP)
    command("ten times the trials", SWEEP + " --trials 2000")
    command("ten times the duration", SWEEP + " --set time.duration=600")
    command("ten times the cells", SWEEP + " --set domain.refinement=3.3")
    for name, keys in CHANGING.items():
        for trials in (32, 320):
            command(
                f"{name}, {trials} trials",
                f"sweep paper-2 {keys} --trials {trials} --seed 1 --out out",
            )
    command("run, ten times the fish", "run paper-2 --set school.size=100 --out out")


def million_trials() -> None:
    """two fish for ten steps"""
    short = "sweep paper-2 --set school.size=2 --set time.duration=0.1 --out out --trials"
    for trials in (10_000, 100_000, 1_000_000):
        command(f"{trials:,} trials", f"{short} {trials}")
