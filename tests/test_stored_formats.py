"""Files written by earlier releases. Never regenerate them; add a folder for each new format."""

import shutil

import h5py
import numpy as np
import pytest
from helpers import DATA

import fem_forage as ff

pytestmark = pytest.mark.filterwarnings("ignore:.*other package versions")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(DATA / "format-1", tmp_path / "stored")


def test_a_format_1_run_opens_whole(stored):
    trial = ff.load_result(stored / "tracks.nc")
    assert trial.scenario == ff.load(stored / "scenario.toml")
    assert (trial.seed, trial.number, trial.position.shape) == (7, 0, (5, 2, 2))
    assert trial.scent.measure == pytest.approx(1.94)
    np.testing.assert_allclose(trial.data["center"], trial.position.mean("fish"))
    ff.write_report(trial, stored / "report.html")


def test_a_format_1_study_opens_whole(stored):
    study = ff.load_result(stored / "study.nc")
    assert study.summary["trials"].tolist() == [4] * 4 and study.varied == ["school.size"]
    assert (
        study.data["center"][0, 0, -1] == ff.load_result(stored / "tracks.nc").data["center"][-1]
    ).all()
    ff.write_report(study, stored / "report.html")


def test_an_unfinished_format_1_sweep_opens_and_resumes(stored):
    finished = ff.load_result(stored / "study.nc").data["center"].values
    with pytest.warns(ff.ModelWarning, match="unfinished"):
        assert ff.load_result(stored / "unfinished").data["trials"].values.tolist() == [4, 0]
    resumed = ff.sweep(
        stored / "scenario.toml", {"school.size": [2, 3]}, trials=4, out=stored / "unfinished"
    )
    assert resumed.seed == 7 and resumed.data["trials"].values.tolist() == [4, 4]
    np.testing.assert_array_equal(resumed.data["center"][0], finished[0])


def test_a_later_format_asks_for_an_upgrade(stored):
    with h5py.File(stored / "tracks.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ff.InputError, match="Upgrade"):
        ff.load_result(stored / "tracks.nc")
