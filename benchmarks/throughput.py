import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely

import fem_forage as ff

from . import baselines
from .timing import show, sweep_costs

# An independent scalar Numba solver. It is not part of the project, and is timed only if present.
PEERS = Path(__file__).parents[2] / "shared" / "baselines" / "peers.py"


def _scalar_numba_cost() -> float:
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-B", PEERS, "numba"]
        return float(subprocess.check_output(command, env=environment, text=True).split()[1])


def ensembles() -> None:
    """configuration II, N = 2, 5, 9, 14, 20, 1,000 trials each, per fish-step"""
    scenario = ff.load("paper-2")
    fractions = dict.fromkeys(("school.exponents", "school.wall_exponents"), (2.5, 4.7))
    drag = ff.force(lambda x, v, t: -1e-3 * v)
    variants = sweep_costs(
        {
            "fem_forage": {"scenario": scenario},
            "200 trials each": {"scenario": scenario, "trials": 200},
            "one thread": {"scenario": scenario, "threads": 1},
            "Euler": {"scenario": scenario.with_values({"time.scheme": "euler"})},
            "exponents 2.5 and 4.7": {"scenario": scenario.with_values(fractions)},
            "an own force": {"scenario": scenario.with_values({"forces": drag})},
        }
    )
    variants["baseline: NumPy"] = baselines.cost(baselines.numpy_run)
    if PEERS.exists():
        variants["baseline: scalar Numba"] = _scalar_numba_cost()
    if find_spec("jax"):
        variants["baseline: JAX"] = baselines.cost(baselines.jax_run)
    for name, cost in variants.items():
        show(name, f"{cost:.1f} ns", f"{cost / variants['fem_forage']:.2f} x")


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


def geometry() -> None:
    """the same sweep in other water, per fish-step"""
    square = ff.Rectangle((0, 0), (4, 4))
    domains = {
        "empty square": ff.Domain(outline=square),
        "smaller cell_size": ff.Domain(outline=square, cell_size=0.025),
        "refined everywhere": ff.Domain(outline=square, refinement=3.3),
        "lake, 1,000 segments": lake(1000),
        "lake, 10,000 segments": lake(10_000),
    }
    costs = sweep_costs({name: {"scenario": tank(domain)} for name, domain in domains.items()})
    for name, cost in costs.items():
        cells, ratio = len(ff.make_mesh(tank(domains[name])).cells), cost / costs["empty square"]
        show(f"{name} ({cells:,} cells)", f"{cost:.1f} ns", f"{ratio:.2f} x")
