"""Files written by earlier releases. Never regenerate them; add a folder for each new format."""

import shutil
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import DATA, paper

import fem_forage as ff

# Tests below check that this is said, and to whom.
pytestmark = pytest.mark.filterwarnings("ignore:.*To recompute, repeat its command")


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
    for _ in range(2):  # the second time, the folder holds trials of both releases
        with pytest.warns(
            ff.ModelWarning, match="0.1.0 have been corrected.*arrivals.*--overwrite"
        ):
            resumed = ff.sweep(
                stored / "scenario.toml",
                {"school.size": [2, 3]},
                trials=4,
                out=stored / "unfinished",
            )
    assert resumed.seed == 7 and resumed.data["trials"].values.tolist() == [4, 4]
    np.testing.assert_array_equal(resumed.data["center"][0], finished[0])


def test_a_replay_from_release_0_1_says_what_was_corrected_and_how_to_recompute(stored, cli):
    study = ff.load_result(stored / "study.nc")
    with pytest.warns(ff.ModelWarning, match="will not repeat.*random numbers.*--overwrite"):
        replay = ff.simulate(
            study.scenario.with_values({"school.size": 3}), seed=study.seed, trial=1
        )
    ff.simulate(replay.scenario, seed=replay.seed)  # a new result is not outdated: no warning
    assert "been corrected" in cli("plot", stored / "study.nc", "--out", "plots").err
    assert "been corrected" in Path("plots/report.html").read_text(encoding="utf-8")
    assert "corrected" not in cli("run", stored / "scenario.toml", "--trial", 1, "--out", "run").err


def test_overwriting_recomputes_a_sweep_of_release_0_1(stored):
    arguments = stored / "scenario.toml", {"school.size": [2, 3]}
    again = ff.sweep(*arguments, trials=4, seed=7, out=stored / "unfinished", overwrite=True)
    assert again.data.equals(ff.sweep(*arguments, trials=4, seed=7).data)
    assert "corrected" not in again._repr_html_()


def test_format_1_answers_todays_questions(stored):
    with pytest.warns(ff.ModelWarning, match="unfinished"):
        unfinished = ff.load_result(stored / "unfinished")
    study = ff.load_result(stored / "study.nc")
    assert unfinished.per_trial.equals(study.per_trial[:4])
    shares = study.measures.pivot(index="school.size", columns="measure", values="mean")
    for name in ("arrived", "split", "together"):
        assert study.per_trial.groupby("school.size")[name].mean().tolist() == shares[name].tolist()
    assert len(study.compare(2, 3)) and len(study.latency()) and len(study.medians)


def test_resuming_format_1_leaves_a_users_own_table_alone(stored):
    (own := stored / "unfinished" / "trials.csv").write_text("mine")
    with pytest.warns(ff.ModelWarning, match="corrected|trials.csv is not this sweep's"):
        ff.sweep(stored / "scenario.toml", {"school.size": [2, 3]}, trials=4, out=own.parent)
    assert own.read_text() == "mine"


def test_format_2_opens_whole_and_resumes(tmp_path):
    stored = shutil.copytree(DATA / "format-2", tmp_path / "stored")
    trial, study = (ff.load_result(stored / name) for name in ("tracks.nc", "study.nc"))
    assert trial.scenario == ff.load(stored / "scenario.toml") == study.scenario
    assert trial.field("alarm").error is None and trial.field_errors == {}
    assert trial.field("alarm").total == pytest.approx(float(trial.data["released:alarm"]))
    assert study.data["survivors:prey"][1, 0] == trial.data["survivors:prey"] == 2
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*other package versions")
        resumed = ff.sweep(
            stored / "scenario.toml",
            {"species.prey.size": [2, 3]},
            trials=4,
            out=stored / "unfinished",
        )
    assert resumed.per_trial[:4].equals(study.per_trial[:4]) and len(resumed.per_trial) == 8


def test_format_3_opens_whole_and_resumes(tmp_path):
    stored = shutil.copytree(DATA / "format-3", tmp_path / "stored")
    trial, study = (ff.load_result(stored / name) for name in ("tracks.nc", "study.nc"))
    assert trial.scenario == ff.load(stored / "scenario.toml") == study.scenario
    assert 0 < trial.field("oxygen").error == study.field_errors["oxygen"] < 0.02
    assert trial.states["effort"].shape == (5, 2) and "final_state:effort" in study.per_trial
    assert study.scenario.with_values({"design": "wide"}).domain.outline.corners[1] == (2, 2)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*other package versions")
        arguments = stored / "scenario.toml", {"school.size": [2, 3]}
        resumed = ff.sweep(*arguments, trials=4, out=stored / "unfinished")
    assert resumed.per_trial[:4].equals(study.per_trial[:4]) and len(resumed.per_trial) == 8


def test_a_film_of_format_2_opens():
    with ff.load_result(DATA / "format-2" / "film.nc") as film:
        assert film.quality["gaps"] == 1 and film.position.shape == (30, 2, 2)
        assert np.isnan(film.position[11, 0]).all() and film.position[29, 1, 0] == 30


def test_a_later_format_asks_for_an_upgrade(stored):
    with h5py.File(stored / "tracks.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ff.InputError, match="Upgrade"):
        ff.load_result(stored / "tracks.nc")


def as_if_by_0_2(path):
    with h5py.File(path, "r+") as file:
        file.attrs["versions"] = file.attrs["versions"].replace(ff.__version__, "0.2.0")
    return path


HUNTER = {"size": 1, "hunts": {"prey": "a", "reach": 0.2, "sight": 0.1}}
TRIANGLE = ff.Polygon([(3, 1), (3.3, 1), (3, 1.3)])


@pytest.mark.parametrize(
    ("values", "vary", "told"),
    [
        ({}, {"school.size": [2, 3]}, None),
        ({"species": {"a": {}, "b": {"spacing": 0.3}}}, {"species.b.size": [1, 2]}, None),
        ({"species": {"a": {}, "b": {"spacing": 0.3}}}, {"species.b.size": [0, 2]}, "no fish"),
        ({}, {"time.duration": [0.1, 0.2]}, "cut every latency"),
        ({"feeding.rate": 1}, {}, "eaten up"),
        ({"species": {"a": {}, "b": HUNTER}}, {}, "beyond their sight"),
        ({"school.follows.scent": 0, "species": {"a": {"follows": {}}}}, {}, "follows.scent"),
        ({"food": {"shape": TRIANGLE, "path": [[0, 3, 1]]}}, {}, "off its centre"),
        ({"scent.decay": lambda points: 0.2}, {}, "Python functions"),
        ({"region": [{"name": name, "shape": TRIANGLE} for name in "ab"]}, {}, "first choice"),
        ({"current.values": [0.1, 0], "food": [], "outcome": []}, {}, "outward in its bends"),
    ],
)
def test_only_a_result_of_0_2_that_may_be_wrong_says_so(tmp_path, values, vary, told):
    ff.sweep(paper(time__duration=0.1).with_values(values), vary, trials=1, seed=1, out=tmp_path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        ff.load_result(tmp_path)
        assert not caught
        ff.load_result(as_if_by_0_2(tmp_path / "study.nc"))
    said = [str(each.message) for each in caught]
    assert len(said) == bool(told) and all(told in each for each in said)
    # Food that moves or is eaten, and a function, also make the scent one of the doubtful fields.
    assert all(each.count(";") == ("fields could be off" in each) for each in said)


def test_a_result_of_0_1_says_so_when_it_is_opened(stored):
    with pytest.warns(ff.ModelWarning, match="0.1.0 have been corrected since"):
        ff.load_result(stored / "tracks.nc")
