import numba
import numpy as np
import pytest
import scipy.stats

from fem_forage.compiled.elementary import exp, log, unit_circle
from fem_forage.compiled.lanes import exchange, load, store
from fem_forage.school.clock import plan_ticks
from fem_forage.school.ensemble import _advance_ensemble
from fem_forage.school.randomness import brownian, fish_keys


@numba.njit
def elementary(x, out):
    for row in range(len(x)):
        lanes = load(x, row)
        cosine, sine = unit_circle(lanes / 700)
        store(out, (0, row), log(lanes))
        store(out, (1, row), exp(-lanes))
        store(out, (2, row), cosine)
        store(out, (3, row), sine)
        store(out, (4, row), exchange(lanes, row % 8))


@numba.njit
def draw(keys, ticks, out):
    for tick in range(len(ticks.levels)):
        for row in range(len(keys)):
            level, index = ticks.levels[tick], ticks.indices[tick]
            normals = brownian(load(keys, row), ticks.salts, tick, level, index, (0.0, 0.0, 0.0))
            store(out, (tick, row), normals)


def normals(steps, halvings, trials=400):
    keys = fish_keys(7, np.arange(trials), 8)
    ticks = plan_ticks(0, steps, np.zeros(0, int), graded=False, halvings=halvings)
    out = np.empty((len(ticks.levels), trials, 3, 8))
    draw(keys, ticks, out)
    return out


def test_elementary_functions_match_numpy():
    x = np.exp(np.random.default_rng(0).uniform(-40, np.log(700), (4000, 8)))
    out = np.empty((5, *x.shape))
    elementary(x, out)
    np.testing.assert_allclose(out[0], np.log(x), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.exp(-x), rtol=1e-15)
    np.testing.assert_allclose(out[2] + 1j * out[3], np.exp(2j * np.pi * (x / 700)), rtol=2e-15)
    partner = np.arange(8) ^ (np.arange(len(x)) % 8)[:, None]
    assert (out[4] == np.take_along_axis(x, partner, 1)).all()


@pytest.mark.parametrize("halvings", [0, 2])
def test_noise_is_normal_and_uncorrelated_along_time_trial_axis_and_fish(halvings):
    z = normals(64 >> halvings, halvings)
    assert scipy.stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    assert scipy.stats.kstest(1.02 * z.ravel(), "norm").pvalue < 1e-3
    for axis in range(4):
        shifted = np.roll(z, 1, axis)
        assert abs((z * shifted).mean()) < 4 / z.size**0.5
        assert abs(((z**2 - 1) * (shifted**2 - 1)).mean()) < 8 / z.size**0.5


def test_halved_steps_follow_the_same_brownian_path():
    coarse, fine = normals(5, 0, 4), normals(5, 3, 4)
    summed = fine.reshape(5, 8, *coarse.shape[1:]).sum(axis=1) / 8**0.5
    np.testing.assert_allclose(summed, coarse, atol=1e-14)


def test_kernels_are_cached_on_disk_under_a_name_that_follows_their_helpers():
    assert _advance_ensemble.stats.cache_path
    assert _advance_ensemble.py_func.__qualname__ != "_advance_ensemble"
