"""Results stay what they were when loaded, and hold no file against Windows' rule (conftest.py)."""

import pickle
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import DATA, LINUX_ONLY, open_files, paper

import fem_forage as ff

FIRST = paper(time__duration=1)
SECOND = FIRST.with_values({"food.density": 5, "school.size": 3})


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr("fem_forage.snapshot.COPIED_BYTES", 0)


def assert_is_first(result):
    assert result.scent.value([1, 2]) == ff.solve_scent(FIRST).value([1, 2])
    trial = getattr(result, "example", result)
    assert trial.position.values.shape[1] == 10


@pytest.mark.parametrize("compute", [ff.simulate, ff.sweep])
def test_a_result_keeps_its_own_scent_and_tracks_when_its_folder_is_overwritten(tmp_path, compute):
    returned = compute(FIRST, out=tmp_path)
    held, closed = ff.load_result(tmp_path), ff.load_result(tmp_path)
    closed.close()
    compute(SECOND, out=tmp_path, overwrite=True)
    for result in (returned, held, closed, pickle.loads(pickle.dumps(held))):
        assert_is_first(result)


@LINUX_ONLY
def test_a_large_result_is_read_lazily_and_never_from_its_successor(tmp_path, large, windows_rule):
    windows_rule.clear()
    held, closed = ff.simulate(FIRST, out=tmp_path), ff.load_result(tmp_path)
    closed.close()
    assert closed.position[0].values.shape == (10, 2)
    closed.close()
    ff.simulate(SECOND, out=tmp_path, overwrite=True).close()
    assert_is_first(held)
    with pytest.raises(ff.InputError, match="replaced or removed since it was loaded"):
        assert_is_first(closed)
    assert str(tmp_path / "tracks.nc") not in open_files()


@LINUX_ONLY
def test_a_sweep_can_be_extended_while_its_large_result_is_held(tmp_path, large):
    held = ff.sweep(FIRST, trials=2, out=tmp_path)
    assert str(tmp_path / "study.nc") in open_files()
    assert ff.sweep(FIRST, trials=4, out=tmp_path).data["trials"] == 4
    with pytest.raises(ff.InputError, match="Load it again"):
        held.data["center"].load()


@LINUX_ONLY
def test_a_file_that_is_open_elsewhere_is_named_and_the_sweep_resumes(tmp_path):
    ff.sweep(FIRST, trials=2, out=tmp_path)
    with (tmp_path / "summary.csv").open(), pytest.raises(OSError, match="summary.csv.*Close it"):
        ff.sweep(FIRST, trials=4, out=tmp_path)
    assert ff.sweep(FIRST, trials=4, out=tmp_path).data["trials"] == 4


def test_a_bad_start_leaves_no_folder(tmp_path):
    with pytest.raises(ff.InputError, match="school.start"):
        ff.sweep(FIRST.with_values({"school.start": ff.Circle((9, 9), 1)}), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@LINUX_ONLY
def test_the_mesher_reads_no_pipe_and_leaves_with_a_killed_parent(tmp_path):
    """A thread that waits on a pipe hangs NumPy's import on Windows."""
    slow = "import os, time\nopen({!r}, 'w').write(str(os.getpid()))\ntime.sleep(100)"
    (tmp_path / "gmsh.py").write_text(slow.format(str(note := tmp_path / "pid")))
    code = "import fem_forage as ff; ff.make_mesh('paper-2')"
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, stdin=subprocess.PIPE
    ) as parent:
        while not (note.exists() and note.read_text()):
            assert parent.poll() is None
            time.sleep(0.05)
        child = Path("/proc", note.read_text())
        assert str((child / "fd" / "0").readlink()) == "/dev/null"
        parent.kill()
    for _ in range(400):
        if not (child / "cwd").exists():
            return
        time.sleep(0.05)
    pytest.fail("the mesher outlived its parent")


def test_python_ends_cleanly_while_a_loaded_result_is_still_held():
    code = "import sys, threading, time, fem_forage as ff; held = ff.load_result(sys.argv[1])\n"
    code += "threading.Thread(target=lambda _: time.sleep(99), args=[held], daemon=True).start()"
    command = [sys.executable, "-c", code, DATA / "format-2" / "film.nc"]
    assert subprocess.run(command, capture_output=True).returncode == 0
