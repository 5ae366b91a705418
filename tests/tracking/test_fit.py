import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SHARED, paper

import fem_forage as ff
from fem_forage.tracking.fit import _imitation, _runner
from fem_forage.tracking.fitting import judging, search
from fem_forage.tracking.fitting.clips import Clips
from fem_forage.tracking.fitting.fitter import Fitter
from fem_forage.tracking.fitting.models import asked_model
from fem_forage.tracking.fitting.statistics import Yardstick
from fem_forage.tracking.fitting.surroundings import own_term
from fem_forage.tracking.reading import Reading, read_films
from fem_forage.trial.experiment import Experiment

pytestmark = pytest.mark.filterwarnings("ignore::fem_forage.errors.ModelWarning")
TANK = ff.Domain(outline=ff.Rectangle((0, 0), (50, 35)), refinement=0.3)


@pytest.fixture
def hurried(monkeypatch):
    """For tests of what a fit reads and writes."""
    for name, value in {
        "ROUNDS": 6,
        "_SETTLED_ROUNDS": 2,
        "_PAIRS": 6,
        "_REPEATS": 6,
        "_FINAL_PAIRS": 16,
        "_FINAL_REPEATS": 12,
    }.items():
        monkeypatch.setattr(search, name, value)
    monkeypatch.setattr(judging, "_ENOUGH_POSITIONS", 0)


def swimmers(size=3, duration=40, **tables):
    fish = paper("y-maze").school.model_dump(exclude={"size", "start"})
    time = ff.Time(duration=duration, save_interval=0.1)
    return ff.Scenario(domain=TANK, school={**fish, "size": size}, time=time, **tables)


def film_of(scenario, seed=1):
    return ff.simulate(scenario, seed=seed).position.values


def test_the_search_matches_least_squares_and_knows_what_it_cannot_know():
    random = np.random.default_rng(1)
    slopes, sizes = random.normal(size=(3, 40)) * [[1], [0.3], [0]], np.repeat([0.01, 0.04], 20)
    truth, errors, widths = np.array([1.5, -0.7, 1.0]), [], []

    def simulate(points):
        return points @ slopes + sizes * random.normal(size=(len(points), 40))

    for _ in range(60):
        problem = search.Problem(simulate, simulate(truth[None])[0], [20, 20], np.full(3, 2.0))
        solution = search.search(problem, random)
        found = search.spread(problem, solution, random)
        errors.append(solution.point - truth)
        widths.append(np.sqrt(found.sampling + found.unknown))
    least = np.sqrt(np.diag(np.linalg.inv(slopes[:2] / sizes**2 @ slopes[:2].T)))
    actual = np.sqrt(np.mean(np.square(errors), axis=0))
    assert (actual[:2] < 1.6 * least).all()
    np.testing.assert_allclose(np.median(widths, axis=0)[:2], actual[:2], rtol=0.35)
    assert np.median(widths, axis=0)[2] > 1


def test_the_statistics_of_two_fish_on_a_circle_are_exact():
    angles = 0.2 * np.arange(8 * 40).reshape(8, 40, 1) + [0, np.pi / 2]
    position = 10 * np.stack([np.cos(angles), np.sin(angles)], axis=3)
    is_seen = np.ones((8, 40, 2), bool)
    clips = Clips(np.arange(320).reshape(8, 40), position, is_seen, ~is_seen[:, 1:])
    habitat = Experiment.of(ff.Scenario(domain=ff.Domain(outline=ff.Circle((0, 0), 13)))).habitat
    yardstick = Yardstick(clips, 0.5, habitat)
    lag = np.degrees(0.1)  # of a chord's direction behind the tangent's
    exact = {
        "speed": 40 * np.sin(0.1),
        "turning": 0.4,
        "polarisation": 0.5**0.5,
        "wall_distance": 3,
        "relative_heading": 90,
    }
    exact |= dict.fromkeys(["nearest_neighbour", "pair_distance"], 200**0.5)
    for name, value in exact.items():
        np.testing.assert_allclose(yardstick.seen[name], value, rtol=2e-3, err_msg=name)
    assert set(yardstick.seen["bearing"].round(3)) == set(np.round([45 + lag, 135 + lag], 3))
    total = yardstick.film.total()
    np.testing.assert_allclose(total.autocorrelation, np.cos(0.2 * yardstick.lags), atol=1e-12)
    assert yardstick.responses(total)[1].sum() < 0.003  # the turn is explained, but for the ridge


def test_the_shipped_film_gives_back_the_fish_that_made_it():
    """The search at full length, without the rivals."""
    made = runpy.run_path(str(ROOT / "examples" / "_synthetic_film.py"))
    (film,) = read_films(ROOT / "examples" / "synthetic_film.csv", Reading(15, 0.05))
    imitations = [_imitation(film, made["TANK"], None, 0.05, {})]
    model = asked_model(imitations, {}, keys=["active"], fixed={}, has_own_fish=False)
    with _runner(1, 2, progress=False) as runner:
        values = model.values(Fitter(imitations, model, runner).solve().point)
    school = imitations[0].scenario.with_values(values).school
    assert school.spacing == pytest.approx(made["FISH"]["spacing"], rel=0.1)
    for key in ("attraction", "alignment", "cruising_speed", "velocity_noise"):
        assert getattr(school, key) == pytest.approx(made["FISH"][key], rel=0.35)


def test_the_command_writes_a_scenario_that_runs_from_anywhere(cli, tmp_path, hurried):
    (tmp_path / "tank.wkt").write_text("POLYGON ((0 0, 50 0, 50 35, 0 35, 0 0))")
    (tmp_path / "tank.toml").write_text(
        'domain = { outline = "tank.wkt" }\nscent = { diffusion = 50 }\n'
        "food = { shape = { circle = { center = [40, 20], radius = 1 } } }"
    )
    np.save(name := "<i>$x$.npy", film_of(swimmers(duration=24)))
    ran = cli(
        "fit",
        name,
        "--fps",
        10,
        "--from",
        "tank.toml",
        "--set",
        "school.core=0.5",
        "--seed",
        1,
        "--out",
        "out/fit",
    )
    assert ran.code == 0 and "too short to tell" in ran.err and "cap is taken off" in ran.err
    assert "does not determine" in ran.out
    table, fitted = pd.read_csv("out/fit/fit.csv", index_col="key"), ff.load("out/fit/fitted.toml")
    assert "school.sensitivity" in table.index and "school.core" not in table.index
    assert (table["low"] < table["value"]).all() and (table["value"] < table["high"]).all()
    assert fitted.school.spacing == table["value"]["school.spacing"] and fitted.school.core == 0.5
    assert ff.sweep(fitted, {"school.size": [2, 7]}, trials=8, seed=1).data["trials"].sum() == 16
    assert len(pd.read_csv("out/fit/distances.csv")) == 5
    report = (tmp_path / "out/fit/report.html").read_text(encoding="utf-8")
    assert "<i>" not in report and report.count("<img") == 2


def test_the_fit_repeats_on_any_threads_and_never_sees_the_second_half(hurried):
    film, options = (
        film_of(swimmers()),
        {"fps": 10, "scenario": swimmers(), "keys": ["spacing"], "seed": 5},
    )
    changed = film.copy()
    changed[len(film) // 2 :] = film_of(swimmers().with_values({"school.spacing": 9}))[
        len(film) // 2 :
    ]
    first, second = ff.fit(film, threads=1, **options), ff.fit(changed, threads=2, **options)
    pd.testing.assert_frame_equal(first.parameters, second.parameters, check_exact=True)
    assert second.distances["nearest_neighbour"][1] > 2 * first.distances["nearest_neighbour"][1]


def recommended(size, **changes):
    fish = paper("shoal").school.model_dump(exclude={"start"}) | {"size": size, **changes}
    return ff.Scenario(domain=TANK, school=fish, time=ff.Time(duration=120, save_interval=0.05))


@pytest.mark.slow
def test_kicks_are_chosen_and_given_back_and_a_size_that_was_left_out_is_predicted():
    scenarios = [recommended(size, attention="all", exponents=(3, 5)) for size in (1, 2, 3)]
    found = ff.fit([film_of(each) for each in scenarios], fps=20, arena=TANK.outline, seed=1)
    school = found.scenario.school
    assert dict(school.kicks) == pytest.approx(dict(scenarios[0].school.kicks), rel=0.2)
    assert school.attention == "all" and school.cruising_speed == 0
    assert sum("without any film of 3 fish" in line for line in found.verdict) == 1
    *_, largest = (
        each.set_index("compared")["fitted"] for _, each in found.distances.groupby("film")
    )
    assert largest["fitted without this group size"] < largest["fish that ignore each other"]


@pytest.mark.slow
def test_sectors_are_chosen_for_films_of_a_small_and_a_large_school_that_have_them():
    films = [film_of(recommended(size).with_values({"time.duration": 240})) for size in (3, 24)]
    found = ff.fit(films, fps=20, scenario=recommended(3, attention="all"), seed=1)
    assert found.scenario.school.attention == "sectors"
    assert found.scenario.school.spacing == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("tank", ["shoal", "y-maze"])
def test_the_fitted_fish_replace_all_that_another_tanks_fish_do(tank, hurried):
    """Those tanks' fish differ in how they swim, whom they heed, and their exponents."""
    filmed = (
        swimmers(2, 24) if tank == "shoal" else recommended(2).with_values({"time.duration": 24})
    )
    found = ff.fit(ff.simulate(filmed, seed=1), scenario=filmed, seed=1)
    of_tank = {"size", "start", "positions", "velocities", "sensitivity", "follows"}
    moved = paper(tank).with_values(found.values).school.model_dump(exclude=of_tank)
    assert moved == found.scenario.school.model_dump(exclude=of_tank)


@ff.force
def sway(x, v, t, *, strength=1.0):
    return (strength * np.sin(t), 0.0)


def test_an_own_force_that_changes_in_time_is_fitted_to_films_of_two_sizes(hurried, tmp_path):
    films = [film_of(swimmers(size, 30, forces=sway(strength=-12)), size) for size in (1, 4)]
    found = ff.fit(
        films,
        fps=10,
        scenario=swimmers(forces=sway(strength=-3)),
        keys=["forces.sway.strength"],
        seed=1,
        out=tmp_path,
    )
    assert found.scenario.forces["sway"].parameters["strength"] == pytest.approx(-12, rel=0.3)
    assert found.distances["film"].nunique() == 2
    assert "cannot hold the force sway" in (tmp_path / "fitted.toml").read_text()
    assert not ff.load(tmp_path / "fitted.toml").forces


def test_a_parameter_of_a_formula_is_fitted_and_the_formula_is_kept(hurried, tmp_path):
    def shaded(slope):
        scenario = swimmers(parameters={"slope": slope}, field={"light": {"values": "x / 50"}})
        return scenario.with_values({"school.cruising_speed": "3 + slope * light"})

    film = ff.simulate(shaded(20), seed=1)
    found = ff.fit(film, scenario=shaded(8), keys=["slope"], seed=1, out=tmp_path)
    assert found.values["parameters.slope"] == pytest.approx(20, rel=0.1)
    assert '"3 + slope * light"' in (tmp_path / "fitted.toml").read_text()


def test_one_species_key_is_fitted(hurried):
    def two_kinds(speed):
        return swimmers(species={"slow": {"size": 2}, "fast": {"size": 1, "cruising_speed": speed}})

    film, keys = ff.simulate(two_kinds(25), seed=1), ["species.fast.cruising_speed"]
    found = ff.fit(film, scenario=two_kinds(12), keys=keys, seed=1)
    assert found.values[keys[0]] == pytest.approx(25, rel=0.2)


def test_what_a_lone_fish_cannot_show_is_called_a_guess(hurried):
    found = ff.fit(ff.simulate(swimmers(1), seed=1), keys=["cruising_speed"], seed=1)
    assert found.scenario.school.cruising_speed == pytest.approx(10, rel=0.25)
    assert "school.spacing" in found.warnings[0] and "rough guesses" in found.warnings[0]
    assert "nearest_neighbour" not in found.distances and len(found.distances) == 4


def test_own_forces_are_evaluated_along_tracks_as_python_would():
    @ff.pair_force
    def spring(dx, dv, t, *, stiffness=2.0):
        return -stiffness * dx + dv

    position, velocity = np.random.default_rng(1).normal(size=(2, 5, 3, 2, 8))
    times = np.arange(40.0).reshape(5, 8)
    swayed = own_term(sway(strength=3), position, velocity, times)
    np.testing.assert_allclose(swayed[:, 1, 0], 3 * np.sin(times))
    summed = 3 * (velocity - 2 * position)
    exact = summed - summed.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(own_term(spring, position, velocity, times), exact, atol=1e-12)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (100, {}, "too short to fit"),
        (400, {"keys": ["school.aligment"]}, "school.alignment"),
        (400, {"keys": ["school.size"]}, "cannot be fitted"),
        (400, {"keys": ["rheotaxis"]}, "no size to start from"),
        (400, {"fixed": {"school.size": 9}}, "has 3 fish"),
        (400, {"keys": []}, "0 numbers to fit"),
        (400, {"arena": ff.Circle((0, 0), 5)}, "outside the arena"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(frames, options, message, tmp_path):
    with pytest.raises(ff.InputError, match=message):
        ff.fit(film_of(swimmers())[:frames], fps=10, out=tmp_path / "fit", **options)
    assert not (tmp_path / "fit").exists()


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.exists(), reason="needs the public tracks")
def test_zebrafish_give_the_figures_in_the_docs():
    found = ff.fit(SHARED / "tracks" / "zebrafish5_idtracker.txt", fps=32, seed=1)
    halves, model, alone, paper_model, finer = found.distances["fitted"]
    assert (halves, model) == pytest.approx((0.090, 0.106), abs=0.01)
    assert model < min(alone, paper_model) and abs(finer - model) <= 0.02
    assert found.distances["unfitted"][1] <= 0.1
    assert found.scenario.school.darts and found.scenario.school.attention == "all"
