"""Dart and glide, against the exact laws of a lone fish."""

import numpy as np
import pytest
from helpers import NO_FORCES, fitted_rate, swim
from scipy import stats

import fem_forage as ff
from fem_forage.errors import InputError, ModelWarning

KICKS = {"interval": 0.3, "speed": 8, "spread": 0.6, "turn": 0.5}
DRAG = 2.5
LONERS = {**NO_FORCES, "start": ff.Rectangle((0, 0), (1e4, 1e4)), "kicks": KICKS, "drag": DRAG}
DRIVERS = pytest.mark.parametrize("size", [100, 130], ids=["ensemble", "crowd"])


def kicks_of(trial, step):
    """Where in (step, fish) the speed rose, by how much, and the angle of the turn."""
    velocity = trial.velocity.values
    speed = np.linalg.norm(velocity, axis=2)
    gain = speed[1:] - speed[:-1] * np.exp(-DRAG * step)
    cosine = (velocity[1:] * velocity[:-1]).sum(axis=2) / speed[1:] / speed[:-1]
    return gain > 1e-6, gain, np.arccos(np.minimum(cosine, 1))


@DRIVERS
@pytest.mark.parametrize("dimension", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_waits_gains_and_turns_have_their_distributions(size, dimension):
    start = {2: LONERS["start"], 3: ff.Sphere((0, 0, 0), 1e4)}[dimension]
    trial = swim({**LONERS, "size": size, "start": start}, 12, 0.002, save=0.002)
    is_kick, gain, turn = kicks_of(trial, 0.002)
    waits = np.concatenate([0.002 * np.diff(np.flatnonzero(each)[:20]) for each in is_kick.T])
    samples = {
        stats.gamma(4, scale=0.3 / 4): waits,
        stats.lognorm(0.6, scale=8 * np.exp(-0.18)): gain[is_kick],
        stats.halfnorm(scale=0.5): turn[is_kick],
    }
    assert all(stats.kstest(sample, law.cdf).pvalue > 0.001 for law, sample in samples.items())
    # They are as frequent from the very start, so fish do not set off in time with each other.
    assert (
        stats.poisson(size / 3).ppf(0.001) < is_kick[:50].sum() < stats.poisson(size / 3).isf(0.001)
    )


@pytest.mark.parametrize("scheme", ["stable", "euler"])
def test_the_mean_speed_is_the_gain_over_the_interval_and_the_drag(scheme):
    """Even at a long step, in which the drag takes an eighth of the speed."""
    trial = swim({**LONERS, "size": 128}, 200, 0.05, scheme, save=0.05)
    each = np.linalg.norm(np.diff(trial.position[100:], axis=0), axis=2).mean(axis=0) / 0.05
    assert abs(each.mean() - 8 / 0.3 / DRAG) < 3 * stats.sem(each) < 0.1


def test_a_shorter_step_gives_the_same_kicks_and_converges_to_one_path():
    steps = np.array([0.02, 0.01, 0.005])
    *ends, exact = (
        swim({**LONERS, "size": 24}, 6, step).position[-1].values for step in (*steps, 0.0005)
    )
    errors = [np.linalg.norm(each - exact, axis=1).mean() for each in ends]
    assert fitted_rate(steps, errors) > 0.8 and errors[0] < 0.02 * 8 / 0.3 / DRAG * 6**0.5


def test_the_pull_of_a_neighbour_is_saved_up_for_the_next_kick():
    """Two fish that barely move are two spacings apart, and their kicks add nothing else."""
    pair = {"positions": [[0, 0], [0.2, 0]], "velocities": [0, 0], "attraction": 1e-6}
    pair |= {"kicks": {"interval": 0.3, "speed": 0, "turn": 0}, "drag": 1e-9}
    for attention in ("all", "sectors"):
        trial = swim(NO_FORCES | pair | {"attention": attention}, 3, 0.01, save=0.01)
        speed, pull = trial.velocity.values[:, 0, 0], 1e-6 * (0.5**3 - 0.5**5) * 0.2
        kicks = np.flatnonzero(np.diff(speed) > 1e-3 * 0.01 * pull)
        assert 5 < len(kicks) < 16
        np.testing.assert_allclose(speed[kicks + 1][2:], pull * 0.01 * (kicks[2:] + 0.5), rtol=0.02)


def test_an_interval_of_zero_turns_kicks_off_for_one_species():
    species = {"darter": {"size": 2}, "glider": {"size": 2, "kicks": {"interval": 0}}}
    trial = swim({**LONERS, "velocities": [1, 0]}, 2, species=species)
    speeds = np.linalg.norm(trial.velocity[-1], axis=1)
    assert (speeds[:2] > 1).all() and speeds[2:] == pytest.approx(np.exp(-2 * DRAG))


def test_a_formula_sets_each_fishs_own_rate():
    kicks = KICKS | {"interval": "0.2 if busy else 0.6"}
    state = {"busy": {"initial": "uniform(0, 1) < 0.5"}}
    trial = swim({**LONERS, "size": 100, "kicks": kicks}, 30, 0.01, save=0.01, state=state)
    counts, is_busy = kicks_of(trial, 0.01)[0].sum(axis=0), trial.states["busy"][0].values > 0
    assert counts[is_busy].mean() == pytest.approx(150, rel=0.03)
    assert counts[~is_busy].mean() == pytest.approx(50, rel=0.03)


def test_kicks_that_cannot_work_are_pointed_out():
    with pytest.raises(InputError, match=r"school.kicks.speed: is missing"):
        swim({**LONERS, "kicks": {"interval": 0.3}}, 1)
    with pytest.raises(InputError, match=r"school.kicks.interval.*time.step"):
        swim(LONERS, 1, 0.5)
    with pytest.warns(ModelWarning, match="nothing slows the fish"):
        swim({**LONERS, "drag": 0}, 1)


@pytest.mark.slow
def test_a_schools_spread_of_velocities_is_right_at_the_recommended_step():
    """Alignment takes a good part of a kick's difference within one step."""
    scenario = ff.load("shoal").with_values({"time.duration": 20})
    study = ff.sweep(scenario, {"time.step": [0.02, 0.0025]}, trials=32, seed=1)
    coarse, fine = np.median(study.data["velocity_spread"][..., 3:], axis=(1, 2))
    assert coarse == pytest.approx(fine, rel=0.04)
