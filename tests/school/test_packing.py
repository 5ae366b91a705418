"""The stable scheme keeps every balance of forces, so schools have their true size."""

import numpy as np
import pytest
from helpers import paper, swim
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

import fem_forage as ff
from benchmarks.packing import at_food, at_wall, errors, free


def at_rest(start):
    """The nearest minimum of the pair potential."""

    def energy(flat):
        x = flat.reshape(start.shape)
        d = pdist(x)
        z = 0.1 / d
        pull = squareform(z**3 - z**5)
        return (d * d * (z**5 / 3 - z**3)).sum(), (pull.sum(axis=1)[:, None] * x - pull @ x).ravel()

    found = minimize(energy, start.ravel(), jac=True, method="L-BFGS-B", tol=1e-14)
    return found.x.reshape(start.shape)


@pytest.mark.parametrize(("size", "dimension"), [(2, 2), (50, 2), (50, 3), (203, 2)])
def test_a_school_at_rest_stays_so_at_any_step(size, dimension):
    x = at_rest(np.random.default_rng(0).uniform(0, 0.5, (size, dimension)))
    trial = swim({"positions": x, "noise": 0}, 20, 0.2)
    np.testing.assert_allclose(trial.position[-1], x, atol=1e-4)


@pytest.mark.parametrize(
    "scenario",
    [
        *(at_food(size) for size in (2, 10, 20, 150)),
        at_food(20, 3),
        at_food(20, wall_avoidance=0),
        at_wall(20),
        at_wall(150, cutoff=0.3),
        free(200),
        free(200, noise=0.02),
        free(200, start=ff.Circle((0, 0), 0.05)),
    ],
)
def test_the_default_step_is_within_three_percent_of_an_eighth_of_it(scenario):
    assert (errors(scenario) < 0.03).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        free(2000),
        free(2000, 3),
        free(2000, cutoff=0.3),
        at_food(2000),
        at_food(2000, 3),
        at_wall(2000),
    ],
)
def test_two_thousand_fish_are_within_three_percent_too(scenario):
    assert (errors(scenario) < 0.03).all()


def test_sizes_agree_with_an_independent_solver_and_with_euler():
    """0.71 and 0.125 are the independent solver's converged diameters."""
    school = {"size": 200, "start": ff.Rectangle((0, 0), (1.4, 1.4))}
    assert swim(school, 20).data["diameter"][-1] == pytest.approx(0.71, rel=0.03)
    study = ff.sweep("paper-2", trials=32, seed=1)
    assert study.data["diameter"][:, -1].mean() == pytest.approx(0.125, rel=0.03)
    x = at_rest(np.random.default_rng(0).uniform(0, 0.3, (10, 2))) + (3.3, 0.1)
    near = paper(school={"positions": x, "noise": 0}, time__duration=3)
    euler = ff.simulate(near.with_values({"time.scheme": "euler", "time.step": 2e-5}))
    stable = ff.simulate(near)
    np.testing.assert_allclose(stable.data["diameter"][-1], euler.data["diameter"][-1], rtol=0.03)


@pytest.mark.filterwarnings("ignore:.*under an obstacle")
def test_dense_shoals_across_a_thin_wall_stay_calm_and_are_pointed_out():
    """No pair that the sparse solve keeps crosses the wall."""
    x = np.random.default_rng(0).uniform((0.02, -0.04), (0.1, 0.04), (200, 2))
    scenario = ff.Scenario(
        domain={
            "outline": ff.Rectangle((-1, -1), (1, 1)),
            "obstacles": ff.Rectangle((-0.018, -0.8), (0.018, 0.8)),
        },
        food={"shape": ff.Circle((0, 0), 0.04), "density": 500},
        school={"positions": np.vstack([x, -x]), "max_speed": np.inf},
        time={"duration": 3},
    )
    with pytest.warns(ff.ModelWarning, match="packed tighter than the step resolves"):
        trial = ff.simulate(scenario, seed=1)
    assert trial.data["velocity_spread"][-50:].max() < 0.1


@pytest.mark.filterwarnings("ignore:school.start", "ignore:food")
def test_strong_drag_gives_the_exact_terminal_speed():
    scenario = at_wall(1, drag=200, noise=0, wall_avoidance=0, positions=[[0, 1]])
    trial = ff.simulate(scenario.with_values({"time.duration": 1}))
    pull = 2 * trial.scent.gradient(trial.position[-1, 0])[1]
    assert trial.velocity[-1, 0, 1] == pytest.approx(pull / 200, rel=1e-3)
