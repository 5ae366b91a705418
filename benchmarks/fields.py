import sys
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parent.parent / "tests" / "field"))


def estimates() -> None:
    """a field's estimated error beside the true ones of its value and gradient, in %"""
    from exact import fading, front, plume, puff, screen

    problems = {
        "fading from a wall over 18 decay lengths": fading(0.05),
        "the same over 9, in 3D": fading(0.1, 3),
        "in and behind a thin zone that weakens it 20,000 times": screen(0.01, 10, 0.01),
        "a plume at a Péclet number of 3,000": plume(3000, 1),
        "a thin layer that grows from a wall": front(0.01, 0.1),
        "a front in a current": front(0.02, 0.1, 4),
        "a cloud in a current": puff(0.01, 1.5, 5),
    }
    for name, problem in problems.items():
        began = time.perf_counter()
        field = problem.solved()
        errors = " | ".join(f"{100 * each:.2f}" for each in (field.error, *problem.errors(field)))
        seconds = time.perf_counter() - began
        print(
            f"  | {name} | {errors} | {len(field.cells):,} | {np.ceil(seconds):.0f} s |", flush=True
        )
