import math

import numpy as np
import pytest
from helpers import NO_FORCES, paper, swim

import fem_forage as ff

ALONE = {**NO_FORCES, "positions": [[1.0, 0.0]]}


@ff.force
def spring(x, v, t, *, stiffness=4.0, push=0.0):
    return -stiffness * x + push * np.array([0.0, math.cos(t)])


@ff.pair_force
def follow_those_ahead(dx, dv, t, rate=1.0):
    if dx[0] < 0:
        return -rate * dv / np.linalg.norm(dx)
    if rate < 0:
        return np.zeros(2)
    return 0, 0.0


def test_an_own_force_gives_the_driven_oscillator():
    trial = swim(ALONE, 3, 0.0005, forces=[spring(push=3)])
    t = trial.time.values
    exact = np.column_stack([np.cos(2 * t), np.cos(t) - np.cos(2 * t)])
    np.testing.assert_allclose(trial.position[:, 0], exact, atol=0.002)


def test_an_own_drag_is_the_built_in_one():
    @ff.force
    def drag(x, v, t, *, rate=0.5):
        vx, vy = v
        return -rate * vx, -rate * vy

    school = {"positions": [[0, 0], [0.2, 0]], "velocities": [0.3, 0.1]}
    own, built_in = (
        swim(school, 2, scheme="euler", forces=drag),
        swim(school | {"drag": 0.5}, 2, scheme="euler"),
    )
    np.testing.assert_allclose(own.position, built_in.position, atol=1e-13)


@pytest.mark.parametrize("size", [5, 140])
def test_a_pair_force_may_be_one_sided(size):
    x, v = np.random.default_rng(0).normal(size=(2, size, 2))
    trial = swim(
        {**NO_FORCES, "positions": x, "velocities": v},
        0.01,
        scheme="euler",
        forces=follow_those_ahead,
    )
    dx, dv = x[:, None] - x, v[:, None] - v
    weight = (dx[..., 0] < 0) / (np.linalg.norm(dx, axis=2) + np.eye(size))
    np.testing.assert_allclose(
        (trial.velocity[-1] - v) / 0.01, -(weight[..., None] * dv).sum(axis=1), atol=1e-10
    )


def test_parameters_sweep_like_any_key_and_results_open_without_the_code(tmp_path):
    scenario = ff.Scenario(school=ALONE, time={"duration": 1, "step": 0.001}, forces=[spring])
    ff.sweep(scenario, {"forces.spring.stiffness": [1, 9]}, trials=1, out=tmp_path).close()
    study = ff.load_result(tmp_path)
    np.testing.assert_allclose(study.data["center"][:, 0, -1, 0], np.cos([1, 3]), atol=0.002)
    assert study.scenario.forces["spring"].parameters["stiffness"] == 4
    with pytest.raises(ff.InputError, match="results store no code"):
        ff.simulate(study.scenario)
    with pytest.raises(ff.InputError, match="Did you mean 'stiffness'"):
        scenario.with_values({"forces.spring.stifness": 1})


def test_a_changed_force_is_a_different_sweep(tmp_path):
    def scenario(pull):
        return ff.Scenario(
            school=ALONE, time={"duration": 1}, forces={"own": ff.force(lambda x, v, t: pull * x)}
        )

    ff.sweep(scenario(1.0), trials=1, out=tmp_path)
    ff.sweep(scenario(1.0), trials=2, out=tmp_path)
    with pytest.raises(ff.InputError, match="forces.own.digest was"):
        ff.sweep(scenario(2.0), trials=2, out=tmp_path)


def helper(x):
    return x


def misspelt(x, v, t):
    return -velocity  # noqa: F821


def scalar(x, v, t):
    return 1.0


def calls_python(x, v, t):
    return helper(x)


def fails_later(x, v, t):
    if t > 0.5:
        raise ValueError("late")
    return 0 * x


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (misspelt, r"forces.misspelt: NameError.*line \d+: return -velocity"),
        (scalar, "forces.scalar: it should return an acceleration with 2 components"),
        (calls_python, r"forces.calls_python: it cannot be compiled at line \d+: .*helper"),
        (fails_later, "forces: the velocities stopped being numbers.*fails_later"),
        (helper, "forces.helper: needs three arguments"),
    ],
)
def test_a_mistake_in_a_force_gives_a_readable_error(function, message):
    with pytest.raises(ff.InputError, match=message) as caught:
        swim(ALONE, 1, forces=ff.force(function))
    assert len(str(caught.value)) < 600


def test_a_scenario_file_cannot_bring_a_force(tmp_path):
    (tmp_path / "a.toml").write_text(paper(forces=[spring]).to_toml())
    with pytest.raises(ff.InputError, match="forces: can only be given from Python"):
        ff.load(tmp_path / "a.toml")
