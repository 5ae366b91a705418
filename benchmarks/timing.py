import time
from collections.abc import Callable
from typing import Any

import numpy as np

import fem_forage as ff

SIZES = (2, 5, 9, 14, 20)


def best_seconds(work: Callable[[], Any], repeats: int = 2) -> float:
    """The first call compiles and meshes, and is not counted."""
    work()
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def sweep_costs(cases: dict[str, dict[str, Any]]) -> dict[str, np.ndarray]:
    """Nanoseconds per fish-step of whole `ff.sweep` calls, with their measures, in three rounds.

    The cases take turns, so that a slow spell of the machine spares none.
    """
    costs: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(3):
        for name, case in cases.items():
            options = {"vary": {"school.size": SIZES}, "trials": 400, "seed": 1, **case}
            ff.sweep(**{**options, "trials": 1})  # compiles and meshes
            began = time.perf_counter()
            ff.sweep(**options)
            fish_steps = options["trials"] * sum(SIZES) * case["scenario"].time.steps
            costs[name].append(1e9 * (time.perf_counter() - began) / fish_steps)
    return {name: np.array(each) for name, each in costs.items()}


def show(name: str, figure: str, remark: str = "") -> None:
    print(f"  {name:<44}{figure:>16}   {remark}".rstrip(), flush=True)


def costs_in_turns(cases: dict[str, tuple[ff.Scenario, int]], rounds: int) -> None:
    """Per fish and step of whole sweeps, which take turns. The ratios are to the first case."""
    costs = np.empty((rounds, len(cases)))
    for scenario, _ in cases.values():  # compiles and meshes
        ff.sweep(scenario.with_values({"time.duration": scenario.time.step}), trials=1, seed=1)
    for turn, case in np.ndindex(costs.shape):
        (scenario, trials), began = list(cases.values())[case], time.perf_counter()
        ff.sweep(scenario, trials=trials, seed=1)
        fish_steps = trials * scenario.size * scenario.time.steps
        costs[turn, case] = 1e9 * (time.perf_counter() - began) / fish_steps
    for name, own in zip(cases, costs.T, strict=True):
        show(name, f"{np.median(own):.0f} ns", f"{np.median(own / costs[:, 0]):.2f} x")
