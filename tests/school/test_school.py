"""The school's equation against exact solutions."""

import numpy as np
import pytest
import scipy.stats
from helpers import NO_FORCES, SQUARE, final_centres, fitted_rate, paper, swim
from scipy.integrate import solve_ivp

import fem_forage as ff
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment

FREE = {"max_speed": np.inf}
SCHEMES = ["stable", "euler"]
STARTS = {
    1: ff.Interval(0, 1),
    2: ff.Rectangle((0, 0), (0.3, 0.3)),
    3: ff.Box((0, 0, 0), (0.3, 0.3, 0.3)),
}


def paper_acceleration(x, v, scent, p=3, q=5, wall_p=3, wall_q=5):
    """The paper's equation as printed, for the empty square."""
    offsets, relative = x[:, None] - x, v[:, None] - v
    z = 0.1 / (np.linalg.norm(offsets, axis=2, keepdims=True) + 1e9 * np.eye(len(x))[..., None])
    pairs = -1.5 * (z**p - z**q) * offsets - 0.7 * (z**p + z**q) * relative
    times = (4 * (v > 0) - x) / v
    reflected = np.where(times == times.min(axis=1, keepdims=True), -v, v)
    z = 0.2 / (times.min(axis=1) * np.linalg.norm(v, axis=1))[:, None]
    wall = -0.9 * (z**wall_p + z**wall_q) * (v - reflected)
    return pairs.sum(axis=1) + wall + 2 * scent.gradient(x) - 0.3 * v


@pytest.mark.parametrize("exponents", [(3, 5), (2, 7), (1.3, 4.6), (2, 14)])
def test_one_euler_step_is_the_papers_equation(exponents):
    rng = np.random.default_rng(3)
    x = np.array([[3.5, 0.5], [3.59, 0.52], [3.3, 0.7], [3.52, 0.33]])
    v = rng.normal(0, 0.2, x.shape)
    school = {"positions": x, "velocities": v, "noise": 0, "drag": 0.3, **FREE}
    school |= {"attraction": 1.5, "alignment": 0.7, "wall_avoidance": 0.9}
    school |= {"exponents": exponents, "wall_exponents": exponents}
    food = {"shape": ff.Circle((3.5, 0.1), 0.04)}
    trial = swim(school, 0.01, scheme="euler", domain=SQUARE, food=food)
    expected = paper_acceleration(x, v, trial.scent, *exponents, *exponents)
    np.testing.assert_allclose(trial.position[-1], x + 0.01 * v, rtol=1e-14)
    np.testing.assert_allclose((trial.velocity[-1] - v) / 0.01, expected, rtol=1e-9)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_pair_forces_conserve_momentum_from_a_crowded_start(dimension):
    velocities = np.random.default_rng(0).normal(size=(30, dimension))
    trial = swim(
        {"size": 30, "start": STARTS[dimension], "velocities": velocities, **FREE}, 5, 0.05
    )
    np.testing.assert_allclose(trial.velocity.mean("fish") - velocities.mean(axis=0), 0, atol=1e-12)
    assert trial.data["velocity_spread"][-1] < trial.data["velocity_spread"][0] / 3


def test_the_stable_scheme_parts_close_fish_gently_where_euler_throws_them_and_warns():
    school = {"positions": [[0, 0], [0.002, 0], [1, 1], [1, 1]], "noise": 0}
    assert abs(swim(school, 1, save=0.01).velocity).max() < 0.15
    with pytest.warns(ff.ModelWarning, match="Euler's step was unstable"):
        assert abs(swim(school, 1, scheme="euler", save=0.01).velocity).max() == pytest.approx(0.8)


def test_the_centre_diffuses_with_variance_sigma_squared_t_over_n():
    noise = [0.01, 0.02, 0.03, 0.0]
    school = {"positions": [[0, 0], [0.1, 0], [0, 0.1], [0.1, 0.1]], "noise": noise, **FREE}
    centres = final_centres(ff.Scenario(school=school, time={"duration": 2}), 4000) - 0.05
    expected = np.sum(np.square(noise)) * 2 / 16

    def p_value(variance):
        return scipy.stats.kstest(centres.ravel() / variance**0.5, "norm").pvalue

    assert p_value(expected) > 1e-3 > p_value(1.3 * expected)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("p", "q"), [(3, 5), (1.5, 6.2)])
def test_two_fish_near_rest_obey_the_linearised_equation(scheme, p, q):
    school = {"positions": [[0, 0], [0.1 + 1e-6, 0]], "noise": 0, "exponents": (p, q)}
    trial = swim(school | {"attraction": 2, "alignment": 0.25}, 4, 0.0002, scheme)
    roots = np.roots([1, 4 * 0.25, 2 * 2 * (q - p)])
    exact = (np.exp(np.outer(trial.time, roots)) @ np.linalg.solve([[1, 1], roots], [1, 0])).real
    np.testing.assert_allclose((trial.data["diameter"] - 0.1) / 1e-6, exact, atol=0.003)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_fish_heading_at_a_wall_slows_as_the_integral_says(scheme, dimension):
    school = {
        "positions": [[3, 2.1, 1.7][:dimension]],
        "velocities": [0.6, 0, 0][:dimension],
        "noise": 0,
    }
    domain = SQUARE if dimension == 2 else {"outline": ff.Box((0, 0, 0), (4, 4, 4))}
    trial = swim(school, 3, 0.0002, scheme, domain=domain)

    def primitive(s):
        return -(0.2**3) / (2 * s**2) - 0.2**5 / (4 * s**4)

    exact = 0.6 - 2 * (primitive(1) - primitive(4 - trial.position[:, 0, 0]))
    np.testing.assert_allclose(trial.velocity[:, 0, 0], exact, atol=0.001)
    assert trial.velocity[-1, 0, 0] < 0.01


@pytest.mark.parametrize("velocity", [(1.3, 0.47), (1, 1), (0, 2), (310, 170.5), (1.3, 0.47, -2.1)])
def test_without_forces_a_fish_is_a_billiard_ball(velocity):
    start = np.ones(
        len(velocity)
    )  # (1, 1) runs into corners, and (310, ...) bounces often per step
    domain = SQUARE if len(velocity) == 2 else {"outline": ff.Box((0, 0, 0), (4, 4, 4))}
    trial = swim(
        {**NO_FORCES, "positions": [start], "velocities": velocity}, 30, 0.1, domain=domain
    )
    unfolded = (start + np.outer(trial.time, velocity)) % 8
    np.testing.assert_allclose(trial.position[:, 0], np.minimum(unfolded, 8 - unfolded), atol=1e-7)
    np.testing.assert_allclose(abs(trial.velocity[:, 0]) - np.abs(velocity), 0, atol=1e-9)


def test_a_ball_bounces_off_an_obstacle_in_open_water():
    school = {**NO_FORCES, "positions": [[-2, -1.5]], "velocities": [1, 1]}
    trial = swim(school, 3, domain={"obstacles": ff.Rectangle((0, 0), (1, 1))})
    np.testing.assert_allclose(trial.position[-1, 0], [-1, 1.5], atol=1e-9)


def test_noise_alone_ends_uniform_over_the_water():
    scenario = paper(
        food=[], school={**NO_FORCES, "size": 1, "noise": 2, "start": ff.Circle((1, 3), 0.1)}
    )

    def p_value(duration):
        ends = final_centres(
            scenario.with_values({"time": {"duration": duration, "step": 0.25}}), 3000
        )
        counts = np.histogram2d(*ends.T, 8, [(0, 4), (0, 4)])[0]
        wet = np.ones((8, 8), bool)
        wet[4, 5:] = False
        assert not counts[~wet].any()
        return scipy.stats.chisquare(counts[wet]).pvalue

    assert p_value(15) > 1e-3 > p_value(1)


def test_starts_are_uniform_over_the_wet_part_of_the_region():
    scenario = paper(school={"size": 1, "start": ff.Rectangle((1, 3), (3, 5))}, time__duration=0.01)
    x, y = ff.sweep(scenario, trials=3000, seed=1).data["center"].values[:, 0].T
    assert not ((x > 2) & (x < 2.5)).any()
    for share in ((x - 1 - 0.5 * (x > 2)) / 1.5, y - 3):
        assert (
            scipy.stats.kstest(share, "uniform").pvalue
            > 1e-3
            > scipy.stats.kstest(share**1.3, "uniform").pvalue
        )


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_all_lengths_scales_the_tracks(factor):
    def tracks(s):
        school = {"size": 5, "start": ff.Rectangle((0.2 * s, 0.2 * s), (0.7 * s, 0.7 * s))}
        school |= {"spacing": 0.1 * s, "wall_range": 0.2 * s, "noise": 0.01 * s}
        school |= {"max_speed": 0.3 * s, "velocities": [0.4 * s, 0.1 * s]}
        return swim(school, 3, domain={"outline": ff.Rectangle((0, 0), (s, s))}).position / s

    np.testing.assert_allclose(tracks(factor), tracks(1), atol=1e-7)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_strong_order_is_one_on_nested_brownian_paths(scheme):
    school = {
        "positions": [[0, 0], [0.15, 0], [0, 0.2]],
        "noise": 0.01,
        "velocities": [[0.1, 0], [0, 0], [0, 0.1]],
    }
    scenario = ff.Scenario(school=school, time={"duration": 4, "step": 0.02, "scheme": scheme})

    def ends(halvings, seed=1):
        batch = Batch(Experiment.of(scenario, halvings), seed, range(64))
        list(batch.trajectories(np.array([0])))
        return batch.driver.fish.position

    def rate(reference):
        errors = [np.sqrt(((ends(h) - reference) ** 2).mean()) for h in range(4)]
        return fitted_rate(0.5 ** np.arange(4), errors)

    assert 0.9 < rate(ends(7)) < 1.3
    assert abs(rate(ends(7, seed=2))) < 0.1


def test_the_stable_scheme_converges_to_an_ode_solvers_answer():
    x, v = np.array([[3.0, 1.0], [3.1, 1.05], [2.9, 1.2]]), np.array([[0.1, -0.2]] * 3)
    school = {"positions": x, "velocities": v, "noise": 0, "drag": 0.3, **FREE}
    school |= {"attraction": 1.5, "alignment": 0.7, "wall_avoidance": 0.9}
    tables = {"domain": SQUARE, "food": {"shape": ff.Circle((3.5, 0.1), 0.04)}}
    trial = swim(school, 1, 0.0005, **tables)

    def slope(_, state):
        x, v = state.reshape(2, 3, 2)
        return np.ravel([v, paper_acceleration(x, v, trial.scent)])

    exact = solve_ivp(slope, (0, 1), np.ravel([x, v]), rtol=1e-7).y[:6, -1]
    np.testing.assert_allclose(trial.position[-1].values.ravel(), exact, atol=3e-4)


def test_drag_is_exact_and_speed_is_capped():
    school = {"positions": [[0, 0]], "velocities": [0.3, 0.4], "drag": 2, "noise": 0}
    trial = swim(school, 1)
    np.testing.assert_allclose(trial.velocity[:, 0, 1], 0.4 * np.exp(-2 * trial.time), rtol=1e-12)
    capped = swim(school | {"drag": 0, "max_speed": 0.1}, 1)
    np.testing.assert_allclose(capped.velocity[-1, 0], [0.06, 0.08])


def test_a_step_that_does_not_divide_the_duration_still_ends_on_time():
    trial = swim({**NO_FORCES, "positions": [[0.0]], "velocities": [1.0]}, 1, 0.3)
    assert trial.time[-1] == 1 and trial.position[-1, 0, 0] == pytest.approx(1)


def test_fish_behind_a_wall_feel_each_other_only_by_default():
    domain = {**SQUARE, "obstacles": ff.Rectangle((1.98, 1), (2.02, 3))}
    school = {"positions": [[1.8, 2], [2.2, 2], [2.2, 2.3]], "noise": 0, "wall_avoidance": 0}
    assert swim(school, 1, domain=domain).velocity[-1, 0, 0] > 0.001
    blind = swim(school | {"sense_through_walls": False}, 1, domain=domain).velocity[-1]
    assert (blind[0] == 0).all() and blind[1, 1] > 0.001


def test_euler_without_a_cap_reports_its_blow_up():
    school = {"positions": [[0, 0], [1e-25, 0]], "noise": 0, "spacing": 1e10, **FREE}
    with pytest.raises(ff.InputError, match="time.step: the velocities grew without bound"):
        swim(school, 1, scheme="euler")
