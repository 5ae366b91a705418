import numpy as np
import pytest
from helpers import NO_FORCES, fitted_rate

import fem_forage as ff
from fem_forage.field.stepping import evolution

TANK = {"outline": ff.Rectangle((0, 0), (2, 1)), "cell_size": 0.25}
pytestmark = pytest.mark.filterwarnings("ignore:feeding.interval. the scent is off by")


def two_patches():
    return ff.Scenario(
        domain={**TANK, "refinement": 0.5},
        food=[
            {"shape": ff.Circle((0.6, 0.5), 0.1), "amount": 0.3, "density": 5},
            {"shape": ff.Circle((0.8, 0.5), 0.1), "amount": 7, "density": 5},
        ],
        feeding={"rate": 0.07},
        school={"size": 6, "start": ff.Circle((0.4, 0.5), 0.2), "drag": 1},
        time={"duration": 8},
    )


def test_food_is_conserved_to_rounding_and_never_negative():
    scenario = two_patches().with_values({"time.save_interval": 0.25, "feeding.interval": 0.25})
    data = ff.simulate(scenario, seed=1).data
    total = data["food_remaining"].sum("patch") + data["food_eaten"].sum("fish")
    np.testing.assert_allclose(total, 7.3, rtol=1e-14)
    assert data["food_remaining"].min() == 0 < data["food_remaining"][-1, 1] < 7
    # A fish that never left the food eats its fill, but for the meal in which a patch runs out.
    meals = np.diff(data["food_eaten"][:, data["food_eaten"][-1].values.argmax()])
    last = np.count_nonzero(data["food_remaining"][:, 0]) - 1
    np.testing.assert_allclose(np.delete(meals, last), 0.07 * 0.25)


def test_eating_is_a_sweep_measure_that_replays_and_factorises_once(monkeypatch):
    calls, factorise = [], evolution.factorise
    monkeypatch.setattr(evolution, "factorise", lambda m: calls.append(1) or factorise(m))
    scenario = two_patches().with_values({"feeding.interval": 0.5})
    study = ff.sweep(scenario, {"feeding.rate": [0.06, 0.07]}, trials=10, seed=1)
    eaten = study.data["eaten_per_fish"]
    assert len(calls) == 1 and (eaten[0] < eaten[1]).all()
    replay = ff.simulate(scenario, seed=1, trial=9).data
    assert replay["eaten_per_fish"] == eaten[1, 9]
    assert (replay["center"][-1] == study.data["center"][1, 9, -1]).all()


def test_scent_follows_a_shrinking_patch_at_first_order():
    """Food everywhere, eaten at a steady rate: U' = -a U + f (1 - t / 10)."""
    intervals, errors = [0.4, 0.2, 0.1], []
    for interval in intervals:
        scenario = ff.Scenario(
            domain=TANK,
            food={"shape": ff.Rectangle((-9, -9), (9, 9)), "density": 1},
            feeding={"rate": 0.1, "interval": interval},
            school={**NO_FORCES, "positions": [[1, 0.5]], "sensitivity": 0},
            time={"duration": 8},
        )
        exact = 5 * (1 - 0.8) + 2.5 * (1 - np.exp(-0.2 * 8))
        errors.append(abs(ff.simulate(scenario).data["scent"][-1] - exact).max())
    assert fitted_rate(intervals, errors) == pytest.approx(1, abs=0.05) and errors[-1] < 0.01


@pytest.mark.parametrize("interval", [0.01, 0.25, 1])
def test_a_fish_that_passes_between_two_meals_eats_for_the_time_it_was_there(interval):
    scenario = ff.Scenario(
        domain={**TANK, "refinement": 0.5},
        food={"shape": ff.Circle((0.605, 0.5), 0.05)},
        feeding={"rate": 1, "reach": 0.02, "interval": interval},
        school={**NO_FORCES, "positions": [[0, 0.5]], "velocities": [1, 0], "sensitivity": 0},
        time={"duration": 1},
    )
    assert float(ff.simulate(scenario).data["eaten_per_fish"]) == pytest.approx(0.14)
