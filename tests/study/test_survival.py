"""Real processes, interrupted, killed or out of disk; and real clusters."""

import multiprocessing
import os
import shutil
import signal
import sqlite3
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pytest
from helpers import LINUX_ONLY, assert_same_trials, paper, start_command

import fem_forage as ff
from fem_forage.results.storage.store import SqliteStore

SIZES, TRIALS = {"school.size": [6, 7]}, 1200
SWEEP = ["sweep", "paper-2", "--vary", "school.size=6,7", "--trials", TRIALS, "--threads", 1]
SWEEP += ["--set", "time.duration=30", "--set", "school.sensitivity=5"]


def unbroken(seed, **options):
    scenario = paper(time__duration=30, school__sensitivity=5)
    return ff.sweep(scenario, SIZES, trials=TRIALS, seed=seed, **options)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return unbroken(3, out=folder), (folder / "summary.csv").read_bytes()


def wait_until(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline, process.communicate()
        time.sleep(0.01)


def wait_for_trials(folder, process):
    """The store is locked, so a copy is read. One batch in it might be half written."""

    def holds_two_batches():
        with suppress(OSError, sqlite3.DatabaseError):
            copy = shutil.copy(folder / "trials.sqlite", folder.parent / "copy.sqlite")
            with closing(sqlite3.connect(copy)) as store:
                return store.execute("SELECT count(*) FROM batches").fetchone()[0] >= 2

    wait_until(holds_two_batches, process)


def assert_resumes(cli, folder, reference):
    with pytest.warns(ff.ModelWarning, match="unfinished"):
        partial = ff.load_result(folder)
    assert 0 < partial.data["trials"].sum() < 2 * TRIALS
    ran = cli(*SWEEP, "--out", folder)
    assert ran.code == 0 and f"{int(partial.data['trials'].sum())} trials were stored" in ran.err
    assert_same_trials(ff.load_result(folder), reference[0])
    assert (folder / "summary.csv").read_bytes() == reference[1]


@LINUX_ONLY
@pytest.mark.parametrize("sent", ["SIGKILL", pytest.param("SIGINT", marks=pytest.mark.slow)])
def test_a_stopped_sweep_resumes_to_the_same_result(cli, tmp_path, reference, sent):
    sent = getattr(signal, sent)
    process = start_command(*SWEEP, "--seed", 3, "--out", tmp_path / "out")
    wait_for_trials(tmp_path / "out", process)
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(ff.InputError, match="being written by another process"):
        unbroken(3, out=tmp_path / "out")
    process.send_signal(sent)
    process.send_signal(signal.SIGCONT)
    _, errors = process.communicate(timeout=60)
    assert (
        process.returncode == (130 if sent == signal.SIGINT else -sent)
        and "Traceback" not in errors
    )
    assert_resumes(cli, tmp_path / "out", reference)


@LINUX_ONLY
@pytest.mark.slow
def test_a_sweep_that_ran_out_of_disk_resumes_to_the_same_result(cli, tmp_path, reference):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_300_000, 1_300_000))

    process = start_command(*SWEEP, "--seed", 3, "--out", tmp_path / "out", preexec_fn=small_disk)
    _, errors = process.communicate(timeout=200)
    assert process.returncode == 1 and "cannot be written" in errors and "Traceback" not in errors
    assert_resumes(cli, tmp_path / "out", reference)


@LINUX_ONLY
def test_an_interrupted_run_keeps_its_frames(tmp_path, reference):
    settings = ["--set", "time.duration=900000", "--save-interval", 10]
    process = start_command("run", "paper-2", *settings, "--out", tmp_path)
    tracks = tmp_path / "tracks.nc"
    wait_until(lambda: tracks.exists() and tracks.stat().st_size > 900_000, process)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    trial = ff.load_result(tmp_path)
    assert process.returncode == 130 and trial.outcome == "unfinished"
    assert len(trial.time) > 1 and trial.scent.contains(trial.position.values).all()


def test_any_executor_gives_the_same_result(reference):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_trials(unbroken(3, executor=pool), reference[0])


@LINUX_ONLY
@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(
    cli, tmp_path, reference, monkeypatch
):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victims, add = [*client.run(os.getpid).values()][:1], SqliteStore.add

        def add_then_kill(*arguments):
            add(*arguments)
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        monkeypatch.setattr(SqliteStore, "add", add_then_kill)
        assert (
            cli(*SWEEP, "--seed", 3, "--out", "out", "--scheduler", cluster.scheduler_address).code
            == 0
        )
        assert not victims
        assert_same_trials(ff.load_result(tmp_path / "out"), reference[0])

        # Workers cannot see this file or this function; all they need is sent to them.
        (tank := tmp_path / "tank.csv").write_text("0,0\n2,0\n2,2\n0,2")
        own = ff.Scenario(
            domain={"outline": ff.File(tank)},
            food={"shape": ff.Circle((1, 1), 0.2), "density": lambda p: p[:, 0]},
            feeding={"rate": 0.1},
            time={"duration": 1},
            forces={"push": ff.force(lambda x, v, t, *, size=1.0: size * np.sin(t) * x)},
        )
        vary = {"forces.push.size": [0.1, 0.2]}
        here, there = (ff.sweep(own, vary, trials=9, seed=1, executor=e) for e in (None, client))
        assert_same_trials(here, there)
