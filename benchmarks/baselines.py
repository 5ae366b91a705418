"""Configuration II as a careful researcher would write it in NumPy or JAX.

All trials advance together on the last axis, each pair is computed once, and nothing loops over
fish. The job is easier than the product's: explicit Euler, the gradient from a grid, and clipping
in place of reflection.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import fem_forage as ff

from .timing import SIZES, best_seconds

STEP, GRID, TRIALS = 0.01, 200, 200
# Each wall is: the axis it is normal to, its place on that axis, and its span on the other.
WALLS = [(0, 0, 0, 4), (0, 4, 0, 4), (1, 0, 0, 4), (1, 4, 0, 4)]
WALLS += [(0, 2, 2.5, 4), (0, 2.5, 2.5, 4), (1, 2.5, 2, 2.5)]


def stepper(xp: Any, size: int) -> Callable[[Any, Any, Any], tuple[Any, Any]]:
    """Positions and velocities have shape (axis, fish, trial)."""
    centres = (np.indices((GRID, GRID)).reshape(2, -1).T + 0.5) * 4 / GRID
    pull = xp.asarray(2 * np.nan_to_num(ff.solve_scent("paper-2").gradient(centres)).T)
    first, second = np.triu_indices(size, 1)
    incidence = xp.asarray(np.eye(size)[:, first] - np.eye(size)[:, second])

    def step(x: Any, v: Any, normals: Any) -> tuple[Any, Any]:
        dx, dv = x[:, first] - x[:, second], v[:, first] - v[:, second]
        square = 0.01 / (dx[0] * dx[0] + dx[1] * dx[1])
        cube = square * xp.sqrt(square)
        force = incidence @ (cube * (square - 1) * dx - cube * (square + 1) * dv)
        times, slowness = [1e9, 1e9], 1 / (v + 1e-30)
        for axis, place, low, high in WALLS:
            time = (place - x[axis]) * slowness[axis]
            across = x[1 - axis] + time * v[1 - axis]
            hits = (time > 0) & (across >= low) & (across <= high)
            times[axis] = xp.minimum(times[axis], xp.where(hits, time, 1e9))
        square = 0.04 / (xp.minimum(*times) ** 2 * (v[0] * v[0] + v[1] * v[1]) + 1e-18)
        rate = 2 * square * xp.sqrt(square) * (1 + square)
        force -= rate * v * xp.stack([times[0] < times[1], times[1] < times[0]])
        cell = xp.minimum((x * (GRID / 4)).astype(int), GRID - 1)
        faster = v + STEP * (force + pull[:, cell[0] * GRID + cell[1]])
        faster *= 0.8 / xp.sqrt(xp.maximum(faster[0] ** 2 + faster[1] ** 2, 0.64))
        return xp.clip(x + STEP * v + 0.001 * STEP**0.5 * normals, 0, 4), faster

    return step


def starts(size: int) -> np.ndarray:
    return np.random.default_rng(0).uniform((1, 3.5), (2, 4), (TRIALS, size, 2)).T.copy()


def numpy_run(size: int, steps: int) -> Callable[[], Any]:
    step, rng = stepper(np, size), np.random.default_rng(1)

    def run() -> Any:
        x, v = starts(size), np.zeros((2, size, TRIALS))
        for _ in range(steps):
            x, v = step(x, v, rng.standard_normal(x.shape))
        return x

    return run


def jax_run(size: int, steps: int) -> Callable[[], Any]:
    import jax

    jax.config.update("jax_enable_x64", True)
    step = stepper(jax.numpy, size)

    def advance(state: Any, key: Any) -> tuple[Any, None]:
        return step(*state, jax.random.normal(key, state[0].shape)), None

    keys = jax.random.split(jax.random.key(1), steps)
    scan = jax.jit(lambda x: jax.lax.scan(advance, (x, 0 * x), keys)[0][0])
    return lambda: scan(starts(size)).block_until_ready()


def cost(run: Callable[[int, int], Callable[[], Any]], steps: int = 400) -> float:
    """Nanoseconds per fish-step."""
    seconds = sum(best_seconds(run(size, steps), 2) for size in SIZES)
    return 1e9 * seconds / (steps * TRIALS * sum(SIZES))
