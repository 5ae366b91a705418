"""The server's guards and jobs, on a server that the tests start."""

import base64
import http.client
import io
import os
import re
import signal
import socket
import zipfile
from pathlib import Path

import numpy as np
import pytest
from editing import serving
from helpers import LINUX_ONLY, ROOT
from PIL import Image

import fem_forage as ff
from fem_forage import limits

TANK = """
[domain]
outline = "own.csv"
refinement = 0.5
[food]
shape = { circle = { center = [3, 1], radius = 0.1 } }
[school]
start = { rectangle = [[0, 0], [1, 1]] }
[time]
duration = 5
"""


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    (folder / "tank.toml").write_text(TANK)
    for name in ("own.csv", "private.csv"):
        (folder / name).write_text("0,0\n4,0\n4,2\n0,2\n")
    with serving(folder, "tank.toml") as served:
        yield served


@pytest.fixture
def served(started):
    started.act("replace", text=TANK)
    return started


def errors(messages):
    return [
        each["remark"]["text"]
        for each in messages
        if each.get("remark", {}).get("level") == "error"
    ]


def status(served, path, body=None, **headers):
    with served.open(path, body, **headers) as answer:
        return answer.status


@LINUX_ONLY
def test_it_listens_on_loopback_only(served):
    port = int(served.origin.rpartition(":")[2])
    rows = [
        line.split()
        for table in Path("/proc/net").glob("tcp*")
        for line in table.read_text().splitlines()
    ]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
    assert listening == [f"0100007F:{port:04X}"]


def test_nothing_is_served_without_the_token(served):
    wrong = "0" * len(served.token)
    assert status(served, f"/?token={served.token}") == status(served, "main.js") == 200
    for path in ("/", "/?token=", f"/?token={wrong}", "/?token=%C3%A4", "/draft", "/main.js"):
        assert status(served, path) == 403
    assert status(served, f"/{wrong}/draft?token={served.token}") == 403
    assert status(served, f"/{wrong}/draft", {"action": "save", "revision": 0}) == 403


def test_other_hosts_and_origins_are_refused_even_with_the_token(served):
    port = served.origin.rpartition(":")[2]
    assert (
        status(served, "draft", Host=f"localhost:{port}", Origin=f"http://localhost:{port}") == 200
    )
    for host in (f"fish.invalid:{port}", f"127.0.0.1.fish.invalid:{port}", "127.0.0.1:1"):
        assert status(served, "draft", Host=host) == 403
    for origin in ("http://fish.invalid", "null", "http://127.0.0.1:1"):
        assert status(served, "job/water", {}, Origin=origin) == 403


def test_the_page_may_load_nothing_from_elsewhere_and_makes_no_markup_of_text(served):
    with served.open(f"/?token={served.token}") as answer:
        assert "default-src 'none'; script-src 'self';" in answer.headers["content-security-policy"]
    for script in (ROOT / "fem_forage" / "editor" / "page").rglob("*.js"):
        assert not re.search(r"HTML\b|https?:|\beval\(", script.read_text("utf-8")), script


def test_what_is_too_large_is_refused_whether_or_not_its_size_is_declared(served):
    def refusal(path, send):
        connection = http.client.HTTPConnection(served.origin.removeprefix("http://"))
        connection.putrequest("POST", f"/{served.token}/{path}")
        send(connection)
        answer = connection.getresponse()
        connection.close()
        return answer.status

    def declaring(connection):
        connection.putheader("Content-Length", limits.GEOMETRY_BYTES + 1)
        connection.endheaders()

    def in_pieces(connection):
        connection.putheader("Transfer-Encoding", "chunked")
        connection.endheaders([b" " * 500_001] * 2, encode_chunked=True)

    assert [refusal(path, declaring) for path in ("file?name=a.svg", "photo", "draft")] == [413] * 3
    assert refusal("job/water", in_pieces) == 413


def test_only_the_scenarios_own_files_are_read(served):
    assert not errors(served.job("water"))
    for name in ("private.csv", str(served.folder / "private.csv")):
        served.act("change", changes=[{"path": ["domain", "outline"], "value": name}])
        assert "not one of this scenario's files" in errors(served.job("water"))[0]
    served.act("save")
    served.act("reload")
    assert "not one of" in errors(served.job("water"))[0]
    served.act("replace", text=TANK + "[field.oxygen]\nfile = 'private.csv'")
    assert "not one of" in errors(served.job("water"))[0]
    served.act("replace", text=TANK)
    varied = {"key": "domain.outline", "values": "own.csv,private.csv", "trials": 1, "seed": 1}
    assert "not one of" in errors(served.job("sweep", **varied))[0]
    assert [status(served, path) for path in ("%2e%2e/draft.py", "%2e%2e/starter.toml")] == [
        404
    ] * 2


def test_nothing_is_written_outside_its_folder_or_under_a_name_that_is_no_geometry(served):
    before = sorted(served.folder.parent.rglob("*"))
    for name in ("../a.svg", "..%5Ca.svg", "/a.svg", ".hidden.svg", "C:a.svg", "nul.svg", "a.py"):
        assert status(served, f"file?name={name}", b"content") == 400
    for name in ("../a.toml", "sub/a.toml", ".a.toml"):
        assert "cannot be a file's name" in served.act("save", name=name)["error"]
    assert sorted(served.folder.parent.rglob("*")) == before


def dropped_script(served, tmp_path):
    """Gives the errors, and whether it ran."""
    script = (ROOT / "geometry" / "channel.geo").read_text()
    script += f'\nPrintf("ran") > "{(tmp_path / "ran.txt").as_posix()}";\n'
    name = served.ask("file?name=tank.geo", script.encode())["name"]
    served.act("replace", text=f"[domain]\nmesh = '{name}'")
    return errors(served.job("water")), (tmp_path / "ran.txt").exists()


def test_a_script_is_not_run_without_trust(served, tmp_path):
    [error], has_run = dropped_script(served, tmp_path)
    assert "--trust-script" in error and not has_run


@LINUX_ONLY
def test_with_trust_it_is_and_ctrl_c_leaves_no_process_or_file_behind(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    with serving(tmp_path, "--trust-script", env={**os.environ, "TMPDIR": str(scratch)}) as served:
        assert dropped_script(served, tmp_path) == ([], True)
        served.act(
            "replace",
            text="[domain]\noutline.rectangle = [[0, 0], [1, 1]]\nrefinement = 15",
        )
        with served.open("job/water", {}) as answer:
            next(line for line in answer if b"Meshing" in line)
            served.process.send_signal(signal.SIGINT)
            assert served.process.wait(20) == 0
        assert "were not saved" in served.process.stderr.read()  # which ends with its last worker
    assert not any(scratch.iterdir()) and not (tmp_path / "tank.toml").exists()


def test_a_change_ends_older_work_and_a_page_that_is_behind_changes_nothing(served):
    served.act("change", changes=[{"path": ["time", "duration"], "value": 500_000}])
    with served.open("job/trials", {"seed": 1, "trial": 0, "count": 1}) as answer:
        next(line for line in answer if b"Swimming" in line)
        revision = served.act("undo")["revision"]
        assert b'"trials"' not in answer.read()
    assert served.job("water")[-1] == {"done": True}
    assert status(served, "draft", {"action": "redo", "revision": revision - 1}) == 409


@LINUX_ONLY
def test_a_worker_that_hangs_is_replaced_and_one_that_dies_is_told_of(served):
    def children():
        listed = Path(f"/proc/{served.process.pid}/task").glob("*/children")
        found = [int(child) for each in listed for child in each.read_text().split()]
        return [
            each for each in found if b"spawn_main" in Path(f"/proc/{each}/cmdline").read_bytes()
        ]

    served.job("water")
    for worker in (workers := children()):
        os.kill(worker, signal.SIGSTOP)
    with served.open("job/water", {}):
        served.act("change", changes=[{"path": ["time", "duration"], "value": 1}])
    assert served.job("water")[-1] == {"done": True}
    [sweeper] = set(workers) & set(children())
    os.kill(sweeper, signal.SIGKILL)
    assert "ended unexpectedly" in errors(served.job("warm_up"))[0]


def test_the_page_is_told_when_a_drawing_is_saved_anew(served):
    before = served.ask("draft")["files_changed_at"]
    os.utime(served.folder / "own.csv", (0, before / 1000 + 5))
    assert served.ask("draft")["files_changed_at"] > before


def test_overlaid_trials_and_paraviews_files_are_those_of_single_runs(served):
    served.act("save")
    scenario = ff.load(served.folder / "tank.toml")
    [found] = [
        each["trials"]
        for each in served.job("trials", seed=3, trial=2, count=3)
        if "trials" in each
    ]
    packed = found["positions"]
    steps = np.frombuffer(base64.b64decode(packed["steps"]), "<f4").reshape(packed["shape"])
    for place, number in enumerate(range(2, 5)):
        last = ff.simulate(scenario, seed=3, trial=number).position[-1]
        np.testing.assert_allclose(steps[-1, place] + packed["origin"], last, atol=1e-6)
    served.job("paraview", seed=3, trial=2)
    with served.open("paraview.zip") as answer, zipfile.ZipFile(io.BytesIO(answer.read())) as files:
        named = re.findall('file="(.*?)"', files.read("school.pvd").decode())
        assert named and set(named) <= set(files.namelist())


def test_a_16_bit_tiff_can_be_traced_and_a_damaged_picture_is_told_of(served):
    grey = np.linspace(1000, 3000, 600).reshape(20, 30).astype(np.uint16)
    Image.fromarray(grey).save(tiff := io.BytesIO(), "tiff")
    served.ask("photo", tiff.getvalue())
    with served.open("photo") as answer:
        assert np.ptp(np.array(Image.open(io.BytesIO(answer.read())))) > 240
    assert "cannot be shown" in served.ask("photo", b"no picture")["error"]


def test_a_port_in_use_or_a_broken_file_is_told_at_once(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("edit", "--port", taken.getsockname()[1], "--no-browser")
    assert ran.code == 2 and "Choose another" in ran.err
    (tmp_path / "bad.toml").write_text("size: 3")
    assert "bad.toml: not valid TOML" in cli("edit", "bad.toml", "--no-browser").err
