"""What species, active swimming and changing fields cost."""

from timeit import timeit
from typing import Any

import numpy as np

import fem_forage as ff
from fem_forage.field.solver import factorise
from fem_forage.trial.experiment import Experiment
from fem_forage.trial.run import run_trials

from .timing import best_seconds, show

_PIKE = {"size": 1, "hunts": {"prey": "prey", "reach": 0}}
_ALARM = {"diffusion": 0.1, "decay": 0.2}
_HUNGRY = {
    "state.boldness.initial": "uniform(0, 1)",
    "state.hunger": {"rate": "(1 - hunger) / 10 - 0.1 * speed**2", "min": 0},
    "school.sensitivity": "4 * boldness * (scent > 1e-9)",
    "school.cruising_speed": "0.18 + 0.04 * hunger",
    "school.velocity_noise": 0.1,
}
# Each case's keys, and its number of trials.
CASES: dict[str, tuple[dict[str, Any], int]] = {
    "the paper's school": ({}, 256),
    "cruising, with velocity noise": (
        {"school.cruising_speed": 0.2, "school.velocity_noise": 0.1},
        256,
    ),
    "that, with two states and two formulas": (_HUNGRY, 256),
    "drawn to the nearest wall": ({"school.wall_attraction": 0.01}, 256),
    "a region": ({"region": {"name": "food", "shape": ff.Circle((3.5, 0.5), 0.5)}}, 256),
    "two species": ({"species": {"a": {"size": 5}, "b": {"size": 5, "sensitivity": 1}}}, 256),
    "nine prey and a predator": ({"species": {"prey": {"size": 9}, "pike": _PIKE}}, 256),
    "food that moves": ({"food.path": [[0, 3.5, 0.1], [60, 3.5, 2]]}, 256),
    "food that is eaten": ({"feeding.rate": 0.001}, 64),
    "a field that fish release into": ({"field.alarm": _ALARM, "school.releases.alarm": 1}, 64),
}


def species_and_fields() -> None:
    """milliseconds per trial of a sweep of configuration II, with ten fish"""
    costs = {}
    for name, (keys, trials) in CASES.items():
        scenario = ff.load("paper-2").with_values(keys)
        seconds = best_seconds(lambda s=scenario, n=trials: ff.sweep(s, trials=n, seed=1))
        costs[name] = 1e3 * seconds / trials
        show(name, f"{costs[name]:.1f}", f"{costs[name] / next(iter(costs.values())):.1f} x")


def against_scipy() -> None:
    """a field that fish release into, per trial and solve on one thread: median of five rounds"""
    experiment = Experiment.of(
        ff.load("paper-2").with_values(CASES["a field that fish release into"][0])
    )
    scenario, evolution = experiment.scenario, experiment.habitat.fields["alarm"].evolution
    stride, pieces, order = experiment.habitat.schedule
    inertia, trials = evolution.mass / scenario.time.after(stride), 32
    factors, values = factorise(inertia + evolution.operator), np.ones(inertia.shape[0])
    run_trials(experiment, 1, range(1))  # compiles and factorises
    rounds = []
    for _ in range(5):
        theirs = timeit(lambda: factors.solve(inertia @ values), number=500) / 500
        ours = timeit(lambda: run_trials(experiment, 1, range(trials)), number=1)
        rounds.append((theirs, ours * stride / pieces / order / scenario.time.steps / trials))
    theirs, ours = 1e3 * np.transpose(rounds)
    show("SciPy's solve alone, already factorised", f"{np.median(theirs):.2f} ms")
    show(
        "fem_forage, with the fish and measures",
        f"{np.median(ours):.2f} ms",
        f"{np.median(theirs / ours):.1f} x",
    )
