import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely

import fem_forage as ff
from fem_forage.arguments import thread_count
from fem_forage.results.storage.store import MemoryStore
from fem_forage.scenario.grid import Grid
from fem_forage.study.plan import Plan

from . import baselines
from .timing import SIZES, show, sweep_costs

# An independent scalar Numba solver. It is not part of the project, and is timed only if present.
PEERS = Path(__file__).parents[2] / "shared" / "baselines" / "peers.py"


def _scalar_numba_cost() -> float:
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-B", PEERS, "numba"]
        return float(subprocess.check_output(command, env=environment, text=True).split()[1])


def ensembles() -> None:
    """configuration II, N = 2, 5, 9, 14, 20, 400 trials each, per fish-step"""
    scenario = ff.load("paper-2")
    fractions = dict.fromkeys(("school.exponents", "school.wall_exponents"), (2.5, 4.7))
    drag = ff.force(lambda x, v, t: -1e-3 * v)
    rounds = sweep_costs(
        {
            "fem_forage": {"scenario": scenario},
            "one thread": {"scenario": scenario, "threads": 1},
            "Euler": {"scenario": scenario.with_values({"time.scheme": "euler"})},
            "exponents 2.5 and 4.7": {"scenario": scenario.with_values(fractions)},
            "an own force": {"scenario": scenario.with_values({"forces": drag})},
        }
    )
    variants = {name: costs.min() for name, costs in rounds.items()}
    variants["baseline: NumPy"] = baselines.cost(baselines.numpy_run)
    if PEERS.exists():
        variants["baseline: scalar Numba"] = _scalar_numba_cost()
    if find_spec("jax"):
        variants["baseline: JAX"] = baselines.cost(baselines.jax_run)
    for name, cost in variants.items():
        show(name, f"{cost:.1f} ns", f"{cost / variants['fem_forage']:.2f} x")


def as_haswell() -> None:
    """the same, with Numba and JAX held to AVX2 (NumPy chooses for itself)"""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return
    held = {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "",
        "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
    }
    command = [sys.executable, "-m", "benchmarks", "ensembles"]
    printed = subprocess.check_output(command, env={**os.environ, **held}, text=True)
    print(*printed.splitlines()[3:], sep="\n")


def lake(segments: int) -> ff.Domain:
    """A wavy shore and three islands, with about the area of the 4 by 4 square."""

    def ring(x: float, y: float, radius: float, count: int) -> np.ndarray:
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        waves = (
            1
            + 0.08 * np.cos(4 * angle + 2.5)
            + 0.04 * np.sin(7 * angle)
            + 0.01 * np.sin(31 * angle)
        )
        return np.column_stack(
            [x + radius * waves * np.cos(angle), y + radius * waves * np.sin(angle)]
        )

    islands = [ring(x, y, 0.22, segments // 15) for x, y in ((1.1, 1.5), (2.9, 2.7), (2.6, 1.7))]
    return ff.Domain(
        outline=shapely.Polygon(ring(2, 2, 2.25, segments - 3 * len(islands[0])), islands)
    )


def tank(domain: ff.Domain) -> ff.Scenario:
    food, start = ff.Circle((3, 0.7), 0.04), ff.Rectangle((1, 3), (2, 3.5))
    return ff.Scenario(domain=domain, food=[ff.Food(shape=food)], school=ff.School(start=start))


def _planned(scenario: ff.Scenario) -> Plan:
    (plan := Plan(scenario, Grid(scenario, {"school.size": SIZES}))).solve(MemoryStore())
    return plan


def _cost(plan: Plan, trials: int = 192) -> float:
    began = time.perf_counter()
    plan.run([[range(trials)]] * len(SIZES), 1, lambda *_: None, threads=thread_count(None))
    return 1e9 * (time.perf_counter() - began) / (trials * sum(SIZES) * plan.scenario.time.steps)


def geometry() -> None:
    """the same sweep in other water: the median and quartiles of eleven rounds' ratios"""
    square = ff.Rectangle((0, 0), (4, 4))
    domains = {
        "empty square": ff.Domain(outline=square),
        "refinement 3.3": ff.Domain(outline=square, refinement=3.3),
        "lake, 1,000 segments": lake(1000),
        "lake, 10,000 segments": lake(10_000),
    }
    # Prepared once, as a process keeps only the last three meshes by itself.
    plans = {name: _planned(tank(domain)) for name, domain in domains.items()}
    costs = np.array([[_cost(plan) for plan in plans.values()] for _ in range(12)])[1:]
    for (name, plan), own in zip(plans.items(), costs.T, strict=True):
        low, middle, high = np.percentile(own / costs[:, 0], [25, 50, 75])
        cells = len(plan.experiment(0).habitat.enclosure.frames)
        show(
            f"{name} ({cells:,} cells)",
            f"{own.min():.1f} ns",
            f"{middle:.2f} x ({low:.2f} to {high:.2f})",
        )
