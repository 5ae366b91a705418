"""Random numbers are independent across seeds, trials, fish, axes and time."""

import itertools

import numba
import numpy as np
import pytest
import scipy.stats
from helpers import NO_FORCES

import fem_forage as ff
from fem_forage.compiled.lanes import load, store
from fem_forage.school.clock import plan_ticks
from fem_forage.school.randomness import brownian, fish_keys, uniforms


@numba.njit
def draw(keys, ticks, out):
    for tick in range(len(ticks.levels)):
        for row in range(len(keys)):
            level, index = ticks.levels[tick], ticks.indices[tick]
            normals = brownian(load(keys, row), ticks.salts, tick, level, index, (0.0, 0.0, 0.0))
            store(out, (tick, row), normals)


def keys_of(count):
    """(seed, trial, fish), each from 0 to `count`."""
    return np.array([fish_keys(seed, np.arange(count), count) for seed in range(count)])


def normals(keys, steps, halvings):
    """(tick, axis, *keys.shape)"""
    ticks, rows = plan_ticks(0, steps, graded=False, halvings=halvings), keys.reshape(-1, 8)
    out = np.empty((len(ticks.levels), len(rows), 3, 8))
    draw(rows, ticks, out)
    return out.swapaxes(1, 2).reshape(len(out), 3, *keys.shape)


def are_uncorrelated(first, second):
    bound = 4.5 / first.size**0.5
    of_squares = ((first**2 - 1) * (second**2 - 1)).mean()
    return abs((first * second).mean()) < bound and abs(of_squares) < 2 * bound


def test_no_two_fish_of_any_seed_or_trial_share_a_key():
    assert len(np.unique(keys_of(100))) == 100**3


def test_seed_and_trial_give_different_runs_when_swapped_or_equal():
    scenario = ff.Scenario(school={**NO_FORCES, "start": ff.Interval(0, 1)}, time={"duration": 0.1})
    runs = [ff.simulate(scenario, seed=s, trial=t) for s, t in [(1, 2), (2, 1), (1, 1), (2, 2)]]
    assert len(np.unique([run.position[0] for run in runs])) == 4 * 10


@pytest.mark.parametrize("halvings", [0, 2])
def test_noise_is_normal_and_independent_along_and_between_all_its_indices(halvings):
    z = normals(keys_of(16), 16 >> halvings, halvings)
    assert scipy.stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    assert scipy.stats.kstest(1.04 * z.ravel(), "norm").pvalue < 1e-3
    for axis, shift in itertools.product(range(z.ndim), (1, 2)):
        assert are_uncorrelated(z, np.roll(z, shift, axis))
    for axes in itertools.combinations((0, 2, 3, 4), 2):
        square, (upper, lower) = np.moveaxis(z, axes, (0, 1)), np.triu_indices(16, 1)
        assert are_uncorrelated(square[upper, lower], square[lower, upper])
    assert not are_uncorrelated(z, 0.1 * z + 0.995 * np.roll(z, 1))


def test_starts_are_independent_of_the_noise_and_of_each_other():
    keys = keys_of(32)
    starts = scipy.stats.norm.ppf(uniforms(keys.ravel(), 0, 3)).T.reshape(3, *keys.shape)
    assert are_uncorrelated(starts, normals(keys, 1, 0)[0])
    assert all(are_uncorrelated(starts, np.roll(starts, 1, axis)) for axis in range(4))


def test_halved_steps_follow_the_same_brownian_path():
    coarse, fine = normals(keys_of(4), 5, 0), normals(keys_of(4), 5, 3)
    summed = fine.reshape(5, 8, *coarse.shape[1:]).sum(axis=1) / 8**0.5
    np.testing.assert_allclose(summed, coarse, atol=1e-14)
