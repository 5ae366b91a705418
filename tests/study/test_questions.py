"""Latency, paired differences, any measure as the goal, and sensitivity."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest
from helpers import NO_FORCES, SQUARE, assert_same_trials, paper
from scipy import stats

import fem_forage as ff
from fem_forage.results.statistics.intervals import censored_median, paired_shares
from fem_forage.results.statistics.sobol import sobol

# A fish starts uniformly within 2 of a line and swims to it, so its latency is uniform.
RUNWAY = ff.Scenario(
    units={"length": "cm", "time": "s"},
    domain={**SQUARE, "refinement": 0.2},
    school={**NO_FORCES, "size": 1, "start": ff.Rectangle((1, 1), (3, 3)), "velocities": [1, 0]},
    regions={"name": "goal", "shape": ff.Rectangle((3, 0), (4, 4))},
    outcomes={"name": "there", "at_most": {"first_entry:goal": 1}},
    time={"duration": 3},
)
SPEEDS = {"school.max_speed": [0.25, 0.5, 1]}


@pytest.fixture(scope="module")
def runway():
    return ff.sweep(RUNWAY, SPEEDS, trials=1000, seed=1)


def test_the_median_is_not_biased_by_the_trials_that_end_first(runway):
    medians = runway.medians.query("measure == 'first_entry:goal'")
    assert medians["median"].tolist()[0] == np.inf
    assert (medians["median_low"][1:] < [2, 1]).all() and (
        medians["median_high"][1:] > [2, 1]
    ).all()
    means = runway.measures.query("measure == 'first_entry:goal'")["mean"]
    np.testing.assert_allclose(means[:2], 1.5, atol=0.1)  # which is what the label warns of


def test_the_share_by_time_is_kaplan_and_meiers_curve_and_answers_every_deadline(runway):
    times = runway.data["first_entry:goal"].values[1]
    censored = stats.CensoredData(times[times == times], right=np.full(np.isnan(times).sum(), 3))
    curve = runway.latency("first_entry", [0.5, 1, 2.5, 4]).query("`school.max_speed` == 0.5")
    np.testing.assert_allclose(curve["share"][:3], stats.ecdf(censored).cdf.evaluate([0.5, 1, 2.5]))
    assert (curve["low"][:3] < [0.125, 0.25, 0.625]).all() and (
        curve["high"][:3] > [0.125, 0.25, 0.625]
    ).all()
    assert curve["share"].iloc[1] == runway.probability[1, 0] and np.isnan(curve["share"].iloc[3])


@pytest.mark.parametrize("count", [6, 20, 201])
def test_intervals_of_medians_and_of_paired_shares_cover(count):
    rng = np.random.default_rng(0)
    times = rng.exponential(size=(2000, count))
    _, low, high = np.transpose(
        [censored_median(row) for row in np.where(times < 1, times, np.nan)]
    )
    assert 0.94 < np.mean((low <= np.log(2)) & (np.log(2) <= high)) < 0.985
    changes = rng.multinomial(count, [0.15, 0.05, 0.8], 2000)
    low, high = np.transpose([paired_shares(gained, lost, count) for gained, lost, _ in changes])
    assert (
        np.mean((low <= 0.1) & (high >= 0.1)) > 0.935
        and np.mean((low <= 0.7) & (high >= 0.7)) < 0.5
    )


def test_a_paired_difference_is_right_and_sharper_than_an_unpaired_one(runway):
    table = runway.compare(0.5, {"school.max_speed": 1}).set_index("measure")
    # With the latencies of the slow fish cut off at 3, their mean is 15 / 8.
    for name, truth in {"there": 0.25, "first_entry:goal": 1 - 15 / 8}.items():
        row = table.loc[name]
        assert abs(row["difference"] - truth) < 0.8 * (row["high"] - row["low"])  # 3 errors
        assert row["p_value"] < 1e-9
    apart = (
        1.96
        * np.hypot(
            *[np.nanstd(np.fmin(each, 3)) for each in runway.data["first_entry:goal"].values[1:]]
        )
        / 1000**0.5
    )
    assert (
        table.loc["first_entry:goal", "high"] - table.loc["first_entry:goal", "difference"]
        < apart / 2
    )
    with pytest.raises(ff.InputError, match="0.7 was not swept"):
        runway.compare(0.7, 1)


def test_any_measure_can_be_the_goal(runway):
    assert runway.best(measure="first_entry", lowest=True).candidates == [{"school.max_speed": 1}]
    assert runway.best(measure="final_speed").probability == pytest.approx(1)
    assert runway.best(measure="max_groups").shape == "flat"
    with pytest.raises(ff.InputError, match="no trial has the measure 'eaten_per_fish'"):
        runway.best(measure="eaten_per_fish")


def test_the_commands_write_tidy_tables_with_units(cli):
    Path("a.toml").write_text(RUNWAY.to_toml())
    sweep = (
        "sweep",
        "a.toml",
        "--vary",
        "school.max_speed=0.5,1",
        "--trials",
        5,
        "--seed",
        1,
        "--out",
        "s",
    )
    assert (
        "Did you mean" in cli(*sweep, "--measure", "time_shar:goal").err and not Path("s").exists()
    )
    assert (
        "lowest mean, with 3 for all later times"
        in cli(*sweep, "--measure", "first_entry", "--lowest").out
    )
    trials = pandas.read_csv("s/trials.csv")
    assert len(trials) == 10 and {"school.max_speed", "trial", "outcome", "time_share:goal"} < set(
        trials
    )
    replay = ff.simulate(RUNWAY.with_values({"school.max_speed": 1}), seed=1, trial=4).data
    assert trials["first_entry:goal"].iloc[-1] == pytest.approx(float(replay["first_entry:goal"]))
    row = pandas.read_csv("s/measures.csv").query("measure == 'first_entry:goal'").iloc[0]
    assert row["unit"] == "s" and "only the trials in which it happened" in row["meaning"]
    for name in ("summary", "measures", "trials", "latency"):
        assert set(pandas.read_csv(f"s/{name}.csv")["length_unit"]) == {"cm"}
    data = ff.load_result("s").data
    units = [data[name].attrs["units"] for name in ("school.max_speed", "center", "time")]
    assert units == ["cm/s", "cm", "s"] and replay["velocity"].attrs["units"] == "cm/s"
    compared = cli(
        "compare", "s", "--first", "school.max_speed=0.5", "--second", "school.max_speed=1"
    )
    assert compared.code == 0 and "final_speed" in compared.out
    assert cli("export", "s", "--to", "trials", "--out", "all.csv").code == 0
    assert Path("all.csv").read_text() == Path("s/trials.csv").read_text()


def test_main_effects_and_small_multiples_of_many_keys():
    vary = {"school.max_speed": [0.5, 1], "time.duration": [1, 2], "school.size": [1, 2, 3]}
    study = ff.sweep(
        RUNWAY.with_values({"region": [], "outcome": [], "domain": {}}), vary, trials=2, seed=1
    )
    panels = ff.plot.main_effects(study, "final_speed").axes
    assert [ax.lines[0].get_ydata().tolist() for ax in panels] == [[0.5, 1], [0.75] * 2, [0.75] * 3]
    assert [ax.get_xlabel() for ax in panels] == [
        "top speed (cm/s)",
        "duration (s)",
        "school size",
    ]
    panels = ff.plot.small_multiples(study, "final_speed").axes
    assert [(ax.get_title(), len(ax.lines)) for ax in panels] == [
        (f"school size = {n}", 2) for n in (1, 2, 3)
    ]


def test_sobols_indices_of_ishigamis_function_are_found_under_heavy_noise():
    rng = np.random.default_rng(0)
    a, b = np.split(stats.qmc.Sobol(6, seed=0).random(2048) * 2 * np.pi - np.pi, 2, axis=1)
    x = np.where(np.vstack([[0, 0, 0], [1, 1, 1], np.eye(3)]), b[:, None], a[:, None])
    y = np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2
    found = sobol(y[..., None] + rng.normal(0, 3.72, (*y.shape, 4)))  # as much as the keys give
    for bounds, truth in (
        (found.first_order, [0.3139, 0.4424, 0]),
        (found.total, [0.5576, 0.4424, 0.2437]),
        (found.noise_share, 0.5),
    ):
        assert np.all((bounds[1] < truth) & (truth < bounds[2]) & (bounds[2] - bounds[1] < 0.2))
    assert not sobol(rng.normal(size=(256, 5, 4))).is_clear


# The fish's distance from another that stands at 0 ends as 10 + speed x duration + noise.
DRIFT = ff.Scenario(
    school={
        **NO_FORCES,
        "positions": [[0, 0], [10, 0]],
        "velocities": [[0, 0], [9, 0]],
        "noise": [0, 0.3],
    },
    time={"duration": 1, "step": 0.5},
)
RANGES = {"school.max_speed": (1, 2), "time.duration": (1, 3), "school.spacing": (0.1, 1, "log")}


def test_sensitivity_finds_known_indices_and_the_share_of_chance():
    with pytest.warns(ff.ModelWarning, match="school.spacing: it has no effect"):
        found = ff.sensitivity(DRIFT, RANGES, measure="final_diameter", samples=128, seed=1)
    found = found.indices()
    speed, duration, both = 4 / 12, 2.25 / 3, 1 / 36
    variance = speed + duration + both
    truths = {"first_order": [speed, duration, 0], "total": [speed + both, duration + both, 0]}
    for name, truth in truths.items():
        np.testing.assert_allclose(found[name], np.divide(truth, variance), atol=0.05)
    assert found["noise_share_low"][0] < 0.18 / (0.18 + variance) < found["noise_share_high"][0]


def test_sensitivity_resumes_extends_replays_and_runs_elsewhere(cli):
    Path("a.toml").write_text(
        DRIFT.with_values(
            {
                "school.positions": None,
                "school.velocities": None,
                "school.noise": 0.3,
                "school.start": ff.Circle((0, 0), 1),
            }
        ).to_toml()
    )
    command = (
        "sensitivity",
        "a.toml",
        "--range",
        "school.size=2..5",
        "--range",
        "school.noise=0.1..1:log",
        "--out",
        "s",
    )
    ranges = {"school.size": (2, 5), "school.noise": (0.1, 1, "log")}
    first = ff.sensitivity("a.toml", ranges, samples=8, out="s")
    assert "No indices: over these ranges 'finished' does not change" in first.verdict()
    ran = cli(*command, "--samples", 16, "--measure", "final_diameter")
    assert "256 trials were stored, and 256 are new" in ran.err and "What matters" in ran.out
    stored = ff.load_result("s")
    with ThreadPoolExecutor(2) as pool:
        assert_same_trials(
            stored, ff.sensitivity("a.toml", ranges, samples=16, seed=first.seed, executor=pool)
        )
    assert set(stored.values["school.size"]) == {2, 3, 4, 5} and Path("s/sensitivity.png").exists()
    assert pandas.read_csv("s/sensitivity.csv")["key"].tolist() == list(ranges)
    row = stored.per_trial.iloc[-10]
    replay = ff.simulate(
        stored.scenario.with_values({key: row[key] for key in ranges}),
        seed=stored.seed,
        trial=row["trial"],
    )
    assert replay.data["diameter"][-1] == row["final_diameter"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--range", "school.size=5"], "write its range like"),
        (["--range", "school.size=5..2"], "its range should be"),
        (["--range", "school.noise=0..1:log"], "must start above 0"),
        (["--range", "school.nois=0..1"], "Did you mean 'noise'"),
        (["--range", "school.noise=0..1", "--samples", 100], "a power of 2, such as 128"),
    ],
)
def test_a_bad_range_is_refused_and_writes_nothing(cli, options, message):
    ran = cli("sensitivity", "paper-2", *options, "--out", "s")
    assert ran.code == 2 and message in ran.err and not Path("s").exists()


def test_a_sweep_of_fields_and_predators_resumes_and_runs_elsewhere(tmp_path):
    scenario = paper(
        domain__refinement=0.3,
        time__duration=1,
        field={"alarm": {"diffusion": lambda p: 0.1 + 0 * p[:, 0], "initial": 0, "radius": 0.8}},
        species={
            "prey": {"size": 3, "releases": {"alarm": 1}},
            "pike": {"size": 1, "hunts": {"prey": "prey", "reach": 0.3}},
        },
    )
    vary = {"species.pike.hunts.tactic": ["nearest", "center"]}
    ff.sweep(scenario, vary, trials=3, seed=1, out=tmp_path)
    with ThreadPoolExecutor(2) as pool:
        resumed = ff.sweep(scenario, vary, trials=10, out=tmp_path, executor=pool)
    assert_same_trials(resumed, ff.sweep(scenario, vary, trials=10, seed=1))
    assert resumed.data["captures"].any()
