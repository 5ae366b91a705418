"""Parameters, designs and states in whole studies, their files and their pictures."""

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pandas as pd
import pytest
from helpers import NO_FORCES, SQUARE, assert_same_trials, swim
from numba.core import event

import fem_forage as ff
from fem_forage.pictures.figures import standard_figures
from fem_forage.pictures.parts.colours import STATE

LONG_NAME = "a wide gap between two baffles of wood"
TANK = f"""
[parameters]
gap = 0.4
period = 2

[domain]
outline = {{ rectangle = [[0, 0], [4, 2]] }}
obstacles = [{{ rectangle = [[2, 0], [2.1, "2 - gap"]] }}]
refinement = 0.3

[design.open]
"domain.obstacles" = []
[design.narrow]
"parameters.gap" = 0.1
[design."{LONG_NAME}"]
region = [{{ name = "far", shape = {{ rectangle = [[3, 0], [4, 2]] }} }}]

[[food]]
shape = {{ circle = {{ center = [3, 1], radius = 0.2 }} }}
density = "5 * (1 + t)"
[scent]
accuracy = 0.2
[feeding]
rate = 0.1

[field.light]
values = "x / 4 * cos(t / period)**2"

[state.boldness]
initial = "uniform(0, 1)"
[state.effort]
rate = "speed**2 + eaten"

[school]
size = 4
cruising_speed = "0.2 + 0.4 * light * (1 - arrived)"
sensitivity = "boldness * (scent > 0.001)"
follows = {{ light = "-effort" }}

[time]
duration = 1
"""
DESIGNS = {"design": ["open", "narrow"]}


@pytest.fixture
def tank(tmp_path):
    (tmp_path / "tank.toml").write_text(TANK)
    return tmp_path / "tank.toml"


def test_designs_are_compared_by_name_in_every_table_and_figure(cli, tank, tmp_path):
    names = ["open", "narrow", LONG_NAME]
    options = ["--trials", 4, "--seed", 1, "--out", "all", "--measure", "time_share:far"]
    ran = cli("sweep", tank, "--vary", f"design=OPEN,narrow,{LONG_NAME}", *options)
    assert ran.code == 0 and LONG_NAME in ran.out, ran.err
    for table in ("summary", "measures", "trials", "latency"):
        assert pd.read_csv(f"all/{table}.csv")["design"].unique().tolist() == names
    study = ff.load_result("all")
    areas = [study.fields_at(point)["scent"].measure for point in range(3)]
    assert areas == pytest.approx([8, 8 - 0.19, 8 - 0.16])
    for picture in standard_figures(study):
        if picture.name in ("success", "outcomes", "designs", "occupancy", "measures"):
            (figure := picture.sketch()).draw_without_rendering()
            words = " ".join(each.get_text() for each in figure.findobj(plt.Text)).replace(
                "\n", " "
            )
            assert all(name in words for name in names), picture.name
    ran = cli("compare", "all", "--first", "design=open", "--second", "design=narrow")
    assert "final_state:effort" in ran.out
    cli("run", tank, "--set", "design=narrow", "--seed", 1, "--trial", 2, "--out", "one")
    replay = ff.load_result("one")
    assert replay.data["state:effort"][-1] == study.data["state:effort"][1, 2, -1]
    assert "tank, narrow" in (tmp_path / "one" / "report.html").read_text("utf-8")


def test_a_sweep_resumes_takes_new_designs_and_never_reuses_an_edited_one(tank, tmp_path, caplog):
    def swept(vary, trials=10, **more):
        return ff.sweep(tank, vary, trials=trials, seed=1, **more)

    caplog.set_level("INFO", "fem_forage")
    swept({"design": ["narrow"]}, 3, out=tmp_path / "s", threads=1)
    assert_same_trials(swept(DESIGNS, out=tmp_path / "s"), swept(DESIGNS))
    assert "3 trials were stored, and 17 are new" in caplog.text
    tank.write_text(TANK.replace('gap" = 0.1', 'gap" = 1'))
    assert_same_trials(swept(DESIGNS, out=tmp_path / "s"), swept(DESIGNS))
    assert "10 trials were stored, and 10 are new" in caplog.text
    for old, new in (("period = 2", "period = 3"), ("speed**2", "speed**3")):
        tank.write_text(TANK.replace(old, new))
        with pytest.raises(ff.InputError, match="different sweep"):
            swept(DESIGNS, out=tmp_path / "s")


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_dask_gives_the_same_trials(tank, tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    vary = {"parameters.period": [1, 2], **DESIGNS}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        there = ff.sweep(tank, vary, trials=9, seed=1, executor=client)
    assert_same_trials(there, ff.sweep(tank, vary, trials=9, seed=1))


def test_new_formulas_and_parameters_compile_nothing(tank):
    scenario = ff.load(tank)
    ff.sweep(scenario, trials=1)
    values = {"school.alignment": "tanh(wall_distance) ** period", "state.new.rate": "sin(t)"}
    with event.install_recorder("numba:compile") as compilations:
        ff.sweep(scenario.with_values(values), {"parameters.period": [1, 2, 3]}, trials=2)
    assert not compilations.buffer


def test_parameters_are_ranked_with_the_indices_of_theory():
    """The variances of a and of 2 b are as 1 to 4."""
    scenario = ff.Scenario(
        parameters={"a": 0, "b": 0, "c": 0},
        school={**NO_FORCES, "positions": [[0, 0]], "cruising_speed": "a + 2 * b"},
        state={"swum": {"rate": "speed + 0 * c"}},
        time={"duration": 1, "step": 0.5, "scheme": "euler"},
    )
    ranges = {f"parameters.{name}": (0.1, 1) for name in "abc"}
    with pytest.warns(ff.ModelWarning, match="parameters.c: it has no effect"):
        found = ff.sensitivity(
            scenario, ranges, measure="final_state:swum", samples=128, trials=2, seed=1
        )
    assert found.indices()["total"].values == pytest.approx([0.2, 0.8, 0], abs=0.02)


def test_check_sees_a_state_that_needs_a_shorter_step():
    school = {**NO_FORCES, "positions": [[0, 0]], "drag": "0 * a"}
    states = {"a": {"initial": "uniform(1, 1.01)", "rate": "a"}}
    scenario = ff.Scenario(school=school, state=states, time={"step": 0.05, "duration": 9})
    assert "final_state:a" in ff.check(scenario, trials=10, seed=1).verdict


def test_states_are_followed_along_a_film():
    path = np.column_stack([np.linspace(0.1, 3.9, 96), np.full(96, 2)])[:, None]
    states = {"short": {"rate": "oxygen < 2"}, "swum": {"rate": "speed"}}
    tank = ff.Scenario(domain=SQUARE, field={"oxygen": {"values": "2 * x"}}, state=states)
    film = ff.tracks(path, fps=25, scenario=tank)
    assert film.states["short"][-1].item() == pytest.approx(0.9, abs=0.04)
    np.testing.assert_allclose(film.states["swum"][:, 0], film.time)


@pytest.fixture(scope="module")
def marked():
    school = {**NO_FORCES, "positions": [[1, 1], [3, 3]], "velocities": [0.1, 0]}
    return swim(school, 2, domain=SQUARE, state={"age": {"rate": 1}, "id": {"initial": "y"}})


def test_fish_are_coloured_by_a_state_on_one_scale(marked, tmp_path):
    dots = ff.plot.snapshot(marked, state="ID").collections[-1]
    np.testing.assert_allclose(dots.get_facecolor(), STATE([0.0, 1.0]))
    dots = ff.plot.snapshot(marked, 1, state="age").collections[-1]
    np.testing.assert_allclose(dots.get_facecolor(), STATE([0.5, 0.5]), atol=0.01)
    lines = ff.plot.tracks(marked, state="id").collections[-1]
    assert lines.get_array()[:4].tolist() == [1, 3, 1, 3] and lines.colorbar.ax.get_ylabel() == "id"
    plt.close("all")
    with pytest.raises(ff.InputError, match="Did you mean 'age'"):
        ff.animate(marked, tmp_path / "a.gif", state="aeg")
    assert {"tracks_age", "tracks_id"} <= {each.name for each in standard_figures(marked)}


def test_states_are_in_paraviews_files_and_in_csv(marked, tmp_path):
    ff.write_paraview(marked, tmp_path, state="id")
    last = meshio.read(sorted((tmp_path / "paraview").glob("fish_*.vtu"))[-1]).point_data
    assert last["state:age"] == pytest.approx([2, 2]) and last["state:id"].tolist() == [1, 3]
    assert "state:age" in meshio.read(tmp_path / "paraview" / "tracks.vtu").point_data
    assert "'array': 'state:id'" in (tmp_path / "paraview_scene.py").read_text()
    ff.export_tracks(marked, tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(table[["state:age", "state:id"]], table[["time", "y"]])
