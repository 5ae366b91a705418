import time
from collections.abc import Callable
from typing import Any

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


def sweep_cost(scenario: ff.Scenario, trials: int = 1000, threads: int | None = None) -> float:
    """Nanoseconds per fish-step of a whole `ff.sweep`, with its measures and storage."""
    vary = {"school.size": SIZES}
    seconds = best_seconds(lambda: ff.sweep(scenario, vary, trials=trials, seed=1, threads=threads))
    return 1e9 * seconds / (trials * sum(SIZES) * scenario.time.steps)


def show(name: str, figure: str, remark: str = "") -> None:
    print(f"  {name:<44}{figure:>16}   {remark}".rstrip(), flush=True)
