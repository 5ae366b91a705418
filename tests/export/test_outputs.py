import ast
import json
import shutil
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest
import xarray
from helpers import ROOT, paper
from PIL import Image
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import fem_forage as ff


@pytest.fixture(scope="module")
def trial():
    """Its last frame comes early, as 6.05 is no multiple of 0.5."""
    return ff.simulate(paper(time__duration=6.05, time__save_interval=0.5, school__size=4), seed=1)


def read_vtu(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0 and reader.GetOutput().GetNumberOfCells() > 0
    return reader.GetOutput()


def values(grid, name):
    return vtk_to_numpy(grid.GetPointData().GetArray(name))


def probed(grid, points):
    places, holder, probe = vtkPoints(), vtkPolyData(), vtkProbeFilter()
    places.SetData(numpy_to_vtk(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), deep=True))
    holder.SetPoints(places)
    probe.SetInputData(holder)
    probe.SetSourceData(grid)
    probe.Update()
    return probe.GetOutput()


def collection(folder):
    entries = ElementTree.parse(folder / "school.pvd").iter("DataSet")
    return {(float(e.get("timestep")), e.get("name")): folder / e.get("file") for e in entries}


def test_vtk_reads_a_moved_folder_with_quadratic_accuracy(trial, tmp_path):
    ff.write_paraview(trial, tmp_path / "first")
    parts = collection((tmp_path / "first").rename(tmp_path / "moved"))
    assert sorted({time for time, _ in parts}) == trial.time.values.tolist()
    scent, walls, tracks, fish = (
        read_vtu(parts[3.0, n]) for n in ("scent", "walls", "tracks", "fish")
    )
    points = np.random.default_rng(0).uniform((0.1, 0.3), (3.9, 2.3), (200, 2))
    sampled = probed(scent, points)
    np.testing.assert_allclose(values(sampled, "scent"), trial.scent.value(points), rtol=1e-4)
    exact = trial.scent.gradient(points)
    assert (
        np.linalg.norm(values(sampled, "gradient")[:, :2] - exact, axis=1)
        < 0.01 * np.linalg.norm(exact, axis=1)
    ).all()
    now = trial.data.sel(time=3.0)
    np.testing.assert_array_equal(vtk_to_numpy(fish.GetPoints().GetData())[:, :2], now["position"])
    np.testing.assert_array_equal(values(fish, "velocity")[:, :2], now["velocity"])
    np.testing.assert_allclose(values(fish, "speed"), np.linalg.norm(now["velocity"], axis=1))
    np.testing.assert_array_equal(values(fish, "group"), now["group"])
    assert values(fish, "id").tolist() == [0, 1, 2, 3]
    assert walls.GetBounds() == (0, 4, 0, 4, 0, 0) and tracks.GetNumberOfCells() == 4 * 13


def test_the_scene_names_only_files_beside_it_and_keeps_names_as_text(tmp_path):
    scenario = paper(time__duration=0.1).with_values({"species": {"鮎": {}, "pike": {"size": 1}}})
    ff.write_paraview(ff.simulate(scenario, seed=1), tmp_path)
    script = (tmp_path / "paraview_scene.py").read_text(encoding="ascii")
    (told,) = (node.value for node in ast.parse(script).body if isinstance(node, ast.AnnAssign))
    scene = ast.literal_eval(told)
    assert list(scene["species"]) == ["0 鮎", "pike"] and list(scene["marks"]) == ["food", "start"]
    scent = values(read_vtu(tmp_path / scene["water"]), scene["field"]["array"])
    assert scene["field"]["is_log"] and scene["field"]["range"][1] == scent.max()
    assert set(values(read_vtu(tmp_path / "paraview" / "marks.vtu"), "mark")) == {0, 1}
    assert str(tmp_path) not in script


def test_vtk_reads_a_solid_whose_scent_changes(tmp_path):
    scenario = ff.Scenario(
        domain={"outline": ff.Box((0, 0, 0), (1, 1, 1)), "cell_size": 0.3},
        food={"shape": ff.Box((0, 0, 0), (0.5, 1, 1))},
        feeding={"rate": 1},
        time={"duration": 2, "save_interval": 1},
    )
    trial = ff.simulate(scenario, seed=1)
    ff.write_paraview(trial, tmp_path)
    points = np.random.default_rng(0).uniform(0.1, 0.9, (50, 3))
    first, last = (
        values(probed(read_vtu(collection(tmp_path)[t, "scent"]), points), "scent") for t in (0, 2)
    )
    np.testing.assert_allclose(first, trial.scent.value(points), rtol=1e-3)
    assert (last < 0.9 * first).all()


@pytest.mark.parametrize("dimension", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_each_frame_marks_the_food_that_is_there_and_where_it_has_got_to(dimension, tmp_path):
    box = ff.Rectangle if dimension == 2 else ff.Box
    low, high = np.zeros(dimension), np.ones(dimension)
    path = [[0, *0.2 * high], [2, *0.8 * high]]
    food = [
        {"shape": box(low, 0.1 * high), "during": [0, 0.5]},
        {"shape": box(low, 0.2 * high), "path": path, "during": [0, 1.5]},
    ]
    scenario = ff.Scenario(
        domain={"outline": box(low, high), "cell_size": 0.3},
        food=food,
        school={"size": 1},
        time={"duration": 2, "save_interval": 1},
    )
    ff.write_paraview(ff.simulate(scenario, seed=1, out=tmp_path / "run"), tmp_path)
    parts = collection(tmp_path)
    for time, corners in {0: {0, 0.1, 0.3}, 1: {0.4, 0.6}, 2: set()}.items():
        marks = read_vtu(parts[time, "marks"])
        food = vtk_to_numpy(marks.GetPoints().GetData())[values(marks, "mark") == 0]
        assert [set(axis) for axis in food.round(9).T[:dimension]] == [corners] * dimension


def test_tidy_csv(trial, tmp_path):
    ff.export_tracks(trial, tmp_path / "a.csv")
    table = pandas.read_csv(tmp_path / "a.csv")
    assert list(table) == ["time", "fish", "x", "y", "vx", "vy", "group"]
    np.testing.assert_allclose(table[["x", "y"]].values.reshape(14, 4, 2), trial.position, 1e-15)
    with pytest.raises(ff.InputError, match="already exists"):
        ff.export_tracks(trial, tmp_path / "a.csv")


def test_movement_validates_and_analyses_the_export(trial, tmp_path):
    from movement.kinematics import compute_velocity
    from movement.validators.datasets import ValidPosesInputs

    ff.export_tracks(trial, tmp_path / "a.nc")
    poses = xarray.load_dataset(tmp_path / "a.nc")
    assert poses["position"].dims == ("time", "space", "keypoint", "individual") and poses.fps == 2
    if "individuals" in ValidPosesInputs.DIM_NAMES:  # movement 0.15, the last for Python 3.11
        poses = poses.rename(keypoint="keypoints", individual="individuals")
    ValidPosesInputs.validate(poses)
    velocity = compute_velocity(poses["position"]).values[:, :, 0].swapaxes(1, 2)
    np.testing.assert_allclose(velocity, np.gradient(trial.position[:-1], 0.5, axis=0), atol=1e-12)


def test_trajectorytools_loads_the_export(trial, tmp_path):
    trajectorytools = pytest.importorskip("trajectorytools")  # it has no wheels for Windows

    ff.export_tracks(trial, tmp_path / "a.h5")
    loaded = trajectorytools.Trajectories.from_idtrackerai(tmp_path / "a.h5")
    assert loaded.params["frame_rate"] == 2
    np.testing.assert_allclose(loaded.s, trial.position[1:-2])


def test_animations_move(trial, tmp_path):
    import imageio_ffmpeg

    ff.animate(trial, tmp_path / "a.gif")
    ff.animate(trial, tmp_path / "a.mp4")
    assert Image.open(tmp_path / "a.gif").n_frames == 14
    _, *frames = imageio_ffmpeg.read_frames(str(tmp_path / "a.mp4"))
    assert len(frames) == 14 and frames[0] != frames[-1]


def test_a_result_opens_lazily_and_plots_without_its_source_files(cli, tmp_path):
    source = shutil.copytree(ROOT / "geometry", tmp_path / "source")
    assert cli("run", source / "lake.toml", "--out", "run", "--set", "time.duration=2").code == 0
    shutil.rmtree(source)
    trial = ff.load_result(shutil.move("run/tracks.nc", "alone.nc"))
    assert not trial.position.variable._in_memory
    assert trial.scent.holes == 3 and trial.scenario.school.spacing == 15
    assert "+proj=laea" in trial.data.projection and "gmsh" in json.loads(trial.data.versions)
    assert str(tmp_path) not in str(trial.data.attrs)
    assert cli("plot", "alone.nc", "--out", "again", "--format", "pdf").code == 0
    assert (tmp_path / "again" / "tracks.pdf").read_bytes().startswith(b"%PDF")


def test_plots_take_and_return_axes_and_keep_names_literal(trial, tmp_path):
    name = r"_$\notacommand$ <b>"
    scenario = paper(time__duration=1).with_values({"outcome[0].name": name})
    study = ff.sweep(scenario, {"school.size": [3, 2], "time.scheme": ["stable"]}, trials=3)
    subjects = {
        "scent": trial.scent,
        "mesh": trial.scent,
        "outcomes": study,
        "success": study,
        "heat_map": study,
    }
    for function in (*subjects, "measure", "occupancy", "snapshot", "tracks"):
        figure, ax = plt.subplots()
        extra = ["diameter"] * (function == "measure")
        assert getattr(ff.plot, function)(subjects.get(function, trial), *extra, ax=ax) is ax
        assert ax.has_data()
        with plt.rc_context({"svg.fonttype": "none"}):
            figure.savefig(tmp_path / "a.svg")
        if subjects.get(function) is study:
            assert name in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
        plt.close(figure)


def test_everything_shows_itself_in_a_notebook(trial):
    scenario = paper(name="<i>", time__duration=1)
    assert "&lt;i&gt;" in scenario._repr_html_() and "school.spacing" in scenario._repr_html_()
    for subject in (
        trial,
        trial.scent,
        ff.make_mesh(ff.Circle((0, 0), 1)),
        ff.sweep(scenario, trials=2),
    ):
        assert '<img src="data:image/png' in subject._repr_html_()


def test_tracks_too_large_for_memory_are_refused_first():
    with pytest.raises(ff.InputError, match="time.save_interval.*out="):
        ff.simulate(paper(time__duration=50_000, time__save_interval=0.01, school__size=100))


def test_every_curve_of_a_large_grid_is_drawn_in_a_look_of_its_own():
    vary = {
        "school.size": [2, 3],
        "school.sensitivity": range(13),
        "school.max_speed": [0.4, 0.8],
    }
    ax = ff.plot.success(
        ff.sweep(paper(time__duration=0.01, school__velocities=[1, 0]), vary, trials=1)
    )
    looks = {(str(line.get_color()), line.get_linestyle(), line.get_marker()) for line in ax.lines}
    named = [text.get_text() for text in ax.get_legend().get_texts()]
    assert len(ax.lines) == len(looks) == 26
    assert named == [*map(str, range(13)), "top speed", "0.4", "0.8"]
