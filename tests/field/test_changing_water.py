"""Currents that change, with the fish and the fields that they carry."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import meshio
import numpy as np
import pytest
from helpers import NO_FORCES, assert_same_trials, slow_if
from scipy.special import k0

import fem_forage as ff
from fem_forage.domain.layout import read_layout
from fem_forage.field.assembly.space import Space
from fem_forage.field.assembly.system import System
from fem_forage.field.currents.building import FlowSources
from fem_forage.field.flow import Flow
from fem_forage.field.stepping.emission import Emission
from fem_forage.mesh.build import build_mesh

BAY = {"outline": ff.Rectangle((-4, -2), (4, 2))}
TIDE = ["sin(t)", 0]
POINTS = np.random.default_rng(0).uniform((-4, -2), (4, 2), (2000, 2))


def drifter(values, duration, step, start, scheme="stable", size=1, domain=BAY):
    school = {**NO_FORCES, "positions": [start] * size, "cutoff": 1e-12, "noise": 1e-10}
    time = {"duration": duration, "step": step, "scheme": scheme}
    scenario = ff.Scenario(domain=domain, current={"values": values}, school=school, time=time)
    return ff.simulate(scenario, seed=1)


@pytest.mark.parametrize("scheme", ["stable", "euler"])
@pytest.mark.parametrize("size", [1, slow_if(True, 600, "crowd")])
def test_a_drifter_goes_out_and_back_with_the_tide(scheme, size):
    trial = drifter(TIDE, 20, 0.01, [0, 0], scheme, size)
    exact = 1 - np.cos(trial.time.values)
    np.testing.assert_allclose(
        trial.position[:, -1, 0], exact, atol=0.003 if scheme == "stable" else 0.02
    )


def test_a_drifter_in_three_dimensions_goes_with_the_tide():
    box = {"outline": ff.Box((-1, -1, -1), (3, 3, 3)), "cell_size": 1}
    trial = drifter([0, "sin(t)", "z * cos(t) / 2"], 7, 0.01, [0, 0, 1], domain=box)
    t = trial.time.values
    exact = np.transpose([0 * t, 1 - np.cos(t), np.exp(np.sin(t) / 2)])
    np.testing.assert_allclose(trial.position[:, 0], exact, atol=0.003)


@pytest.mark.parametrize(("speed", "step"), [("1", 0.05), ("2 * exp(-(x**2 + y**2))", 0.01)])
def test_a_drifter_in_an_eddy_keeps_its_orbit_for_a_hundred_turns(speed, step):
    trial = drifter([f"-y * {speed}", f"x * {speed}"], 860, step, [1, 0])
    assert abs(np.linalg.norm(trial.position[:, 0], axis=1) - 1).max() < 0.002


def test_a_plume_in_an_even_current_is_the_exact_one():
    c, u, radius = 0.05, 1.0, 0.02
    food = {"shape": ff.Circle((-2, 0), radius), "density": 1 / (np.pi * radius**2)}
    tables = {"food": food, "scent": {"diffusion": c, "decay": 1e-9}, "current": {"values": [u, 0]}}
    places = np.array([[-1.5, 0], [-1, 0.3], [0, 0], [1, -0.5], [3, 0.4]]) + [2, 0]
    exact = np.exp(u * places[:, 0] / (2 * c)) * k0(u * np.hypot(*places.T) / (2 * c))
    found = ff.solve_scent(ff.Scenario(domain=BAY, **tables)).value(places - [2, 0])
    np.testing.assert_allclose(found, exact / (2 * np.pi * c), rtol=0.01)


def patch_of_dye(accuracy=0.05, **tables):
    dye = {"diffusion": 0.01, "decay": 0, "initial": "exp(-((x + 1)**2 + y**2) / 0.2)"}
    dye["accuracy"] = accuracy
    return ff.Scenario(domain=BAY, current={"values": TIDE}, fields={"dye": dye}, **tables)


def exact_dye(points, time):
    width = 0.2 + 4 * 0.01 * time
    return 0.2 / width * np.exp(-((points[:, 0] + np.cos(time)) ** 2 + points[:, 1] ** 2) / width)


@pytest.mark.parametrize("accuracy", [0.05, slow_if(True, 0.01, "default")])
def test_the_tide_carries_a_patch_of_dye(accuracy):
    dye = ff.solve_field(patch_of_dye(accuracy, time={"duration": 2}), "dye", time=2)
    assert (
        abs(dye.value(POINTS) - exact_dye(POINTS, 2)).max() < accuracy * exact_dye(POINTS, 2).max()
    )
    assert dye.current([0, 0]) == pytest.approx([np.sin(2), 0], abs=0.002)
    assert dye.total == pytest.approx(0.2 * np.pi, rel=1e-3)


@pytest.mark.slow
def test_water_that_stands_still_in_spells_gives_what_new_water_in_each_step_does(monkeypatch):
    scenario = patch_of_dye(time={"duration": 3})
    quick = ff.solve_field(scenario, "dye", time=3).value(POINTS)
    plain = Flow.spells
    monkeypatch.setattr(Flow, "spells", lambda flow, tolerance: plain(flow, tolerance / 20))
    slow = ff.solve_field(scenario.with_values({"time.duration": 3.01}), "dye", time=3)
    assert 0 < abs(quick - slow.value(POINTS)).max() < 0.05 * quick.max()


@pytest.mark.slow
def test_a_plume_in_a_slow_tide_is_the_same_with_updates_as_rare_as_its_errors_allow():
    tables = {"food": {"shape": ff.Circle((0, 0), 0.3)}, "current": {"values": ["sin(t / 20)", 0]}}
    scent, time = {"diffusion": 0.3, "decay": 0.5, "accuracy": 0.05}, {"duration": 70, "step": 0.02}
    scenario = ff.Scenario(domain=BAY, scent=scent, time=time, **tables)
    quick = ff.solve_field(scenario, "scent", time=70)
    assert quick.habitat.schedule.stride > 20
    plain = scenario.with_values({"time.field_interval": 0.02, "scent.accuracy": 0.02})
    exact = ff.solve_field(plain, "scent", time=70).value(POINTS)
    assert abs(quick.value(POINTS) - exact).max() < 0.05 * exact.max()


def test_a_step_that_is_too_long_for_the_tide_gets_a_warning():
    with pytest.warns(ff.ModelWarning, match=r"time.step: the water changes .* 0.4 or less"):
        drifter(TIDE, 100, 2, [0, 0])


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_quick_matrices_of_a_spell_are_those_that_scikit_fem_assembles(dimension):
    outline = ff.Rectangle((0, 0), (2, 1)) if dimension == 2 else ff.Box((0, 0, 0), (2, 1, 1))
    domain = {
        "outline": outline,
        "cell_size": 0.5,
        "depth": "1 + x * y" if dimension == 2 else None,
    }
    dye = {"diffusion": "0.1 + x", "decay": 0.3, "initial": 0, "inflow": 2}
    current = {"values": ["y + t", "x * t", "z"][:dimension]}
    time = {"duration": 0.1}
    layout = read_layout(
        ff.Scenario(domain=domain, current=current, fields={"dye": dye}, time=time)
    )
    mesh, field = build_mesh(layout)[0], layout.fields["dye"]
    water = FlowSources(layout, mesh).on(mesh)
    plain = System.of(Space(mesh), field, water, Emission.of(field, mesh), 0).evolution
    quick = plain.in_water_of(0)
    for name in ("operator", "mass", "constant"):
        assert abs(getattr(quick, name) - getattr(plain, name)).max() < 1e-13


def test_a_drifter_stays_at_the_peak_of_its_dye_and_the_trial_shows_the_water_of_each_time(
    tmp_path,
):
    school = {**NO_FORCES, "positions": [[-1, 0]]}
    states = {"smelt": {"initial": 0, "rate": "dye"}, "way": {"initial": 0, "rate": "water_speed"}}
    scenario = patch_of_dye(
        school=school, states=states, time={"duration": 1.5, "save_interval": 0.5}
    )
    trial = ff.simulate(scenario, seed=1)
    assert trial.states["smelt"][-1, 0] == pytest.approx(5 * np.log(1.3), rel=0.05)
    assert trial.states["way"][-1, 0] == pytest.approx(1 - np.cos(1.5), rel=0.01)
    assert trial.field("dye", 1).current([0, 0])[0] == pytest.approx(np.sin(1), abs=0.002)
    assert trial.field("scent", 0.5).current([0, 0])[0] == pytest.approx(np.sin(0.5), abs=0.002)
    ff.write_paraview(trial, tmp_path)
    files = sorted(tmp_path.glob("paraview/scent_*.vtu"))
    currents = [meshio.read(file).point_data["current"][0, 0] for file in files]
    assert currents == pytest.approx(np.sin([0, 0.5, 1, 1.5]), abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("is_elsewhere", [False, True])
def test_a_sweep_in_a_tide_resumes_and_repeats(tmp_path, is_elsewhere):
    current = {"inlet": ff.Rectangle((-5, -2), (-4, 2)), "outlet": ff.Rectangle((4, -2), (5, 2))}
    scenario = ff.Scenario(
        domain={**BAY, "cell_size": 0.5, "depth": "2 + x / 4"},
        current=current | {"speed": "0.3 * cos(t)"},
        food={"shape": ff.Circle((1, 0), 0.5)},
        school={"size": 3, "start": ff.Circle((-1, 0), 0.5), "rheotaxis": 0.2},
        time={"duration": 1},
    )
    whole = ff.sweep(scenario, trials=20, seed=1)
    ff.sweep(scenario, trials=5, seed=1, out=tmp_path)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        executor = pool if is_elsewhere else None
        resumed = ff.sweep(scenario, trials=20, seed=1, out=tmp_path, executor=executor)
    assert_same_trials(whole, resumed)


def test_a_mesh_alone_does_not_pretend_that_the_water_is_still():
    with pytest.raises(ff.InputError, match="ff.solve_current"):
        ff.make_mesh(patch_of_dye()).current([0, 0])
