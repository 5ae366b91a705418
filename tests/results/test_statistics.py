import numpy as np
import pytest
import scipy.stats
import xarray

from fem_forage.paper.claims import almost_always
from fem_forage.results.statistics.best import best_set
from fem_forage.results.statistics.intervals import (
    Mean,
    paired_mean_p_value,
    paired_p_value,
    wilson,
)


@pytest.mark.parametrize(("count", "trials"), [(0, 10), (10, 10), (1, 1), (37, 200)])
def test_wilson_and_mcnemar_match_scipy(count, trials):
    test = scipy.stats.binomtest(count, trials)
    np.testing.assert_allclose(wilson(count, trials), test.proportion_ci(method="wilson"))
    assert paired_p_value(count, trials - count) == pytest.approx(test.pvalue)


def test_running_means_match_students_interval_and_skip_nan():
    values = np.random.default_rng(0).normal(1e6, 1, 100)
    mean = Mean()
    for piece in (values[:7], np.array([np.nan]), values[7:]):
        mean.add(piece)
    expected = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    np.testing.assert_allclose(
        np.array(mean.interval()[1:]) - 1e6, np.array(expected) - 1e6, atol=1e-8
    )


@pytest.mark.parametrize(
    "truth", [[0.5] * 6, [0.3, 0.56, 0.6, 0.58, 0.5, 0.2], [0.98, 0.99, 0.995, 0.99, 0.9, 0.5]]
)
def test_the_confidence_set_covers_the_true_best_where_the_top_estimate_does_not(truth):
    rng, best, covered, topped = np.random.default_rng(0), np.argmax(truth), 0, 0
    for _ in range(300):
        successes = 1.0 * (rng.random((6, 200)) < np.array(truth)[:, None])
        covered += best_set(successes, np.ones((6, 200)), draws=300)[best]
        topped += successes.sum(axis=1).argmax() == best
    assert scipy.stats.binomtest(int(covered), 300, 0.95, "less").pvalue > 0.01
    assert scipy.stats.binomtest(int(topped), 300, 0.95, "less").pvalue < 0.01


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [([100, 98], "holds"), ([100, 92], "undecided"), ([100, 70], "does not hold")],
)
def test_verdicts_follow_the_data(counts, verdict):
    arrays = (
        xarray.DataArray(a, {"school.size": [2, 3]})
        for a in (np.divide(counts, 100), *wilson(counts, 100))
    )
    assert almost_always("claim", *arrays).verdict == verdict


@pytest.mark.parametrize(("level", "shared"), [(0.5, 0), (0.5, 0.7), (0.95, 0)])
def test_a_flat_curve_of_19_points_is_called_flat_and_a_rising_one_is_not(level, shared):
    """`shared` is the share of trials that have the same luck at every point."""
    rng, flat = np.random.default_rng(0), np.zeros(2, int)
    for _ in range(100):
        luck = np.where(rng.random(200) < shared, rng.random(200), rng.random((19, 200)))
        for kind, truth in enumerate([np.full(19, level), np.linspace(level - 0.25, level, 19)]):
            flat[kind] += best_set(1.0 * (luck < truth[:, None]), np.ones((19, 200)), 400).all()
    assert scipy.stats.binomtest(int(flat[0]), 100, 0.95, "less").pvalue > 0.01 and flat[1] < 3


def test_the_paired_test_of_means_matches_scipy():
    differences = np.random.default_rng(0).normal(0.3, 1, 30)
    expected = scipy.stats.ttest_1samp(differences, 0).pvalue
    assert paired_mean_p_value(differences) == pytest.approx(expected)
    assert (paired_mean_p_value(np.ones(3)), paired_mean_p_value(np.zeros(3))) == (0, 1)
