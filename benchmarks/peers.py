"""Tools that a biologist might pick instead, on work that both can do. All run on one thread."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import fem_forage as ff

from .throughput import lake
from .timing import best_seconds, show

STEP = 0.01


def mesa_school(starts: np.ndarray, steps: int) -> np.ndarray:
    """The paper's pair forces, as Mesa's own flocking example is written: NumPy over neighbours."""
    import mesa
    from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent

    model = mesa.Model(seed=1)
    space = ContinuousSpace([[-9, 9], [-9, 9]], random=model.random, n_agents=len(starts))
    velocities = np.zeros_like(starts)

    class Fish(ContinuousSpaceAgent):
        def __init__(self, number: int) -> None:
            super().__init__(space, model)
            self.number, self.position = number, starts[number]

        def step(self) -> None:
            offsets = space.calculate_difference_vector(self.position)
            squared = (offsets**2).sum(axis=1)
            squared[self.number] = np.inf
            low, high = (0.01 / squared) ** 1.5, (0.01 / squared) ** 2.5
            own = velocities[self.number]
            self.next = own + STEP * ((low - high) @ offsets + (low + high) @ (velocities - own))

        def advance(self) -> None:
            self.position = self.position + STEP * velocities[self.number]
            velocities[self.number] = self.next

    for number in range(len(starts)):
        Fish(number)
    for _ in range(steps):
        model.agents.do("step")
        model.agents.do("advance")
    return np.array(space.agent_positions)


def _against_mesa(side: int, gap: float, steps: int) -> None:
    starts = gap * np.indices((side, side)).reshape(2, -1).T
    school = ff.School(positions=starts, noise=0, max_speed=np.inf)
    scenario = ff.Scenario(school=school, time=ff.Time(duration=STEP * steps, scheme="euler"))
    apart = abs(ff.simulate(scenario).position.values[-1] - mesa_school(starts, steps)).max()
    theirs = best_seconds(lambda: mesa_school(starts, steps), 1)
    cases = {"one trial": best_seconds(lambda: ff.simulate(scenario, threads=1))}
    cases["each of 16"] = best_seconds(lambda: ff.sweep(scenario, trials=16, threads=1)) / 16
    show(
        f"Mesa, {side**2} fish",
        f"{1e9 * theirs / steps / side**2:,.0f} ns",
        f"ends {apart:.0e} apart",
    )
    for name, ours in cases.items():
        show(
            f"  fem_forage, {name}",
            f"{1e9 * ours / steps / side**2:,.0f} ns",
            f"{theirs / ours:.0f} x",
        )


@contextmanager
def _quiet() -> Iterator[None]:
    """Smoldyn's C code prints every wall, whatever it is told."""
    kept = [os.dup(stream) for stream in (1, 2)]
    with Path(os.devnull).open("w") as nowhere:
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
        try:
            yield
        finally:
            for stream, earlier in enumerate(kept, 1):
                os.dup2(earlier, stream)


def smoldyn_particles(water: Any, count: int, steps: int, boxes: int) -> tuple[float, np.ndarray]:
    """The seconds of its stepping alone, and the final positions."""
    import smoldyn

    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(water)]
    panels = [pair.ravel() for ring in rings for pair in np.stack([ring[:-1], ring[1:]], axis=1)]
    lines = [
        *(
            "dim 2",
            "boundaries 0 -1 5",
            "boundaries 1 -1 5",
            f"boxsize {6 / boxes}",
            "random_seed 1",
        ),
        *(
            "species A",
            "difc A 0.02",
            "time_start 0",
            f"time_stop {STEP * steps}",
            f"time_step {STEP}",
        ),
        *("start_surface walls", "action all both reflect"),
        *(f"panel tri {' '.join(map(str, panel))}" for panel in panels),
        *(
            "end_surface",
            f"mol {count} A 1.5 3.2",
            "output_data ends",
            "cmd A listmols2 ends",
            "end_file",
        ),
    ]
    with tempfile.TemporaryDirectory() as folder, _quiet():
        (path := Path(folder, "tank.txt")).write_text("\n".join(lines) + "\n")
        simulation = smoldyn.Simulation.fromFile(str(path), "q")
        began = time.perf_counter()
        simulation.runSim()
        return time.perf_counter() - began, np.array(simulation.getOutputData("ends", False))[
            :, 3:5
        ]


def _against_smoldyn(name: str, water: Any, count: int = 2000, steps: int = 2000) -> None:
    # Its speed depends on its grid of boxes, so it gets the best of three.
    runs = [smoldyn_particles(water, count, steps, boxes) for boxes in (10, 40, 120)]
    theirs, their_ends = min(runs, key=lambda run: run[0])
    school = ff.School(positions=[(1.5, 3.2)], noise=0.2, wall_avoidance=0)
    scenario = ff.Scenario(
        domain={"outline": water}, school=school, time={"duration": STEP * steps}
    )
    ours = best_seconds(lambda: ff.sweep(scenario, trials=count, seed=1, threads=1))
    our_ends = ff.sweep(scenario, trials=count, seed=1).data["center"].values[:, -1]
    for tool, seconds, ends in (("Smoldyn", theirs, their_ends), ("fem_forage", ours, our_ends)):
        (x, y), error = ends.mean(axis=0), ends.std(axis=0).max() / count**0.5
        told = f"{theirs / seconds:.1f} x; mean end ({x:.2f}, {y:.2f}) ± {error:.2f}"
        show(f"{tool}, {name}", f"{1e9 * seconds / steps / count:.0f} ns", told)


def mesa_and_smoldyn() -> None:
    """per fish or particle and step: a free school under Euler, and diffusion among walls"""
    if find_spec("mesa"):
        _against_mesa(4, 0.15, 3000)
        _against_mesa(10, 0.6, 500)  # far apart, so that Euler stays stable
    if find_spec("smoldyn"):
        _against_smoldyn("configuration II", shapely.box(0, 0, 4, 4) - shapely.box(2, 2.5, 2.5, 4))
        _against_smoldyn("1,000 segments", shapely.from_wkt(lake(1000).outline.wkt))
