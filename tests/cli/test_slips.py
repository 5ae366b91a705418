"""Ordinary slips either work, or get a message with the cure."""

import runpy
import shutil
import sys

import numpy as np
import pytest
from helpers import ROOT, paper

import fem_forage as ff

SHORT = paper(time__duration=0.5)


@pytest.fixture(scope="module")
def things():
    return {
        "trial": ff.simulate(SHORT),
        "study": ff.sweep(SHORT, trials=1),
        "water": ff.make_mesh(SHORT),
        "folder": "out/run",
    }


@pytest.mark.parametrize(
    ("call", "takes"),
    [
        (ff.plot.scent, []),
        (ff.plot.mesh, ["water"]),
        *((draw, ["trial"]) for draw in (ff.plot.tracks, ff.plot.snapshot)),
        (ff.plot.occupancy, ["trial", "study"]),
        (ff.plot.sensitivity, []),
        *((draw, ["study"]) for draw in (ff.plot.success, ff.plot.outcomes, ff.plot.heat_map)),
        (lambda given: ff.plot.measure(given, "diameter"), ["trial", "study"]),
        (lambda given: ff.write_report(given, "a.html"), ["trial", "study"]),
        (lambda given: ff.export_tracks(given, "a.csv"), ["trial"]),
        (lambda given: ff.animate(given, "a.gif"), ["trial"]),
        (lambda given: ff.write_paraview(given, "a"), ["trial", "water"]),
    ],
)
def test_the_wrong_kind_of_result_is_named_with_the_right_one(things, call, takes):
    for kind in things.keys() - takes:
        with pytest.raises(ff.InputError, match=r"got .* It needs a [\w ]+, from ff\."):
            call(things[kind])


def test_whole_floats_serve_as_whole_numbers():
    study = ff.sweep(SHORT, {"school.size": np.linspace(2, 4, 2)}, trials=1e1, seed=1.0)
    assert study.data.equals(ff.sweep(SHORT, {"school.size": [2, 4]}, trials=10, seed=1).data)
    with pytest.raises(ff.InputError, match="school.size: should be an integer, not 2.5"):
        SHORT.with_values({"school.size": 2.5})


def test_a_range_without_a_step_is_shown_one(cli):
    ran = cli("sweep", "paper-2", "--vary", "school.sensitivity=0.5..2", "--out", "out")
    assert ran.code == 2 and "needs a step" in ran.err and "0.5..2:0.375" in ran.err


def test_outlines_vary_by_their_file_names(cli, tmp_path):
    for name, width in (("a", 4), ("b", 5)):
        drawing = f'<svg viewBox="0 0 5 4"><rect width="{width}" height="4"/></svg>'
        (tmp_path / f"{name}.svg").write_text(drawing)
    options = ["--set", "time.duration=0.5", "--trials", 2, "--out", "out"]
    assert cli("sweep", "paper-2", "--vary", "domain.outline=a.svg,b.svg", *options).code == 0
    study = ff.load_result("out")
    assert study.data["domain.outline"].values.tolist() == ["a.svg", "b.svg"]
    assert study.data["geometry"].values.tolist() == [0, 1]
    assert study.scent.measure == pytest.approx(15.25)


def test_another_file_for_a_shape_keeps_its_scale():
    maze = ff.load(ROOT / "geometry" / "maze.toml")
    assert maze.domain.outline.scale != 1
    changed = maze.with_values({"domain.outline": "b.svg"}).domain.outline
    assert (changed.path, changed.scale) == ("b.svg", maze.domain.outline.scale)


@pytest.mark.slow
def test_the_sharing_example_runs_without_ffmpeg(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setattr(ff, "write_report", lambda *_, **__: None, raising=False)
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", ["share_results", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "share_results.py"))
    assert "needs ffmpeg" in capsys.readouterr().out
    assert (tmp_path / "round_tank" / "snapshot.pdf").exists()
