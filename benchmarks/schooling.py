"""How the recommended fish school beside those that heed all others, and what that costs."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import fem_forage as ff

from .timing import costs_in_turns, show

sys.path.append(str(Path(__file__).parent.parent / "examples"))
from _fish import ALL_PAIRS, RECOMMENDED  # noqa: E402

KINDS = {"all pairs": ALL_PAIRS, "recommended": RECOMMENDED}


def in_open_water(fish: dict[str, Any], size: int, duration: float, axes: int = 2) -> ff.Scenario:
    """They start about a spacing apart."""
    ball = (
        ff.Circle((0, 0), 2 * size**0.5)
        if axes == 2
        else ff.Sphere((0, 0, 0), 2.5 * size ** (1 / 3))
    )
    school, measures = ff.School(size=size, start=ball, attention="sectors"), {"group_distance": 12}
    scenario = ff.Scenario(
        school=school, time=ff.Time(duration=duration, step=0.02), measures=measures
    )
    return scenario.with_values({key: value for key, value in fish.items() if "wall" not in key})


def _shape(scenario: ff.Scenario) -> str:
    """At the end: the medians over trials."""
    data = ff.sweep(scenario, trials=64 if scenario.size <= 20 else 8, seed=1).data
    names = "nearest_neighbour", "polarisation", "groups"
    return "{:.2f} / {:.2f} / {:g}".format(*(np.median(data[name][:, -1]) for name in names))


def shape() -> None:
    """nearest neighbour / polarisation / groups after 60 s in open water; and passing a slot"""
    for name, fish in KINDS.items():
        for size in (6, 20, 100, 1000):
            show(f"{name}, N = {size:,}", _shape(in_open_water(fish, size, 60)))
    for size in (6, 20, 100, 1000):
        show(f"recommended in 3D, N = {size:,}", _shape(in_open_water(RECOMMENDED, size, 60, 3)))
    for alignment in (0.4, 0.5, 0.6, 0.8, 1, 2):
        fish = RECOMMENDED | {"school.alignment": alignment}
        show(f"alignment {alignment:g}, N = 20", _shape(in_open_water(fish, 20, 60)))
    for name, fish in KINDS.items():
        vary = {"school.size": [1, 5, 20]}
        study = ff.sweep(ff.load("shoal").with_values(fish), vary, trials=200, seed=1)
        passed = study.probability.sel(outcome="all passed").values
        show(f"{name}: all pass the slot, N = 1, 5, 20", str(passed.round(2)))


def cost() -> None:
    """sweeps with sectors against all pairs at N = 20, and large schools; per fish and step"""
    for name in ("paper-2", "y-maze", "shoal"):
        scenario = ff.load(name).with_values({"school.size": 20, "time.duration": 60})
        ways = {way: scenario.with_values({"school.attention": way}) for way in ("all", "sectors")}
        costs_in_turns({f"{name}, {way}": (each, 256) for way, each in ways.items()}, rounds=5)
    sizes = {1000: 20, 100_000: 2}  # with their trials
    large = {f"N = {n:,}": (in_open_water(RECOMMENDED, n, 4), k) for n, k in sizes.items()}
    costs_in_turns(large, rounds=1)
