"""What real water costs."""

import time
import warnings

import numpy as np

import fem_forage as ff

from .timing import costs_in_turns, show


def tide() -> None:
    """sweeps of fish in a current that changes, against a steady one; per fish and step"""
    flume = ff.load("flume").with_values({"food": [], "outcome": [], "region": [], "measures": {}})
    speeds = {"steady": 4, "changing": "4 * cos(t / 5)"}
    for size, trials in ((5, 1024), (2000, 2)):
        values = {
            "school.size": size,
            "school.start": None,
            "school.cutoff": 1 if size > 5 else None,
        }
        fish = flume.with_values(values | {"time.duration": 30})
        cases = {name: fish.with_values({"current.speed": each}) for name, each in speeds.items()}
        costs_in_turns({f"N = {size:,}, {n}": (each, trials) for n, each in cases.items()}, 5)


def fishway() -> None:
    """the viscous flow in a slot fishway of four pools, and its discharge at 120 sections"""
    baffles = [
        ff.Rectangle((x, low), (x + 0.1, high))
        for x in (1.5, 4.5, 7.5, 10.5)
        for low, high in ((0, 1.8), (2.1, 2.5))
    ]
    domain = {"outline": ff.Rectangle((0, 0), (12, 2.5)), "obstacles": baffles}
    ends = {"inlet": ff.Rectangle((-1, 0), (0, 2.5)), "outlet": ff.Rectangle((12, 0), (13, 2.5))}
    along, across = np.linspace(0.05, 11.95, 120), (np.arange(2000) + 0.5) / 800
    sections = np.stack(np.meshgrid(along, across, indexing="ij"), axis=2)
    for reynolds in (50, 200):
        current, began = ends | {"speed": 0.12, "viscosity": 0.3 / reynolds}, time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=ff.ModelWarning):
            water = ff.solve_current(ff.Scenario(domain=domain, current=current))
        seconds = time.perf_counter() - began
        discharges = np.nansum(water.current(sections)[..., 0], axis=1) / 800
        off = f"off by up to {100 * abs(discharges / 0.3 - 1).max():.2f} %"
        show(f"Reynolds number {reynolds}", f"{seconds:.0f} s", off)
