import csv
import json
import subprocess
import sys
from contextlib import nullcontext

import meshio
import numpy as np
import pytest
from helpers import ROOT, SHARED, slow_if

import fem_forage as ff

POINTS = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1], [9, 9]], float)  # one orphan
MIXED = [
    ("quad", [[0, 1, 4, 3]]),
    ("triangle", [[1, 2, 5], [1, 4, 5], [5, 2, 1]]),
    ("line", [[0, 1]]),
]


def summary(water):
    return pytest.approx(water.measure), water.holes, water.parts


def in_space(points):
    return np.pad(points, ((0, 0), (0, 1)))


@pytest.mark.parametrize("suffix", ["vtu", "VTK", "xdmf", "mesh"])
def test_mixed_cells_either_way_round_with_repeats_and_an_orphan(tmp_path, suffix):
    meshio.Mesh(in_space(POINTS), MIXED).write(tmp_path / f"a.{suffix}")
    water = ff.make_mesh(tmp_path / f"a.{suffix}")
    assert summary(water) == (2, 0, 1) and len(water.cells) == 4


@pytest.mark.parametrize(
    "axes", [[[0, 1, 0], [0, 0, 1]], [[0.6, 0.8, 0], [0, 0, 1]], [[0.6, 0, 0.8], [0, 1, 0]]]
)
def test_a_flat_mesh_in_any_plane(axes):
    assert summary(ff.make_mesh(meshio.Mesh(POINTS @ axes + [5, 6, 7], MIXED))) == (2, 0, 1)


@pytest.mark.parametrize(
    ("points", "cells", "measure"),
    [
        ([[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1]], [("triangle6", [range(6)])], 2),
        ([[0, 0], [2, 1], [4, 0], [2, 3]], [("quad", [range(4)])], 4),  # a dart
        ([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], [("polygon", [range(6)])], 3),
        (POINTS[[0, 1, 4, 0, 4, 3]], [("triangle", [[0, 1, 2], [3, 4, 5]])], 1),  # unshared nodes
        (
            np.indices((3, 2, 2)).reshape(3, -1).T,
            [("hexahedron", np.add([[0], [4]], [0, 4, 6, 2, 1, 5, 7, 3]))],
            2,
        ),
        (
            [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 2], [1, 0, 2], [0, 1, 2]],
            [("wedge", [range(6)])],
            1,
        ),
    ],
)
def test_every_kind_of_cell(points, cells, measure):
    assert summary(ff.make_mesh(meshio.Mesh(np.array(points, float), cells))) == (measure, 0, 1)


def test_hanging_nodes_are_pointed_out():
    points = np.vstack([POINTS[:6], [1, 0.5]])
    cells = [("triangle", [[0, 1, 4], [0, 4, 3], [1, 2, 6], [6, 2, 5], [6, 5, 4]])]
    with pytest.warns(ff.ModelWarning, match="touch without sharing nodes"):
        ff.make_mesh(meshio.Mesh(points, cells))


def python(code, *arguments):
    """Gmsh takes over the process it runs in, so tests that drive it use their own."""
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def gmsh_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gmsh")
    code = """
import sys, gmsh
gmsh.initialize(); gmsh.open(sys.argv[1]); gmsh.model.mesh.generate(2)
for name, options in {"old": {"MshFileVersion": 2.2}, "new": {"MshFileVersion": 4.1, "Binary": 1},
                      "all": {"Binary": 0, "SaveAll": 1, "SaveParametric": 1}}.items():
    for key, value in options.items(): gmsh.option.setNumber("Mesh." + key, value)
    gmsh.write(f"{sys.argv[2]}/{name}.msh")
"""
    python(code, ROOT / "geometry" / "channel.geo", folder)
    (folder / "windows.msh").write_bytes(
        (folder / "old.msh").read_text().replace("\n", "\r\n").encode("utf-8-sig")
    )
    return folder


@pytest.mark.parametrize("name", ["old", "new", "all", "windows"])
def test_physical_groups_serve_as_food_start_and_outcome(gmsh_files, name):
    scenario = ff.Scenario(
        domain={"mesh": gmsh_files / f"{name}.msh"},
        food={"shape": ff.Group("bait")},
        school={"start": ff.Group("Release")},
        time={"duration": 0.1},
        outcomes={"name": "still there", "center_inside": ff.Group("release")},
    )
    trial = ff.simulate(scenario, seed=1)
    assert trial.outcome == "still there" and trial.scent.holes == 1
    assert trial.scent.measure == pytest.approx(10 - np.pi * 0.09, rel=1e-3)
    assert (abs(trial.position[0] - [4.25, 1]) <= [0.25, 0.4]).all()
    strongest = trial.scent.points[trial.scent.value(trial.scent.points).argmax()]
    assert np.linalg.norm(strongest - [0.8, 1.2]) < 0.02
    with pytest.raises(ff.InputError, match="Did you mean 'bait'"):
        ff.simulate(scenario.with_values({"food.shape.group": "baits"}))


def test_a_pygmsh_model_and_its_groups():
    code = """
import pygmsh, fem_forage as ff
with pygmsh.occ.Geometry() as model:
    model.characteristic_length_max = 0.3
    for x in range(3):
        square = model.add_rectangle((2 * x, 0, 0), 1, 1)
        if x:
            model.add_physical(square, f"square {x}")
    model.add_physical(model.add_point((9, 9)), "mark")
    domain = ff.Domain(mesh=model)
for x in (1, 2):
    school = {"size": 40, "start": ff.Group(f"square {x}")}
    trial = ff.simulate(ff.Scenario(domain=domain, school=school, time={"duration": 0.01}))
    assert trial.scent.parts == 3 and (trial.position[0, :, 0] // 1 == 2 * x).all()
"""
    assert python(code + "print('right')").endswith("right\n")


SCRIPT = (
    'Printf("ran") > "{marker}";\nSetFactory("OpenCASCADE");\nRectangle(1) = {{0, 0, 0, 2, 1}};\n'
)


def test_a_script_runs_only_with_explicit_trust(cli, tmp_path):
    marker = tmp_path / "marker"
    (tmp_path / "a.geo").write_text(SCRIPT.format(marker=marker))
    (tmp_path / "a.toml").write_text('[domain]\nmesh = "a.geo"')
    (tmp_path / "b.toml").write_text('[domain]\nmesh = { file = "a.geo", trust_script = true }')
    for source in ("a.geo", "a.toml"):
        ran = cli("mesh", source, "--json")
        assert ran.code == 2 and "--trust-script" in ran.err
    assert cli("mesh", "b.toml", "--json").code == 2
    assert cli("mesh", "a.toml", "--json", "--set", "trust_script=true").code == 2
    assert not marker.exists()
    assert json.loads(cli("mesh", "a.toml", "--json", "--trust-script").out)[
        "measure"
    ] == pytest.approx(2)
    assert marker.exists()


def test_no_other_name_sibling_or_option_file_reaches_the_script_parser(cli, tmp_path, monkeypatch):
    script = SCRIPT.format(marker=tmp_path / "marker")
    for name in (
        "renamed.msh",
        "renamed.stl",
        "good.msh.opt",
        "good.geo",
        ".gmshrc",
        ".gmsh-options",
    ):
        (tmp_path / name).write_text(script)
    good = (ROOT / "meshes" / "paper-2.msh").read_bytes()
    (tmp_path / "good.msh").write_bytes(good)
    (tmp_path / "headed.msh").write_text(f"$MeshFormat\n{script}$EndElements\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert cli("mesh", "good.msh", "--json").code == 0
    for name in ("renamed.msh", "renamed.stl", "headed.msh"):
        assert cli("mesh", name, "--json", "--trust-script").code == 2
    assert not (tmp_path / "marker").exists()


@pytest.mark.parametrize("suffix", ["msh", "vtu", "vtk"])
def test_a_truncated_mesh_gets_one_clear_line(cli, tmp_path, suffix):
    path = tmp_path / f"cut.{suffix}"
    mesh = meshio.read(ROOT / "meshes" / "paper-2.msh", "gmsh")
    mesh.write(path, "gmsh22" if suffix == "msh" else None)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    ran = cli("mesh", path.name, "--json")
    assert ran.code == 2 and path.name in ran.err.splitlines()[-1] and "xport it again" in ran.err


def test_a_mesh_of_curves_alone_explains_gmshs_habit():
    with pytest.raises(ff.InputError, match="physical group"):
        ff.make_mesh(meshio.Mesh(POINTS, [("line", [[0, 1]])]))


def test_the_stored_meshes_are_what_their_script_builds(tmp_path):
    subprocess.run([sys.executable, ROOT / "meshes" / "rebuild.py", tmp_path], check=True)
    for name, area in {"paper-1": 28, "paper-2": 15.25, "paper-3": 26.5}.items():
        stored, rebuilt = (
            ff.make_mesh(folder / f"{name}.msh") for folder in (ROOT / "meshes", tmp_path)
        )
        assert summary(stored) == summary(rebuilt) == (area, 0, 1)
        assert len(stored.cells) == pytest.approx(
            len(rebuilt.cells), rel=0.05
        )  # Gmsh versions differ


@pytest.mark.parametrize(
    ("obstacles", "expected"),
    [
        ([ff.Rectangle((1, 1), (2, 2)), ff.Rectangle((1.5, 1.5), (3, 3))], (13, 1, 1)),
        ([ff.Rectangle((1, -1), (2, 5))], (12, 0, 2)),
        ([ff.Rectangle((7, 7), (8, 8)), ff.Rectangle((4, 0), (5, 4))], (16, 0, 1)),
        ([ff.Circle((2, 1), 1)], (16 - np.pi, 0, 1)),  # tangent to the wall
        ([ff.Rectangle((1, 1e-6), (2, 1))], (15, 1, 1)),
        ([ff.Rectangle((1, 1e-12), (2, 1))], (15, 0, 1)),
    ],
)
def test_obstacles_inside_touching_crossing_and_overlapping(obstacles, expected):
    domain = {"outline": ff.Rectangle((0, 0), (4, 4)), "obstacles": obstacles}
    scent = ff.solve_scent(ff.Scenario(domain=domain, food={"shape": ff.Circle((0.5, 0.04), 0.04)}))
    assert (pytest.approx(scent.measure, rel=3e-4), scent.holes, scent.parts) == expected
    assert scent.value(scent.points).min() >= 0


MANIFEST = SHARED / "geometries" / "MANIFEST.tsv"
PUBLIC = (
    list(csv.DictReader(MANIFEST.read_text().splitlines(), delimiter="\t"))
    if MANIFEST.exists()
    else []
)
SQUARE_KM = {"lake_superior.geojson": 82_304, "ne_10m_lakes_historic.json": 92_090}
LARGE = ("cut-cylinder", "beams", "1002_tray", "SiB2023", "BUW", "gear-fill", "ne_10m")


@pytest.mark.parametrize(
    "entry", [slow_if(each["file"].startswith(LARGE), each, each["file"]) for each in PUBLIC]
)
def test_public_geometries_match_their_manifest_and_hold_a_school(cli, entry):
    path = MANIFEST.parent / entry["file"]
    # The manifest counts gates that are on a frozen layer.
    options = ["--obstacle-layer", "entranceGates"] * ("entranceGates" in entry["oddities"])
    facts = json.loads(cli("mesh", path, "--json", *options).out)
    expected = SQUARE_KM.get(entry["file"], 0) * 1e6 or float(entry["area_or_volume"])
    assert facts["measure"] == pytest.approx(expected, rel=0.005)
    assert facts["parts"] == int(entry["parts"])
    allowed = {int(entry["holes"].split()[0])} | (
        {81} if "accept 81" in entry["oddities"] else set()
    )
    assert facts["holes"] in allowed
    assert cli("init", "my.toml", "--from", path, *options).code == 0
    with pytest.warns(ff.ModelWarning) if "continents" in entry["oddities"] else nullcontext():
        scenario = ff.load("my.toml")
        if facts["dimension"] == 3 and scenario.domain.mesh:  # their own cells give about 4 %
            scenario = scenario.with_values({"scent.accuracy": 0.1})
        duration, step = 3000 * scenario.time.step, scenario.time.step
        for noise in (scenario.school.noise, 2 * scenario.school.spacing / step**0.5):
            trial = ff.simulate(
                scenario.with_values({"school.noise": noise, "time.duration": duration}), seed=1
            )
            assert trial.scent.contains(trial.position.values).all()
