import json
import shutil
from pathlib import Path

import pytest
from helpers import LINUX_ONLY, ROOT

import fem_forage as ff
from fem_forage.mesher import libraries

SHORT = ["--set", "time.duration=2"]

SCENE = {"paraview", "paraview_scene.py"}


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_init_writes_a_commented_copy_and_never_replaces_one(cli):
    assert cli("init", "my.toml", "--from", "paper-3").code == 0
    assert ff.load("my.toml") == ff.load("paper-3") and "# alpha" in Path("my.toml").read_text()
    assert cli("init", "my.toml").code == 2 and ff.load("my.toml") == ff.load("paper-3")
    assert (
        cli("init", "deep/maze.toml", "--from", ROOT / "geometry" / "maze.toml", *SHORT).code == 0
    )
    assert (
        ff.make_mesh("deep/maze.toml").holes == 1 and ff.load("deep/maze.toml").time.duration == 2
    )


@pytest.mark.parametrize(
    "options", [[], ["--scale", "2.5e-7"], ["--scale", "2.5e5", "--offset", "4e6,0"]]
)
def test_init_fits_a_scenario_that_finds_the_food_at_any_scale(cli, options):
    shutil.copy(ROOT / "geometry" / "round_tank.dxf", "my tänk.dxf")
    assert cli("init", "sub/my.toml", "--from", "my tänk.dxf", *options).code == 0
    assert ff.sweep("sub/my.toml", trials=16, seed=1).probability[0] > 0.5


def test_mesh_reports_and_draws(cli):
    facts = json.loads(cli("mesh", "paper-2", "--json").out)
    assert (facts["measure"], facts["holes"], facts["parts"]) == (pytest.approx(15.25), 0, 1)
    assert not names(".")
    ran = cli("mesh", ROOT / "geometry" / "lake.geojson")
    assert "km2" in ran.out and "quality" in ran.out and "projected to metres" in ran.err
    assert names("lake-mesh") - SCENE == {
        "areas.png",
        "mesh.json",
        "mesh.msh",
        "mesh.png",
        "mesh.vtu",
    }
    assert ff.make_mesh("lake-mesh/mesh.msh").holes == 3


def test_field_probes_and_refuses_a_point_outside(cli):
    ran = cli("field", "paper-2", "--at", "1,2", "--at", "0,0", "--json", "--out", "field")
    first, corner = json.loads(ran.out)["probes"]
    assert first["point"] == [1, 2] and first["value"] == pytest.approx(6.93344e-3, rel=0.01)
    assert len(corner["gradient"]) == 2 and names("field") == {"scent.vtu", "scent.png", *SCENE}
    for point, message in [
        ("2.2,3", "outside the water"),
        ("1", "2 coordinates"),
        ("a,b", "numbers"),
    ]:
        ran = cli("field", "paper-2", "--at", point)
        assert ran.code == 2 and message in ran.err


def test_current_probes_and_draws_a_scenario_or_a_result(cli):
    changes = "--set", "domain.depth=2", "--set", 'current.values=["t / 2", "-1"]'
    ran = cli("current", "paper-2", *changes, "--time", 3, "--at", "1,2", "--json", "--out", "a")
    (probe,) = json.loads(ran.out)["probes"]
    assert probe["current"] == pytest.approx([1.5, -1]) and probe["depth"] == pytest.approx(2)
    assert names("a") == {"mesh.vtu", "mesh.msh", "current.png", "depth.png", *SCENE}
    shutil.copy(next((ROOT / "tests/data/flows").glob("*.slf")), "bäy 1.slf")
    ran = cli("current", "bäy 1.slf", "--json")
    assert json.loads(ran.out)["top_speed"] > 0 and "The current is its" in ran.err
    ran = cli("current", "paper-2")
    assert ran.code == 2 and "it has no current or depth" in ran.err


def test_run_writes_its_files_and_protects_them(cli):
    ran = cli("run", "paper-2", "--out", "out", "--save-interval", 0.5, *SHORT)
    seed = ff.load_result("out").seed
    assert ran.code == 0 and f"seed {seed}" in ran.out and "100%" in ran.err
    assert names("out") >= {
        "tracks.nc",
        "scent.vtu",
        "school.pvd",
        "scent.png",
        "snapshots.png",
        "report.html",
    }
    Path("out/notes.txt").write_text("mine")
    for command in ("run", "sweep", "field", "mesh"):
        assert cli(command, "paper-2", "--out", "out").code == 2
    assert cli("run", "paper-2", "--out", "out/notes.txt").code == 2
    assert ff.load_result("out").seed == seed
    assert (
        cli("run", "paper-2", "--out", "out", "--overwrite", "--save-interval", 1, *SHORT).code == 0
    )
    assert Path("out/notes.txt").read_text() == "mine" and len(names("out/paraview")) == 3 + 3
    for target, name in [
        ("csv", "a.csv"),
        ("movement", "a.nc"),
        ("idtracker", "a.h5"),
        ("gif", "a.gif"),
        ("paraview", "a"),
    ]:
        assert cli("export", "out", "--to", target, "--out", name).code == 0 and Path(name).exists()


def test_sweep_ends_with_a_table_and_the_path_of_its_picture(cli):
    vary = ["--vary", "school.size=2..3", "--vary", "school.sensitivity=1,2.5"]
    ran = cli("sweep", "paper-2", *vary, "--trials", 4, "--out", "out", "--format", "svg", *SHORT)
    assert ran.out.split()[:4] == ["school.size", "school.sensitivity", "outcome", "count"]
    assert ran.out.endswith(f"Picture: {Path('out/success.svg')}\n") and "flat" in ran.out
    assert names("out") >= {
        "summary.csv",
        "measures.csv",
        "study.nc",
        "heat_map.svg",
        "outcomes.svg",
    }


@pytest.mark.parametrize("start", ["{interval=[0,1]}", "{box=[[0,0,0],[1,1,1]]}"])
def test_run_works_in_unbounded_space(cli, start):
    Path("free.toml").write_text(
        f"[school]\nstart = {start}\n[time]\nduration = 1\nsave_interval = 0.25"
    )
    assert cli("run", "free.toml", "--out", "out").code == 0
    assert "unbounded" in cli("field", "free.toml").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "papr-2", "--out", "x"], "Did you mean 'paper-2'"),
        (["run", "no.toml", "--out", "x"], "no.toml does not exist"),
        (["run", ROOT / "geometry" / "maze.svg", "--out", "x"], "fem-forage init"),
        (["sweep", "paper-2", "--vary", "school.size", "--out", "x"], "needs a key and a value"),
        (["sweep", "paper-2", "--scheduler", "127.0.0.1:port", "--out", "x"], "tcp://HOST:PORT"),
        (["plot", ROOT / "README.md", "--out", "x"], "cannot be opened"),
        (["plot", ROOT / "docs", "--out", "x"], "holds no tracks.nc"),
    ],
)
def test_mistakes_exit_with_2(cli, arguments, message):
    ran = cli(*arguments)
    assert ran.code == 2 and message in ran.err and not names(".")


@LINUX_ONLY
def test_a_missing_system_library_gives_the_line_to_run(cli, tmp_path, monkeypatch):
    fault = "libGLU.so.1: cannot open shared object file: No such file or directory"
    (tmp_path / "gmsh.py").write_text(f"raise OSError({fault!r})")
    monkeypatch.syspath_prepend(tmp_path)
    ran = cli("mesh", "paper-2", "--json")
    assert ran.code == 1 and libraries.ADVICE in ran.err
    monkeypatch.setattr(libraries, "_loads", lambda name: False)
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match="sudo apt-get install -y libglu1-mesa"):
        libraries.ensure()


def test_reproduce_sets_each_claim_beside_a_verdict(cli, monkeypatch):
    from fem_forage.paper import reproduce as reproduction

    monkeypatch.setattr(reproduction, "CONFIGURATIONS", reproduction.CONFIGURATIONS[2:3])
    ran = cli("reproduce", "--quick", "--out", "out", "--seed", 1)
    assert "II: success peaks at N = 5 (stable): NOT SEEN" in ran.out
    assert len(Path("out/claims.csv").read_text().splitlines()) == 1 + 2 * 2
    assert Path("out/report.html").read_text().count("<img") == 6
    assert cli("reproduce", "--quick", "--out", "out", "--seed", 2).code == 2
