"""Active swimming, against exact stationary distributions and paths."""

import numpy as np
import pytest
import shapely
from helpers import NO_FORCES, SQUARE, fitted_rate, paper, swim
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import fem_forage as ff
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment


def final(school, duration, step=0.01, trials=4000, halvings=0, scheme="stable", **tables):
    """Positions and velocities of lone fish."""
    time = {"duration": duration, "step": step, "scheme": scheme}
    scenario = ff.Scenario(school={**NO_FORCES, "size": 1, **school}, time=time, **tables)
    batch = Batch(Experiment.of(scenario, halvings), 1, range(trials))
    for _ in batch.trajectories(np.array([0])):
        pass
    return batch.driver.fish.position[:, 0], batch.driver.fish.velocity[:, 0]


def fit(sample, grid, density):
    cumulative = cumulative_trapezoid(density, grid, initial=0)
    return stats.kstest(sample, lambda x: np.interp(x, grid, cumulative / cumulative[-1])).pvalue


@pytest.mark.parametrize(("dimension", "along", "across"), [(2, 1, 1), (2, 0.7, 1.4), (3, 1, 0.8)])
def test_speeds_have_the_exact_stationary_distribution(dimension, along, across):
    """p(s) ~ s^((d - 1) across² / along²) exp(-rate (s - v0)² / along²)"""
    school = {
        "positions": [[0] * dimension],
        "cruising_speed": 1,
        "cruising_rate": 2,
        "velocity_noise": [along, across],
    }
    speeds, grid = np.linalg.norm(final(school, 4, 0.005)[1], axis=1), np.linspace(0, 6, 2000)
    gaussian = np.exp(-2 * (grid - 1) ** 2 / along**2)
    assert fit(speeds, grid, grid ** ((dimension - 1) * across**2 / along**2) * gaussian) > 0.01
    assert fit(speeds, grid, gaussian) < 1e-6


def test_the_spread_of_speeds_is_right_at_a_coarse_step():
    school = {
        "positions": [[0, 0]],
        "cruising_speed": 10,
        "cruising_rate": 5,
        "velocity_noise": [2, 0],
    }
    speeds = np.linalg.norm(final(school, 10, 0.1)[1], axis=1)
    assert speeds.var() == pytest.approx(2**2 / (2 * 5), rel=0.06)


@pytest.mark.parametrize("scheme", ["stable", "euler"])
@pytest.mark.parametrize(("noise", "order"), [([0.3, 0.3], 1), ([0.1, 0.5], 0.5)])
def test_the_strong_order_is_one_and_with_unequal_noises_a_half(scheme, noise, order):
    school = {
        "positions": [[0, 0]],
        "cruising_speed": 1,
        "cruising_rate": 2,
        "velocity_noise": noise,
    }
    *found, finest = (final(school, 1, 0.01, 200, h, scheme)[1] for h in (0, 1, 2, 6))
    errors = [np.linalg.norm(each - finest, axis=1).mean() for each in found]
    assert fitted_rate([1, 0.5, 0.25], errors) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("velocities", [None, [0, 0]])
def test_cruising_fish_start_in_directions_of_their_own_whatever_the_faintest_pull(velocities):
    school = {
        "positions": [[2, 2]],
        "cruising_speed": 0.1,
        "cruising_rate": 50,
        "velocities": velocities,
        "follows": {"g": 1e-7},
    }
    _, velocity = final(
        school,
        1,
        trials=500,
        domain={**SQUARE, "refinement": 0.2},
        fields={"g": {"values": lambda p: p[:, 0]}},
    )
    np.testing.assert_allclose(np.linalg.norm(velocity, axis=1), 0.1, rtol=1e-6)
    assert stats.kstest(np.arctan2(*velocity.T), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_a_cap_below_the_cruising_speed_warns_and_coasting_is_pointed_out():
    with pytest.warns(ff.ModelWarning, match="cruising_speed: it is 8, but max_speed"):
        ff.simulate(paper(school__cruising_speed=8, time__duration=0.1))
    coasting = swim({"positions": [[0, 0]], "velocities": [0.5, 0], "drag": 1}, 3)
    assert "they only coast" in coasting._repr_html_()


def test_a_core_softens_the_weights_and_keeps_the_spacing():
    def push(distance):
        school = {"positions": [[0, 0], [distance, 0]], "core": 0.5, "noise": 0, "alignment": 0}
        return swim(school, 1e-6, 1e-6).velocity.values[-1, 1, 0] / 1e-6

    ratio = 0.1 * np.sqrt(1.25 / (0.02**2 + 0.05**2))
    assert push(0.02) == pytest.approx((ratio**5 - ratio**3) * 0.02) and abs(push(0.1)) < 1e-12


@pytest.mark.parametrize("strength", [0.3, -0.5])
def test_near_walls_fish_have_boltzmanns_distribution(strength):
    """With drag 1 and velocity noise s, the temperature is s² / 2."""
    school = {
        "drag": 1,
        "velocity_noise": 0.4,
        "wall_attraction": strength,
        "wall_attraction_range": 0.3,
    }
    tank = {"outline": ff.Circle((5, 5), 1), "refinement": 0.3}
    position, _ = final(school, 20, 0.02, 2000, domain=tank)
    radii, grid = np.linalg.norm(position - 5, axis=1), np.linspace(0, 1, 2000)
    energy = -strength * 0.3 * np.exp(-(1 - grid) / 0.3)
    assert fit(radii, grid, grid * np.exp(-energy / 0.08)) > 0.01 > 1e6 * fit(radii, grid, grid)


def test_the_nearest_wall_is_found_among_many():
    outline = (
        shapely.Point(0, 0)
        .buffer(2)
        .difference(shapely.MultiPoint([(0.5, 0), (-1, 1)]).buffer(0.3))
    )
    school = {**NO_FORCES, "size": 100, "wall_attraction": 1, "wall_attraction_range": 1}
    trial = swim(school, 1e-6, 1e-6, domain={"outline": outline, "refinement": 0.3})
    ways = np.diff(
        shapely.get_coordinates(
            shapely.shortest_line(shapely.points(trial.position[0].values), outline.boundary)
        ),
        axis=0,
    )[::2]
    distances = np.linalg.norm(ways, axis=1, keepdims=True)
    np.testing.assert_allclose(
        trial.velocity[-1] / 1e-6, ways / distances * np.exp(-distances), atol=1e-4
    )


STREAM = {
    "domain": {"outline": ff.Rectangle((-50, -50), (50, 50)), "refinement": 0.2},
    "current": {"values": lambda p: 0 * p + [-2, 0]},
}


def test_a_fish_turns_upstream_along_the_exact_path_at_first_order():
    school = {"positions": [[0, 0]], "velocities": [0, 1], "cruising_speed": 1, "rheotaxis": 0.5}
    angles = [np.arctan2(*final(school, 2, 0.02, 1, h, **STREAM)[1][0, ::-1]) for h in range(3)]
    errors = abs(np.subtract(angles, 2 * np.arctan(np.exp(-2))))
    assert fitted_rate([1, 0.5, 0.25], errors) == pytest.approx(1, abs=0.05) and errors[0] < 0.005


def test_headings_in_a_current_have_von_mises_distribution():
    school = {
        "positions": [[0, 0]],
        "cruising_speed": 1,
        "cruising_rate": 100,
        "velocity_noise": [0, 1],
        "rheotaxis": 0.5,
    }
    velocity = final(school, 6, 0.005, **STREAM)[1]
    angles = np.arctan2(velocity[:, 1], velocity[:, 0])
    assert (
        stats.kstest(angles, stats.vonmises(2).cdf).pvalue
        > 0.01
        > 1e6 * stats.kstest(angles, stats.vonmises(1).cdf).pvalue
    )


@pytest.mark.parametrize("name", ["y-maze", "flume"])
def test_the_built_in_fish_keep_swimming_in_the_water_and_are_fair_without_odour(name):
    study = ff.sweep(paper(name, food__density=0, time__duration=30), trials=200, seed=1)
    means = study.measures.set_index("measure")
    assert means.loc["final_speed", "low"] > 4
    (preference,) = (row for measure, row in means.iterrows() if measure.startswith("preference"))
    assert abs(preference["mean"] - 0.5) < 0.8 * (
        preference["high"] - preference["low"]
    )  # 3 errors
    assert study.scent.contains(study.data["visited"].values).all()
