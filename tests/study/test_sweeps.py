import csv

import numpy as np
import pytest
from helpers import NO_FORCES, ROOT, assert_same_trials, paper

import fem_forage as ff
from fem_forage.field import adapting

SHORT = paper(time__duration=12, time__step=0.05, school__sensitivity=150)
SIZES = {"school.size": [2, 3]}
COIN = ff.Scenario(
    school={**NO_FORCES, "size": 1, "start": ff.Interval(0, 1)},
    time={"duration": 1, "step": 1, "scheme": "euler"},
    outcomes={"name": "success", "all_inside": ff.Interval(0, 0.5)},
)


def test_a_trial_depends_only_on_scenario_seed_and_number(monkeypatch):
    whole = ff.sweep(SHORT, {"school.size": [2, 3, 6]}, trials=21, seed=5, threads=2)
    assert_same_trials(
        whole, ff.sweep(SHORT, {"school.size": [2, 3, 6]}, trials=21, seed=5, threads=1)
    )
    monkeypatch.setattr("fem_forage.study.plan._batch_size", lambda *_: 3)
    part = ff.sweep(SHORT, {"school.size": [6]}, trials=13, seed=5)
    assert part.data["center"].equals(whole.data["center"][2:, :13])
    replay = ff.simulate(
        SHORT.with_values({"school.size": 6, "time.save_interval": 0.35}), seed=5, trial=19
    )
    swept = whole.data.sel({"school.size": 6, "trial": 19})
    assert (replay.data["center"][-1] == swept["center"][-1]).all()
    for name in ("arrival_time", "split_time", "last_split_time", "max_diameter"):
        np.testing.assert_array_equal(replay.data[name], swept[name])
    assert replay.outcome == whole.data["outcome"][swept["outcome_index"]]
    assert len(np.unique(whole.data["center"][2, :, -1, 0])) == 21
    assert (
        not ff.sweep(SHORT, SIZES, trials=1, seed=6)
        .data["center"]
        .equals(whole.data["center"][:2, :1])
    )


def test_an_automatic_seed_is_recorded_and_differs_each_time():
    first, second = ff.simulate(SHORT), ff.simulate(SHORT)
    assert first.seed != second.seed
    assert_same_trials(first, ff.simulate(SHORT, seed=first.seed))


def test_summary_has_a_row_for_every_outcome_and_keeps_names_as_text(tmp_path):
    scenario = paper("paper-3", time__duration=1).with_values({"outcome[2].name": '=1+1, "x"'})
    ff.sweep(scenario, {"school.size": [2, 3], "time.scheme": ["stable"]}, trials=5, out=tmp_path)
    header, *rows = csv.reader((tmp_path / "summary.csv").read_text().splitlines())
    assert header == [
        "school.size",
        "time.scheme",
        "outcome",
        "count",
        "trials",
        "probability",
        "low",
        "high",
    ]
    assert [row[:6] for row in rows[:3]] == [
        ["2", "stable", "success", "0", "5", "0.0"],
        ["2", "stable", "failure", "5", "5", "1.0"],
        ["2", "stable", '\'=1+1, "x"', "0", "5", "0.0"],
    ]
    assert len(rows) == 6


def test_outcome_conditions():
    left = ff.Interval(-9, 0.5)
    rules = [{"name": key, key: left} for key in ("all_inside", "center_inside", "any_inside")]
    scenario = COIN.with_values({"outcome": rules, "school.size": 2})
    starts = [[[0], [0.2]], [[0], [0.9]], [[0], [3]], [[1], [2]]]
    counts = ff.sweep(scenario, {"school.positions": starts}, trials=1).data["count"]
    assert (counts == np.eye(4)).all() and counts["outcome"][-1] == "other"


def test_split_and_arrival_times_are_when_they_happen():
    school = {
        **NO_FORCES,
        "positions": [[1, 1], [1.2, 1]],
        "velocities": [[0, 0], [0.1, 0]],
        "sensitivity": 0,
    }
    scenario = paper(school=school, time__duration=20).with_values(
        {"food.shape": ff.Circle((3, 1), 0.1)}
    )
    measures = ff.sweep(scenario, trials=2).measures.set_index("measure")["mean"]
    assert measures["split_time"] == pytest.approx(3.005, abs=0.0051)
    assert measures["last_split_time"] == measures["split_time"]
    assert measures["arrival_time"] == pytest.approx(16.005, abs=0.0051)
    assert measures[["arrived", "split", "together", "max_groups"]].tolist() == [1, 1, 0, 2]
    assert measures["final_diameter"] == pytest.approx(2.2)


def test_each_distinct_field_is_solved_once(monkeypatch):
    solved, solve = [], adapting.solve_fields
    monkeypatch.setattr(adapting, "solve_fields", lambda *given: solved.append(1) or solve(*given))
    vary = {**SIZES, "food.density": [11, 12], "domain.obstacles": [[], [ff.Circle((3, 2), 0.3)]]}
    study = ff.sweep(SHORT.with_values({"domain.refinement": 0.5}), vary, trials=2, seed=1)
    assert len(solved) == 4 and study.probability.shape == (2, 2, 2, 2)
    assert len(np.unique(study.data["center"][..., 0, -1, 0])) == 8


def test_precision_adds_trials_until_each_interval_is_narrow(tmp_path):
    vary = {"outcome[0].all_inside": [ff.Interval(0, 0.5), ff.Interval(0, 0.02)]}
    study = ff.sweep(COIN, vary, trials=50, precision=0.05, seed=1)
    width, trials = study.data["high"] - study.data["low"], study.data["trials"].values
    assert (width <= 0.05).all() and 1500 <= trials[0] < 1700 and trials[1] < 400
    assert (study.data["outcome_index"][1, trials[1] :] == -1).all()
    ff.sweep(COIN, vary, trials=777, seed=1, out=tmp_path)
    assert_same_trials(study, ff.sweep(COIN, vary, trials=50, precision=0.05, out=tmp_path))


@pytest.mark.parametrize(
    ("probabilities", "shape", "candidates"),
    [
        ([0.2, 0.8, 0.5], "interior peak", [2]),
        ([0.2, 0.8, 0.8], "no interior peak", [2, 3]),
        ([0.5, 0.5, 0.5], "flat", [1, 2, 3]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*all its values gave exactly the same")
def test_the_best_value_and_the_shape_of_the_curve(probabilities, shape, candidates):
    """A fish that starts in [0, 1] succeeds, at speed n, with the n-th probability."""
    targets = [
        {"name": "success", "all_inside": ff.Interval(10 * n, 10 * n + p)}
        for n, p in enumerate(probabilities, 1)
    ]
    scenario = COIN.with_values({"outcome": targets, "school.velocities": [10]})
    best = ff.sweep(scenario, {"time.duration": [1, 2, 3]}, trials=300, seed=1).best()
    assert (best.shape, [each["time.duration"] for each in best.candidates]) == (shape, candidates)
    assert shape.removeprefix("interior ") in str(best)


def test_more_trials_and_values_compute_only_what_is_missing(tmp_path, monkeypatch):
    from fem_forage.study import dispatch

    first = ff.sweep(SHORT, SIZES, trials=10, out=tmp_path)
    ran, run = [], dispatch.run_trials
    monkeypatch.setattr(
        dispatch, "run_trials", lambda e, s, t, *a: ran.append(len(t)) or run(e, s, t, *a)
    )
    extended = ff.sweep(SHORT, {"school.size": [4, 3, 2]}, trials=15, out=tmp_path)
    assert sum(ran) == 15 + 5 + 5
    assert_same_trials(
        extended, ff.sweep(SHORT, {"school.size": [4, 3, 2]}, trials=15, seed=first.seed)
    )


def test_a_different_sweep_in_the_same_folder_is_refused_by_name(tmp_path):
    ff.sweep(SHORT, SIZES, trials=2, seed=1, out=tmp_path).close()
    before = (tmp_path / "summary.csv").read_bytes()
    for scenario, vary, seed, named in [
        (
            SHORT.with_values({"school.spacing": 0.2}),
            SIZES,
            1,
            "school.spacing was 0.1 and is now 0.2",
        ),
        (SHORT, SIZES, 2, "the seed was 1 and is now 2"),
        (SHORT, {"school.noise": [0]}, 1, "it varied school.size and now varies school.noise"),
    ]:
        with pytest.raises(ff.InputError, match=named):
            ff.sweep(scenario, vary, trials=2, seed=seed, out=tmp_path)
    with pytest.raises(ff.InputError, match="school.start"):
        ff.sweep(
            SHORT.with_values({"school.start": ff.Circle((9, 9), 1)}), out=tmp_path, overwrite=True
        )
    assert (tmp_path / "summary.csv").read_bytes() == before and ff.load_result(tmp_path).seed == 1
    assert ff.sweep(SHORT, SIZES, trials=2, seed=2, out=tmp_path, overwrite=True).seed == 2


def test_a_changed_geometry_file_is_a_different_sweep(tmp_path):
    path = tmp_path / "tank.csv"
    path.write_text("0,0\n4,0\n4,4\n0,4")
    scenario = ff.Scenario(domain={"outline": ff.File(path)}, time={"duration": 1})
    ff.sweep(scenario, trials=1, out=tmp_path / "out")
    path.write_text("0,0\n4,0\n4,5\n0,4")
    with pytest.raises(ff.InputError, match="tank.csv has changed"):
        ff.sweep(scenario, trials=1, out=tmp_path / "out")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"trials": 0}, "trials"),
        ({"trials": 10**8, "vary": SIZES}, "limit"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"precision": 0}, "precision"),
        ({"vary": {"school.size": 5}}, "list of values"),
        ({"vary": {"school.size": []}}, "no values"),
        ({"vary": {"school.size": range(1, 999), "school.noise": range(999)}}, "combinations"),
        ({"vary": {"measures.samples": [2, 3]}}, "measures.samples"),
    ],
)
def test_bad_requests_are_refused(arguments, named):
    with pytest.raises(ff.InputError, match=named):
        ff.sweep(SHORT, **arguments)


@pytest.mark.parametrize(
    ("scheme", "code", "word"), [("euler", 1, "FLAGGED"), ("stable", 0, "PASSED")]
)
def test_check_flags_euler_at_twenty_fish_and_passes_the_default(cli, scheme, code, word):
    settings = ["--set", "school.size=20", "--set", f"time.scheme={scheme}"]
    ran = cli("check", "paper-2", *settings, "--trials", 64, "--seed", 1)
    assert ran.code == code and word in ran.out


def test_check_flags_a_mesh_that_is_too_coarse():
    imported = paper(domain={"mesh": ROOT / "meshes" / "paper-2.msh"}, time__step=0.05)
    assert ff.check(imported, {"school.size": [2]}, trials=32, seed=1).passed
    coarse = paper(
        domain__refinement=0.1, scent__diffusion=0.02, domain__cell_size=0.3, school__size=2
    )
    with pytest.warns(ff.ModelWarning):
        found = ff.check(coarse.with_values({"school.sensitivity": 300}), trials=96, seed=1)
    assert set(found.table.query("moved")["change"]) == {"mesh", "both"}
    assert "domain.refinement" in found.verdict


def test_check_flags_a_measure_that_moves_while_no_probability_does():
    scenario = paper(school__start=ff.Circle((3.3, 0.4), 0.3), time={"duration": 10, "step": 0.25})
    found = ff.check(scenario, trials=32, seed=1)
    assert not found.table["moved"].any() and not found.passed
    moved = found.measures.query("moved")
    assert "final_nearest_neighbour" in set(moved["measure"]) and "mesh" not in set(moved["change"])
    assert "final_nearest_neighbour" in found.verdict and "time.step" in found.verdict


def test_check_flags_a_time_that_moves():
    school = {**NO_FORCES, "positions": [[2.6, 0.1]], "velocities": [0.5, 0], "sensitivity": 0}
    scenario = paper(school=school, time={"duration": 4, "step": 1, "scheme": "euler"})
    moved = ff.check(scenario, trials=8).measures.query("moved and change == 'step'")
    assert moved[["measure", "mean", "refined"]].values.tolist() == [["arrival_time", 2, 1.75]]
