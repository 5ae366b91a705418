"""Large schools take their own route through the lanes, with the same forces."""

import numpy as np
import pytest
from helpers import paper, swim
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import fem_forage as ff
from fem_forage.trial.observers import shape as measures
from fem_forage.trial.observers.shape import measure


def lattice(size, dimension):
    rng, side = np.random.default_rng(0), int(np.ceil(size ** (1 / dimension)))
    points = np.indices((side,) * dimension).reshape(dimension, -1).T[:size]
    return 0.15 * (rng.permutation(points) + rng.uniform(0, 0.3, points.shape)), rng.normal(
        0, 0.1, points.shape
    )


@pytest.mark.parametrize(
    ("size", "dimension", "cutoff"),
    [
        (20, 2, 0.3),
        (131, 2, None),
        (700, 2, 0.5),
        (1603, 2, 0.4),
        pytest.param(1603, 3, 0.35, marks=pytest.mark.slow),
    ],
)
def test_every_pair_in_range_is_counted_exactly_once(size, dimension, cutoff):
    x, v = lattice(size, dimension)
    school = {"positions": x, "velocities": v, "noise": 0, "cutoff": cutoff, "max_speed": np.inf}
    trial = swim(school, 0.001, 0.001, "euler")
    distance = cdist(x, x) + np.diag(np.full(size, np.inf))
    z = 0.1 / distance * (distance <= (cutoff or np.inf))
    pull, match = z**3 - z**5, z**3 + z**5
    expected = pull @ x - pull.sum(axis=1)[:, None] * x + match @ v - match.sum(axis=1)[:, None] * v
    np.testing.assert_allclose((trial.velocity[-1] - v) / 0.001, expected, atol=1e-10)


@pytest.mark.parametrize(("size", "cutoff"), [(603, None), (1600, 0.3)])
def test_threads_and_pieces_do_not_change_a_large_school(size, cutoff, monkeypatch):
    school = {"size": size, "cutoff": cutoff, "start": ff.Circle((3, 0.5), 1)}
    scenario = paper(school=school, time={"duration": 0.2, "step": 0.1})
    two = ff.simulate(scenario, seed=1, threads=2)
    monkeypatch.setattr("fem_forage.school.drivers.driver._LOG_BYTES", 1)
    one = ff.simulate(scenario, seed=1, threads=1)
    assert one.data.equals(two.data)
    assert one.scent.contains(one.position.values).all()


def test_a_large_school_conserves_momentum():
    x, v = lattice(300, 2)
    trial = swim({"positions": x / 5, "velocities": v, "max_speed": np.inf}, 0.5, 0.05)
    np.testing.assert_allclose(trial.velocity.mean("fish") - v.mean(axis=0), 0, atol=1e-13)


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("size", [40, 200])
def test_measures_match_their_definitions_by_both_routes(dimension, size, monkeypatch):
    x, v = np.random.default_rng(1).normal(size=(2, size, dimension))
    found, distance = measure(x, v, 0.2), cdist(x, x)
    count, labels = connected_components(distance <= 0.2)
    lowest_member = np.unique(labels, return_index=True)[1][labels]
    nearest = np.sort(distance, axis=1)[:, 1].mean()
    expected = {
        "center": x.mean(axis=0),
        "diameter": distance.max(),
        "nearest_neighbour": nearest,
        "polarisation": np.linalg.norm((v / np.linalg.norm(v, axis=1, keepdims=True)).mean(axis=0)),
        "velocity_spread": np.sqrt(v.var(axis=0).sum()),
        "groups": count,
        "group": lowest_member,
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, err_msg=name)
    monkeypatch.setattr(measures, "ALL_PAIRS_SIZE", 10)
    assert measure(x, v, 0.2)["nearest_neighbour"] == pytest.approx(nearest)
