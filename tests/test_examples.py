import runpy
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import ROOT, slow_if

EXAMPLES = ROOT / "examples"
LONG = ("film_to_maze", "own_geometry", "richer_field", "share_results", "tank_in_3d")
LONG += ("finding_shade", "shoal_foraging", "success_of_two_kinds")
LONG += ("eat_two_patches", "keller_segel", "own_agents", "slot_fishway", "bait_in_a_tide")
NAMES = sorted(path.stem for path in EXAMPLES.glob("[a-z]*.py"))


def success_curve(study, **_):
    success = study.probability.sel(outcome="success")
    assert 0.3 < success[0] < 0.5 < success[-1] < 0.8


def success_of_two_kinds(study, **_):
    success = study.probability.sel(outcome="success")
    assert (success[-1] > success[1] + 0.15).all()
    assert success[-1].sel(design="recommended") > success[-1].sel(design="paper") + 0.1


def shoal_foraging(study, **_):
    time = study.data["state:searching"][..., -1].mean("trial")
    gain = dict(zip(time["design"].values, (time[-1] / time[0]).values, strict=True))
    assert gain["recommended"] < 0.7 < gain["loners"] < 1.3 and gain["all pairs"] > 1


def finding_shade(study, by_chance, **_):
    """A lone fish's density goes as 1 / speed."""
    score = study.data["state:shade"][..., -1].mean("trial").values / by_chance
    assert score[0].mean() == pytest.approx(1.42, rel=0.07)
    recommended, all_pairs, _, close = score[-1]
    assert all_pairs < 1 < recommended < 1.5 and close > 1.9


def own_geometry(trials, **_):
    holes = {name: trial.scent.holes for name, trial in trials.items()}
    assert holes == {"maze": 1, "round_tank": 6, "lake": 3, "bend": 1}
    assert all(trial.scent.contains(trial.position.values).all() for trial in trials.values())
    assert trials["round_tank"].outcome == "success"


def share_results(out, **_):
    for name in ("paper-2", "round_tank"):
        suffixes = {path.suffix for path in (out / name).iterdir()}
        assert suffixes >= {".nc", ".pvd", ".vtu", ".html", ".csv", ".h5", ".gif", ".mp4", ".pdf"}


def cucker_smale(study, **_):
    """Two fish part at speed 2 - 2K ∫ (1 + s²)^-beta ds, with 2K = 1."""
    parting = 2 * study.data["velocity_spread"].values[:, 0, -1]
    distance = study.data["diameter"].values[:, 0, -1]
    assert (parting[:2] < 1e-9).all()
    assert distance[1] == pytest.approx(np.sinh(2), rel=0.005)
    assert parting[2] == pytest.approx(2 - np.arctan(distance[2]), abs=2 * 0.002)  # first order
    assert parting[3] == pytest.approx(1, rel=0.005)


def flee_predator(study, **_):
    shares = study.data["time_share:bed"].mean("trial").values
    assert shares[0] > shares[2] > shares[4] > shares[6] and shares[0] > 2 * shares[6]
    assert np.diff(shares).min() > -0.3  # graded, and not all or nothing


def free_space(trials, **_):
    for dimension, trial in trials.items():
        assert trial.position.shape[2] == dimension
        assert trial.data["groups"][-1] == 1 and 0.05 < trial.data["nearest_neighbour"][-1] < 0.1


def obstacle_patterns(trials, pattern, **_):
    found = [pattern(trial) for trial in trials.values()]
    assert found == ["Rebound", "Pullback", "Pass and Reunion", "Separation"]


def tank_in_3d(study, **_):
    medians = study.medians.query("measure == 'arrival_time'")["median"]
    assert np.isfinite(medians).all() and (np.diff(medians) < 0).all() and study.scent.holes == 1


def richer_field(scents, **_):
    still, carried, damped, _ = (scent.value([(0.1, 1), (3, 1.6)]) for scent in scents.values())
    assert carried[0] < still[0] and carried[1] > still[1] > damped[1]


def eat_two_patches(trial, **_):
    left = trial.data["food_remaining"].values
    assert left[left[:, 0] > 0, 1].min() == 2 and (left[-1] == 0).all()


def few_leaders(led, **_):
    unled, few, many = (led.sel({"species.leader.size": count}) for count in (0, 2, 12))
    assert abs(unled.mean() - 0.25) < 0.12 and few[0] > few[-1] + 0.2 and (many > 0.85).all()


def predator_tactics(study, **_):
    captures = study.data["captures"].mean("trial")
    assert (captures[-1] > 3 * captures[0]).all() and (captures <= 30 / 3).all()
    surviving = study.data["surviving_share:minnow"].mean("trial")
    assert (surviving[0] < surviving[1:]).all()
    assert study.compare((1, "nearest"), (1, "center"))["difference"].abs().max() == 0


def alarm_substance(study, trial, **_):
    sensed = study.data["sensed:alarm:minnow"].mean("trial")[:, -1]
    assert (np.diff(sensed) < 0).all() and sensed[-1] < sensed[0] / 2
    assert trial.field("alarm").total == pytest.approx(20 * (1 - np.exp(-1)), rel=0.01)


def keller_segel(lopsided, multiples, size, **_):
    found = lopsided.mean("trial").values
    by_chance = np.sqrt(2 / np.pi / (12 * size * (1 - multiples[:3])))
    np.testing.assert_allclose(found[:3], by_chance, rtol=0.35)
    assert found[3] > 2 * found[2] and found[4] > 0.35


def own_equation(trial, **_):
    for x in (0.5, 1.5, 3):  # the same discharge passes each section, and the pillar's too
        section = np.column_stack([np.full(600, x), np.linspace(0, 1.5, 600)])
        assert 1.5 * np.nansum(trial.scent.current(section)[:, 0]) / 599 == pytest.approx(
            0.225, rel=0.02
        )
    assert trial.data["sensed:oxygen"][0] < 0.2 < 0.8 < trial.data["sensed:oxygen"][-1]


def own_agents(scent, places, drift, exact, **_):
    """The mean of 2,000 cells has a standard error of 1 %."""
    assert exact == pytest.approx(1 / 3) and drift == pytest.approx(exact, rel=0.03)
    assert scent.contains(places[::10]).all() and scent.wall_distance(places[::10]).min() < 0.01
    assert np.median(np.linalg.norm(places[-1] - (7, 2), axis=1)) < 0.5


def slot_fishway(water, places, is_resting, **_):
    """Most rest near a wall, and none in the jet or in the heart of the first large eddy."""
    resting = places[is_resting]
    assert len(resting) > 1000 and np.median(water.wall_distance(resting)) < 0.25
    assert np.quantile(np.linalg.norm(water.current(resting), axis=1), 0.99) < 0.3
    assert np.linalg.norm(resting - (3.4, 1.2), axis=1).min() > 0.3


def bait_in_a_tide(trial, study, hour, **_):
    flood, ebb = (trial.field("scent", t * hour).value([(60, 0), (-60, 0)]) for t in (3, 9.25))
    assert flood[0] > 100 * flood[1] and ebb[1] > 100 * ebb[0]
    seen = study.data["state:seen"].mean("trial").values.ravel()  # four to the hour
    assert seen[26:31].mean() > 2 * max(seen[14:22].mean(), seen[38:46].mean())


def film_to_maze(fit, study, **_):
    _, model, alone, paper, _ = fit.distances["fitted"]
    assert model < 0.7 * min(alone, paper)
    assert (study.probability.sel(outcome="success").diff("school.sensitivity") > 0).all()


@pytest.mark.filterwarnings("ignore:current.viscosity. the flow does not become steady")
@pytest.mark.parametrize("name", [slow_if(name in LONG, name, name) for name in NAMES])
def test_example_shows_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path)])
    globals()[name](**runpy.run_path(str(EXAMPLES / f"{name}.py")))
    plt.close("all")
    assert (tmp_path / "figure.png").is_file()
