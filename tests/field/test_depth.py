"""Flat water with a depth, and what flows into it."""

import numpy as np
import pytest
from helpers import NO_FORCES, fitted_rate, slow_if

import fem_forage as ff

STRIP = ff.Rectangle((0, 0), (4, 1))
LEFT, RIGHT = ff.Rectangle((-1, -1), (0, 2)), ff.Rectangle((4, -1), (5, 2))
POINTS = np.random.default_rng(0).uniform(0, (4, 1), (300, 2))
X = POINTS[:, 0]
THROUGH = {"inlet": LEFT, "outlet": RIGHT, "speed": 0.5}


def shelving(depth="1 + x", **tables):
    return ff.Scenario(domain={"outline": STRIP, "depth": depth}, **tables)


def test_water_slows_as_it_deepens():
    water = ff.solve_current(shelving(current=THROUGH))
    np.testing.assert_allclose(water.current(POINTS), np.outer(0.5 / (1 + X), [1, 0]), atol=0.001)
    np.testing.assert_allclose(water.depth(POINTS), 1 + X)


def test_diffusion_over_a_slope_converges_on_the_logarithm():
    walls = [{"shape": LEFT, "value": 0}, {"shape": RIGHT, "value": 1}]
    scenario = shelving(fields={"salt": {"diffusion": 1, "decay": 0, "wall": walls}})
    scenario = scenario.with_values({"domain.cell_size": 0.2})
    sizes, errors = [2, 1, 0.5], []
    for size in sizes:
        salt = ff.solve_field(scenario.with_values({"domain.refinement": 1 / size}), "salt")
        errors.append(np.sqrt(((salt.value(POINTS) - np.log1p(X) / np.log(5)) ** 2).mean()))
    assert fitted_rate(sizes, errors) > 2.6 and errors[-1] < 1e-4


def test_the_total_over_the_depth_is_conserved_as_a_field_evens_out():
    scenario = shelving(fields={"dye": {"diffusion": 1, "decay": 0, "initial": "x"}})
    early, late = (ff.solve_field(scenario, "dye", time=time) for time in (0, 30))
    assert [early.total, late.total] == pytest.approx([8 + 64 / 3] * 2, rel=1e-9)
    np.testing.assert_allclose(late.value(POINTS), (8 + 64 / 3) / 12, rtol=1e-3)


def test_what_a_fish_releases_is_spread_over_the_depth():
    school = {**NO_FORCES, "positions": [[3, 0.5]], "releases": {"smell": 2}}
    fields = {"smell": {"diffusion": 0.1, "decay": 0, "initial": 0}}
    trial = ff.simulate(shelving(school=school, fields=fields, time={"duration": 1}), seed=1)
    assert trial.field("smell").total == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("size", [1, slow_if(True, 600, "crowd")])
def test_fish_sense_the_depth_as_it_changes(size):
    places = np.resize(POINTS, (size, 2)) + np.linspace(0, 1e-3, size)[:, None]
    school = {**NO_FORCES, "positions": places, "cutoff": 1e-6}
    tables = {"school": school, "states": {"sum": {"initial": 0, "rate": "depth"}}}
    trial = ff.simulate(shelving("1 + x + t", time={"duration": 1, "step": 0.001}, **tables))
    np.testing.assert_allclose(trial.states["sum"][-1], 1.5 + places[:, 0], atol=0.001)


@pytest.mark.slow
def test_a_rising_tide_draws_water_in_and_dilutes_what_is_there():
    opening = [{"shape": LEFT}, {"shape": RIGHT, "discharge": 0}]
    fields = {
        "salt": {"diffusion": 0.01, "decay": 0, "initial": 3, "inflow": 3},
        "dye": {"diffusion": 0.01, "decay": 0, "initial": "exp(-8 * (x - 2)**2)"},
    }
    tables = {"current": {"opening": opening}, "fields": fields, "time": {"duration": 5}}
    scenario = shelving("1 + t / 10", **tables)
    salt, dye = (ff.solve_field(scenario, name, time=5) for name in fields)
    np.testing.assert_allclose(salt.current(POINTS)[:, 0], 0.1 * (4 - X) / 1.5, atol=1e-3)
    assert salt.total == pytest.approx(3 * 4 * 1.5)
    assert dye.total == pytest.approx(np.sqrt(np.pi / 8), rel=0.005)


def test_the_inflow_decays_on_its_way():
    c, u, a = 0.01, 0.5, 0.2
    fields = {"oxygen": {"diffusion": c, "decay": a, "inflow": 9}}
    oxygen = ff.solve_field(
        ff.Scenario(domain={"outline": STRIP}, current=THROUGH, fields=fields), "oxygen"
    )
    rate = (u - np.sqrt(u * u + 4 * a * c)) / (2 * c)
    exact = 9 * u / (u - c * rate) * np.exp(rate * X)
    np.testing.assert_allclose(oxygen.value(POINTS)[X < 3.8], exact[X < 3.8], rtol=1e-3)


@pytest.mark.parametrize(
    ("depth", "message"), [("x - 1", r"domain.depth.*zero or more"), ("0 * x", "0 throughout")]
)
def test_a_depth_that_is_none_is_refused(depth, message):
    with pytest.raises(ff.InputError, match=message):
        ff.solve_current(shelving(depth))
