"""Navier-Stokes flow, against exact solutions and the benchmarks of Schäfer and Turek (1996)."""

import numpy as np
import pytest
import skfem
from scipy.optimize import brentq
from skfem.helpers import dot, grad

import fem_forage as ff
from fem_forage.domain.layout import read_layout
from fem_forage.field.currents.openings import Openings
from fem_forage.field.currents.viscous import equations, marching
from fem_forage.mesh.build import build_mesh
from fem_forage.mesh.locator import Locator

ACROSS = (np.arange(2000) + 0.5) / 2000


def channel(length, width, domain=(), duration=1, **current):
    ends = {"inlet": ff.Rectangle((-1, 0), (0, width))}
    ends["outlet"] = ff.Rectangle((length, 0), (length + 1, width))
    return ff.Scenario(
        domain={"outline": ff.Rectangle((0, 0), (length, width)), **dict(domain)},
        current=current if "opening" in current else ends | current,
        time={"duration": duration},
    )


def cylinder(top_speed):
    domain = {"obstacles": ff.Circle((0.2, 0.2), 0.05)}
    speed = f"4 * {top_speed} * y * (0.41 - y) / 0.41**2"
    return channel(2.2, 0.41, domain, speed=speed, viscosity=0.001)


def section(x, width):
    return np.column_stack([0 * ACROSS + x, width * ACROSS])


def discharge(water, x, width):
    points = section(x, width)
    depth = np.nan_to_num(water.depth(points), nan=1)
    return np.nansum(water.current(points)[:, 0] * depth) * width / len(points)


@pytest.mark.parametrize("viscosity", [0.05, 1000])
def test_a_parabola_stays_one(viscosity):
    water = ff.solve_current(channel(3, 1, speed="6 * y * (1 - y)", viscosity=viscosity))
    exact = np.outer(6 * ACROSS * (1 - ACROSS), [1, 0])
    for x in (0.1, 1.5, 3):
        np.testing.assert_allclose(water.current(section(x, 1)), exact, atol=0.01)


def test_the_eddy_behind_a_cylinder_has_the_benchmarks_length():
    water = ff.solve_current(cylinder(0.3))
    assert 0.0842 < brentq(lambda x: water.current([x, 0.2])[0], 0.27, 0.6) - 0.25 < 0.0852
    for x in np.linspace(0, 2.2, 23):
        assert discharge(water, x, 0.41) == pytest.approx(0.082, rel=0.005)


def equations_of(scenario):
    layout = read_layout(scenario)
    openings = Openings(layout.openings, build_mesh(layout)[0], None, 0)
    return equations.NavierStokes(openings, scenario.current.viscosity)


def test_the_quick_convection_matrix_is_the_one_that_scikit_fem_assembles(monkeypatch):
    monkeypatch.setattr(equations, "_DAMPING", 0)
    flow = equations_of(cylinder(0.3))
    space, is_inner = flow.space, ~np.isin(np.arange(flow.space.size), flow.space.basis.get_dofs())
    velocity = np.random.default_rng(0).normal(size=(space.size, 2))
    carrying = np.array([space.basis.interpolate(part) for part in velocity.T])

    @skfem.BilinearForm
    def plain(u, v, w):
        return (7 * u + dot(w.flow, grad(u))) * v + 0.001 * dot(grad(u), grad(v))

    difference = flow.momentum(velocity, 7, flow.conditions(0).basin)
    difference -= plain.assemble(space.basis, flow=carrying)
    assert abs(difference.tocsr()[is_inner]).max() < 1e-13


@pytest.mark.slow
def test_a_cylinder_sheds_eddies_at_the_benchmarks_rate():
    flow = equations_of(cylinder(1.5).with_values({"domain.refinement": 1.3}))
    water = marching.Marching.started(flow, now := flow.conditions(0))
    node = flow.space.nodes[Locator(flow.space.mesh).cells(np.array([[0.4, 0.2]]))[0], 0]
    times, across = [0], [0]
    while times[-1] < 10:
        times.append(times[-1] + water.step / 2)  # whole steps, which suit a mean, give 0.309
        water.advance(now, water.step / 2)
        across.append(water.state.velocity[node, 1])
    times, across = np.array(times), np.array(across)
    rising = np.flatnonzero((across[:-1] < 0) & (across[1:] >= 0))[-11:]
    crossings = [np.interp(0, across[k : k + 2], times[k : k + 2]) for k in rising]
    assert 0.295 < 0.1 / np.diff(crossings).mean() < 0.305


@pytest.mark.slow
def test_a_slot_fishway_has_a_jet_and_eddies_in_its_mean_over_time():
    baffles = [
        ff.Rectangle((x, low), (x + 0.1, high))
        for x in (1.5, 4.5, 7.5, 10.5)
        for low, high in ((0, 1.8), (2.1, 2.5))
    ]
    scenario = channel(12, 2.5, {"obstacles": baffles}, speed=0.12, viscosity=0.3 / 200)
    for _ in range(2):  # the second time it is remembered, and must still say so
        with pytest.warns(ff.ModelWarning, match="does not become steady, so this is its mean"):
            water = ff.solve_current(scenario)
    for x in np.linspace(0.05, 11.95, 120):  # none runs along the face of a baffle
        assert discharge(water, x, 2.5) == pytest.approx(0.3, rel=0.01)
    for x in (3, 6, 9):
        along = water.current(section(x, 2.5))[:, 0]
        assert along.max() > 0.6 and along.min() < -0.1


@pytest.mark.parametrize("viscosity", [None, 0.02])
@pytest.mark.parametrize("last", [None, -0.4])
def test_each_opening_has_its_own_discharge(viscosity, last):
    openings = [
        {"shape": ff.Rectangle((-1, 0.2), (0, 0.8)), "discharge": 0.3},
        {"shape": ff.Rectangle((0.8, -1), (1.1, 0)), "discharge": 0.2},
        {"shape": ff.Rectangle((1.8, 1), (2.1, 2)), "discharge": -0.1},
        {"shape": ff.Rectangle((3, 0), (4, 1)), "discharge": last},
    ]
    scenario = channel(3, 1, {"depth": "1 + x / 3 + y"}, opening=openings, viscosity=viscosity)
    water = ff.solve_current(scenario)
    found = [discharge(water, x, 1) for x in (0.4, 1.5, 2.6)]
    assert found == pytest.approx([0.3, 0.5, 0.4], rel=0.003)


@pytest.mark.slow
def test_an_oscillating_flow_has_womersleys_profile():
    viscosity, rate = 0.05, 2 * np.pi
    k = np.sqrt(1j * rate / viscosity)
    profile = (1 - np.cosh(k * (ACROSS - 0.5)) / np.cosh(k / 2)) / (1 - np.tanh(k / 2) / (k / 2))
    keys = {"speed": "0.1 * sin(2 * pi * t)", "viscosity": viscosity}
    scenario = channel(4, 1, duration=3, **keys)
    for time in (2.5, 2.7, 3):
        found = ff.solve_current(scenario, time).current(section(2, 1))[:, 0]
        assert abs(found - (0.1 * profile * np.exp(1j * rate * time)).imag).max() < 0.002


def test_a_sweep_of_the_food_solves_the_flow_once(monkeypatch):
    started, plain = [], marching.Marching.started
    monkeypatch.setattr(marching.Marching, "started", lambda *a: started.append(1) or plain(*a))
    scenario = channel(2, 1, speed="y * (1 - y)", viscosity=0.1)
    for x in (0.5, 1.5):
        ff.solve_scent(scenario.with_values({"food": {"shape": ff.Circle((x, 0.5), 0.1)}}))
    assert started == [1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"speed": 0.3, "viscosity": 1e-6}, r"Reynolds number .* 3e\+05.*eddy viscosity"),
        (
            {"opening": [{"shape": ff.Circle((0, 0.5), 0.1), "discharge": 1}], "viscosity": 1},
            "add up to 1, and not to 0",
        ),
    ],
)
def test_a_flow_that_cannot_be_had_is_refused_with_the_cure(keys, message):
    with pytest.raises(ff.InputError, match=message):
        ff.solve_current(channel(3, 1, **keys))
