import numpy as np

import fem_forage as ff
from fem_forage.arguments import thread_count
from fem_forage.trial.experiment import Experiment
from fem_forage.trial.run import run_trials

from .timing import show


def ball(size: int, *centre: float) -> ff.Circle | ff.Sphere:
    """With one fish to a spacing's square or cube."""
    if len(centre) == 2:
        return ff.Circle(centre, 0.1 * (size / np.pi) ** 0.5)
    return ff.Sphere(centre, 0.1 * (size / 4.19) ** (1 / 3))


def free(size: int, dimension: int = 2, **school: object) -> ff.Scenario:
    return ff.Scenario(school={"size": size, "start": ball(size, *[0] * dimension), **school})


def at_food(size: int, dimension: int = 2, **school: object) -> ff.Scenario:
    if dimension == 2:
        values = {"size": size, "start": ball(size + 10, 3.4, 0.3), **school}
        return ff.load("paper-2").with_values({"school": values})
    return ff.Scenario(
        domain={"outline": ff.Box((0, 0, 0), (2, 2, 2)), "refinement": 0.5},
        food={"shape": ff.Sphere((1, 1, 0.15), 0.1)},
        school={"size": size, "start": ball(size + 10, 1.1, 1, 0.4), **school},
    )


def at_wall(size: int, **school: object) -> ff.Scenario:
    """Pressed to a long wall by the scent of a strip of food along it."""
    return ff.Scenario(
        domain={"outline": ff.Rectangle((-4, 0), (4, 3)), "cell_size": 0.3},
        food={"shape": ff.Rectangle((-9, -1), (9, 0.005)), "density": 4},
        school={"size": size, "start": ball(size + 10, 0, 0.2), **school},
    )


def errors(scenario: ff.Scenario) -> np.ndarray:
    """Of mean diameter and spacing, at worst from t = 1.5 to 5, against an eighth of the step."""
    scenario = scenario.with_values({"time.duration": 5})
    trials = 16 if scenario.school.size <= 20 else 1
    coarse, fine = (
        run_trials(Experiment.of(scenario, halvings), 1, range(trials), thread_count(None))
        for halvings in (0, 3)
    )
    assert not coarse["flags"].any()
    ratios = [
        coarse[n].mean(axis=0) / fine[n].mean(axis=0) for n in ("diameter", "nearest_neighbour")
    ]
    return abs(np.array(ratios)[:, 3:] - 1).max(axis=1)


def packing() -> None:
    """worst error of diameter and of spacing at the default step, on the same random paths"""
    places = {
        "free": free,
        "free, 3D": lambda size: free(size, 3),
        "free, cutoff 3 spacings": lambda size: free(size, cutoff=0.3),
        "against a wall": at_wall,
        "at the food": at_food,
        "at the food, 3D": lambda size: at_food(size, 3),
    }
    for name, scenario in places.items():
        for size in (2, 20, 200, 2000):
            show(f"{name}, N = {size:,}", "{:.1%}  {:.1%}".format(*errors(scenario(size))))
