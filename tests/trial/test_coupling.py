"""Fish that follow, release and absorb."""

import numpy as np
import pytest
from helpers import NO_FORCES, assert_same_trials, fitted_rate, relative_errors
from scipy.special import k0

import fem_forage as ff

TANK = {"outline": ff.Rectangle((-2, -2), (2, 2)), "refinement": 0.5}
AROUND = 0.6 * np.array([[1, 0], [0, 1], [-0.6, 0.8], [-1, 0], [0, -1.5]])


def trial(field, school, duration, domain=TANK, **time):
    scenario = ff.Scenario(
        domain=domain,
        fields={"U": field},
        school={**NO_FORCES, **school},
        time={"duration": duration, "save_interval": duration / 4, **time},
    )
    return ff.simulate(scenario, seed=1)


def busy(**values):
    """Fish of two kinds in a walled tank, which follow what they release and absorb."""
    return ff.Scenario(
        domain={**TANK, "obstacles": ff.Rectangle((0, -1), (0.02, 3)), "refinement": 0.3},
        fields={"U": {"diffusion": 0.05, "initial": 1, "radius": 0.6}},
        school={"size": 3, "cruising_speed": 0.5, "follows": {"U": -0.1}},
        species={"giver": {"releases": {"U": 0.3}}, "taker": {"absorbs": {"U": 0.2}}},
        time={"duration": 3},
    ).with_values(values)


def test_the_total_is_conserved_to_rounding():
    data = ff.sweep(busy(), trials=3, seed=1).data
    np.testing.assert_allclose(data["released:U"], 3 * 0.3 * 3, rtol=1e-13)
    gain = data["total:U"][:, -1] - data["total:U"][:, 0]
    np.testing.assert_allclose(gain, data["released:U"] - data["absorbed:U"], atol=1e-11)
    assert (abs(data["absorbed:U"] / (3 * 0.2 * 3) - 1) < 0.5).all()


def test_a_trial_with_its_own_field_replays_whatever_its_batch_and_its_frames():
    study = ff.sweep(busy(), trials=11, seed=1)
    replay = ff.simulate(busy(**{"time.save_interval": 0.03}), seed=1, trial=10).data
    for name in ("center", "total:U", "sensed:U:taker"):
        assert (replay[name][-1] == study.data[name][10, -1]).all()
    assert_same_trials(study, ff.sweep(busy(), trials=11, seed=1, threads=1))


def test_a_resting_fish_gives_the_bessel_function():
    field = {"diffusion": 0.1, "decay": 1, "radius": 0.15}
    school = {"positions": [[0, 0]], "releases": {"U": 2}}
    with pytest.warns(ff.ModelWarning, match="field_interval"):  # which a steady state can bear
        found = (
            trial(field, school, 20, {**TANK, "refinement": 1}, field_interval=1)
            .field("U")
            .value(AROUND)
        )
    exact = 2 / (2 * np.pi * 0.1) * k0(np.linalg.norm(AROUND, axis=1) * 10**0.5)
    spread = 1 + 10 * 0.15**2 * 3 / 32  # from the blob's second moment
    assert relative_errors(found, exact * spread).max() < 0.003


@pytest.mark.filterwarnings("ignore:time.field_interval")
def test_a_moving_fish_gives_rosenthals_solution_at_first_order():
    field = {"diffusion": 0.1, "decay": 1, "radius": 0.15}
    school = {"positions": [[-1.6, 0]], "velocities": [0.25, 0], "releases": {"U": 2}}
    kappa, intervals = np.hypot(10**0.5, 1.25), [0.16, 0.08, 0.04]
    disk = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2), (2, -1)).T
    offsets = AROUND[:, None] - 0.15 * disk
    of_points = (
        10 / np.pi * np.exp(-1.25 * offsets[..., 0]) * k0(kappa * np.linalg.norm(offsets, axis=2))
    )
    exact = np.average(of_points, axis=1, weights=np.maximum(1 - (disk**2).sum(axis=1) ** 2, 0))
    fields = [
        trial(field, school, 8, field_interval=each).field("U") for each in (*intervals, 0.01)
    ]
    *found, finest = (each.value(AROUND + [0.4, 0]) for each in fields)
    errors = [abs(each - finest).max() for each in found]
    assert fitted_rate(np.subtract(intervals, 0.01), errors) == pytest.approx(1, abs=0.1)
    assert relative_errors(finest, exact).max() < 0.01


def test_fish_absorb_in_proportion_to_the_value_around_them():
    """In a well-stirred tank of area 16, U' = -N k U / 16."""
    school = {"size": 4, "absorbs": {"U": 0.2}}
    found = trial({"diffusion": 500, "initial": 3, "radius": 0.6}, school, 10).data
    assert found["total:U"][-1] == pytest.approx(48 * np.exp(-0.5), rel=0.002)


def test_taking_more_than_there_is_warns_and_leaves_no_debt():
    with pytest.warns(ff.ModelWarning, match="would have absorbed more"):
        found = trial(
            {"diffusion": 0.1, "initial": 1, "radius": 0.6}, {"size": 4, "absorbs": {"U": 50}}, 2
        )
    assert found.data["field:U"].min() > -0.02


def test_nothing_is_released_through_a_thin_wall():
    domain = {**TANK, "obstacles": ff.Rectangle((0, -3), (0.001, 3))}
    school = {"positions": [[-0.01, 0]], "releases": {"U": 1}}
    field = trial({"diffusion": 0.1, "initial": 0, "radius": 0.5}, school, 1, domain).field("U")
    assert field.value([0.01, 0]) == 0 < field.value([-0.01, 0])
    assert field.total == pytest.approx(1, rel=1e-12)


def test_a_lone_fish_hardly_feels_its_own_release():
    """Against the pull on a neighbour at one radius. It is on the default mesh."""
    domain, field = {"outline": TANK["outline"]}, {"diffusion": 0.1, "decay": 1, "initial": 0}
    for place in np.random.default_rng(0).uniform(-0.5, 0.5, (3, 2)):
        found = trial(field, {"positions": [place], "releases": {"U": 1}}, 1, domain).field("U")
        own, neighbours = np.linalg.norm(found.gradient([place, place + [0.11, 0]]), axis=1)
        assert own < 0.005 * neighbours


def test_a_fish_that_flees_its_own_trail_is_warned_of_and_rests_with_the_drag_advised():
    field = {"diffusion": 0.1, "decay": 0.2}
    school = {"positions": [[0.013, 0.027]], "releases": {"U": 0.1}, "follows": {"U": -1}}
    with pytest.warns(ff.ModelWarning, match="its own trail.*raise drag to about 1.9"):
        driven = trial(field, {**school, "drag": 0.5}, 15, {"outline": TANK["outline"]})
    resting = trial(field, {**school, "drag": 1.9}, 15, {"outline": TANK["outline"]})
    moved = [np.linalg.norm(each.position[-1] - each.position[0]) for each in (driven, resting)]
    assert moved[0] > 0.5 and moved[1] < 0.05


@pytest.mark.parametrize("size", [3, 130])
def test_fish_feel_a_changing_field_as_it_is(size):
    """U = x y exp(-t / 10) stays so away from the walls, so the impulse on a slow fish is known."""
    field = {"diffusion": 1e-3, "decay": 0.1, "initial": lambda p: p[:, 0] * p[:, 1]}
    school = {"size": size, "start": ff.Circle((0, 0), 1), "follows": {"U": 1e-6}}
    found = trial(
        field, school, 2, {**TANK, "cell_size": 0.04, "refinement": 0.5}, field_interval=0.02
    )
    impulse = 1e-6 * 10 * (1 - np.exp(-0.2)) * found.position.values[0, :, ::-1]
    assert relative_errors(found.velocity.values[-1], impulse).max() < 0.002


def test_check_flags_an_interval_that_is_too_long():
    scenario = ff.Scenario(
        domain={**TANK, "refinement": 0.2},
        fields={"U": {"diffusion": 1, "decay": 0.2, "initial": 1}},
        school={"size": 1},
        time={"duration": 10, "step": 0.1},
    )
    assert ff.check(scenario, trials=8, seed=1).passed
    with pytest.warns(ff.ModelWarning, match="time.field_interval: the U is off by"):
        coarse = ff.check(scenario.with_values({"time.field_interval": 1}), trials=4, seed=1)
    assert "final_total:U" in coarse.verdict and "time.field_interval" in coarse.verdict


def feeder(**food):
    return ff.Scenario(
        domain={**TANK, "refinement": 0.3},
        food={"shape": ff.Circle((0, 0), 0.1), **food},
        school={**NO_FORCES, "positions": [[1, 0]], "sensitivity": 0},
        feeding={"rate": 0.1},
        time={"duration": 4},
    )


def test_food_is_reached_and_eaten_where_and_while_it_is_there():
    passing = ff.simulate(feeder(path=[[0, -0.995, 0], [4, 3.005 - 1.5, 0]]))
    speed = 2.5 / 4
    assert passing.data["arrival_time"] == pytest.approx((1.995 - 0.2) / speed, abs=0.0101)
    assert passing.data["eaten_per_fish"] == pytest.approx(0.1 * 0.4 / speed, abs=0.0011)
    late = ff.simulate(feeder(shape=ff.Circle((1, 0), 0.5), during=[2.005, 3.005]))
    assert late.data["arrival_time"] == pytest.approx(2.01)
    assert late.data["eaten_per_fish"] == pytest.approx(0.1)
    leap = ff.simulate(feeder(path=[[2, 1, -1.5], [2.01, 1, 1.5]]))  # past the fish within one step
    assert leap.data["arrival_time"] == pytest.approx(2.01)
