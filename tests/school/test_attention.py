"""Whom a fish heeds, against a plain search through all the others."""

import numpy as np
import pytest
import shapely
from helpers import assert_same_trials, paper, swim
from scipy.spatial.distance import cdist

import fem_forage as ff
from fem_forage.school.clock import GRADING
from fem_forage.school.sectors import sector_axes
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment

DRIVERS = pytest.mark.parametrize("size", [23, 300], ids=["ensemble", "crowd"])
IN_3D = pytest.param(3, marks=pytest.mark.slow)  # each driver compiles anew
STEP = 0.001


def scattered(size, dimension=2):
    """The keys of a school whose fish are about a spacing apart."""
    random, side = np.random.default_rng(size), 0.1 * size ** (1 / dimension)
    x, v = random.uniform(0, side, (size, dimension)), random.normal(0, 0.1, (size, dimension))
    return {"positions": x, "velocities": v, "noise": 0, "max_speed": np.inf, "core": 0.5}


def sectors_of(ways, heading, count):
    if len(heading) == 2:
        angles = np.arctan2(ways[:, 1], ways[:, 0]) - np.arctan2(heading[1], heading[0])
        return np.round(angles * count / (2 * np.pi)) % count
    left = np.cross([0, 0, 1], heading)
    left /= np.linalg.norm(left)
    return (ways @ (sector_axes(count, 3) @ [heading, left, np.cross(heading, left)]).T).argmax(1)


def heeded(school, may_see=True):
    """Whether each fish heeds each other one."""
    x, v = school["positions"], school["velocities"]
    count, attention = school.get("neighbours", 6 * (x.shape[1] - 1)), school.get("attention")
    distances, found = cdist(x, x), np.zeros((len(x), len(x)), bool)
    may_see = may_see & (distances > 0) & (distances <= school.get("cutoff", np.inf))
    for fish, heading in enumerate(v / np.linalg.norm(v, axis=1, keepdims=True)):
        seen = np.array([each for each in distances[fish].argsort() if may_see[fish, each]], int)
        bearings = np.arccos((x[seen] - x[fish]) @ heading / distances[fish, seen])
        seen = seen[np.degrees(bearings) <= 180 - school.get("blind_angle", 0) / 2]
        if attention == "sectors":
            sectors = sectors_of(x[seen] - x[fish], heading, count)
            seen = seen[np.unique(sectors, return_index=True)[1]]
        found[fish, seen[:count] if attention == "nearest" else seen] = True
    return found


def terms(school, heeds, attraction=1, alignment=1, spacing=0.1):
    """Each fish's acceleration, and its damping toward each other one."""
    x, v = school["positions"], school["velocities"]
    z = spacing * np.sqrt(1.25 / (cdist(x, x) ** 2 + 0.25 * spacing**2))
    pull, match = attraction * (z**3 - z**5) * heeds, alignment * (z**3 + z**5) * heeds
    force = pull @ x - pull.sum(axis=1)[:, None] * x + match @ v - match.sum(axis=1)[:, None] * v
    return force, match


def acceleration(school, **tables):
    trial = swim(school, STEP, STEP, "euler", **tables)
    return (trial.velocity[-1] - trial.velocity[0]).values / STEP


@DRIVERS
@pytest.mark.parametrize("dimension", [2, IN_3D])
@pytest.mark.parametrize(
    "keys",
    [
        {"attention": "sectors"},
        {"attention": "sectors", "neighbours": 5, "blind_angle": 100},
        {"attention": "sectors", "neighbours": 32, "cutoff": 0.2},
        {"attention": "nearest"},
        {"attention": "nearest", "neighbours": 1, "blind_angle": 300},
        {"blind_angle": 90},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_each_fish_feels_just_those_that_it_heeds(size, dimension, keys):
    school = scattered(size, dimension) | keys
    np.testing.assert_allclose(acceleration(school), terms(school, heeded(school))[0], atol=1e-9)


@pytest.mark.parametrize("attention", ["sectors", "nearest"])
def test_a_crowd_still_finds_its_neighbours_once_it_has_mixed(attention):
    """Its fish are sorted by their place only now and then."""
    keys = {"attention": attention, "blind_angle": 40, "attraction": 1e-3, "alignment": 1e-3}
    school = scattered(1000) | keys
    school["velocities"] *= 300
    trial = swim(school, 30 * STEP, STEP, "euler", save=STEP)
    school |= {"positions": trial.position[-2].values, "velocities": trial.velocity[-2].values}
    found = (trial.velocity[-1] - trial.velocity[-2]) / STEP
    np.testing.assert_allclose(found, terms(school, heeded(school), 1e-3, 1e-3)[0], atol=1e-9)


@DRIVERS
@pytest.mark.parametrize("attention", ["sectors", "nearest"])
def test_a_hidden_fish_leaves_its_place_to_one_in_sight(size, attention):
    school = scattered(size) | {"attention": attention, "sense_through_walls": False}
    x, side = school["positions"], school["positions"].max()
    x[x[:, 0] > side / 2, 0] += 0.02
    corners = (side / 2 + 0.005, side / 4), (side / 2 + 0.015, side)
    domain = {"outline": ff.Rectangle((-1, -1), (3, 3)), "obstacles": [ff.Rectangle(*corners)]}
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(x[:, None], x), axis=2))
    in_sight = ~shapely.intersects(lines, shapely.box(*np.ravel(corners)))
    assert (heeded(school, in_sight) & ~heeded(school)).any()
    found = acceleration(school | {"wall_avoidance": 0}, domain=domain)
    np.testing.assert_allclose(found, terms(school, heeded(school, in_sight))[0], atol=1e-9)


@DRIVERS
def test_species_heed_in_their_own_ways_with_their_own_numbers(size):
    school, third = scattered(size), size // 3
    parts = np.split(np.arange(size), [third, 2 * third])
    kinds = {
        "a": {"attention": "sectors", "attraction": 3},
        "b": {"attention": "nearest", "neighbours": 2, "spacing": 0.2, "ignores": ["c"]},
        "c": {"alignment": 2, "blind_angle": 60},
    }
    may_see, wanted, species = np.ones((size, size), bool), [], {}
    may_see[np.ix_(parts[1], parts[2])] = may_see[np.ix_(parts[2], parts[1])] = False
    for (name, kind), own in zip(kinds.items(), parts, strict=True):
        numbers = {key: kind[key] for key in ("attraction", "alignment", "spacing") if key in kind}
        wanted.append(terms(school, heeded(school | kind, may_see), **numbers)[0][own])
        species[name] = kind | {key: school[key][own] for key in ("positions", "velocities")}
    shared = {key: school[key] for key in ("noise", "max_speed", "core")}
    found = acceleration(shared, species=species)
    np.testing.assert_allclose(found, np.concatenate(wanted), atol=1e-9)


@DRIVERS
def test_each_fish_uses_the_value_of_its_own_formula(size):
    school = scattered(size) | {"attention": "sectors", "attraction": "1 + 5 * bold"}
    own = 1 + 5 * school["positions"][:, :1]
    found = acceleration(school, state={"bold": {"initial": "x"}})
    np.testing.assert_allclose(found, terms(school, heeded(school), own)[0], atol=1e-9)


@DRIVERS
def test_predators_and_the_caught_take_no_place_on_a_list(size):
    prey = scattered(size) | {"attention": "sectors", "flight": 0}
    pike = {"positions": prey["positions"][:1] + 1e-4, "attraction": 0, "alignment": 0}
    pike |= {"hunts": {"prey": "prey", "reach": 1e-3, "strength": 0}}
    trial = swim({}, 2 * STEP, STEP, "euler", save=STEP, species={"prey": prey, "pike": pike})
    x, v = trial.position.values[:, :-1], trial.velocity.values[:, :-1]
    assert np.isnan(x[2, :, 0]).tolist() == [True] + [False] * (size - 1)
    left = prey | {"positions": x[1, 1:], "velocities": v[1, 1:]}
    np.testing.assert_allclose((v[2] - v[1])[1:] / STEP, terms(left, heeded(left))[0], atol=1e-9)


@DRIVERS
@pytest.mark.parametrize("alignment", [0.01, 3, 1e3, 1e7])
@pytest.mark.parametrize("attention", ["sectors", "nearest"])
def test_the_alignment_is_solved_as_lapack_does_and_never_overshoots(size, alignment, attention):
    keys = {"attention": attention, "attraction": 0, "alignment": alignment}
    school, time = scattered(size) | keys, {"step": 0.02, "duration": 2}
    driver = Batch(Experiment.of(ff.Scenario(school=school, time=time)), 1, range(1)).driver
    list(driver.run(GRADING, GRADING + 1, np.zeros(0, int), 0))  # a step that is not cut up
    driver.finish()
    force, match = (0.02 * each for each in terms(school, heeded(school), 0, alignment))
    implicit = match * (1 - 0.5 / np.maximum(match.sum(axis=1, keepdims=True), 0.5))
    change = np.linalg.solve(np.diag(1 + implicit.sum(axis=1)) - implicit, force)
    old, new = school["velocities"], driver.fish.velocity[0]
    np.testing.assert_allclose(new, old + change, atol=1e-8)
    assert (new.min(axis=0) >= old.min(axis=0)).all() and (new.max(axis=0) <= old.max(axis=0)).all()


@DRIVERS
@pytest.mark.parametrize("keys", [{"attention": "sectors"}, {"blind_angle": 120}], ids=str)
@pytest.mark.filterwarnings("ignore:time.step")
def test_a_long_step_with_strong_alignment_stays_within_the_first_speeds(size, keys):
    school = scattered(size) | keys | {"attraction": 0, "alignment": 1e4}
    speeds = np.linalg.norm(swim(school, 50, 0.5).velocity, axis=2)
    assert speeds.max() <= speeds[0].max() and np.ptp(speeds[-1]) < np.ptp(speeds[0])


def test_sectors_share_the_sphere_about_equally_and_one_looks_ahead():
    ways = np.random.default_rng(0).normal(size=(100_000, 3))
    for count in range(1, 33):
        axes = sector_axes(count, 3)
        shares = np.bincount((ways @ axes.T).argmax(axis=1)) * count / len(ways)
        assert len(shares) == count and axes[0].tolist() == [1, 0, 0]
        assert abs(shares - 1).max() < (0.1 if count in (6, 12) else 1 / 3)


@pytest.mark.filterwarnings("ignore:time.step")
def test_threads_and_pieces_change_nothing(monkeypatch):
    school = {"size": 700, "attention": "sectors", "start": ff.Circle((3, 0.5), 1), "drag": 1}
    school["kicks"] = {"interval": 0.2, "speed": 0.1}
    scenario = paper(school=school, time={"duration": 0.5, "step": 0.05})
    two = ff.simulate(scenario, seed=1, threads=2)
    monkeypatch.setattr("fem_forage.school.drivers.driver._LOG_BYTES", 1)
    assert_same_trials(ff.simulate(scenario, seed=1, threads=1), two)


@pytest.mark.filterwarnings("ignore:time.step")
def test_a_trial_is_the_same_alone_as_among_others():
    kicks = {"interval": 0.2, "speed": 0.1}
    scenario = paper(school__attention="sectors", school__kicks=kicks, school__drag=1)
    scenario = scenario.with_values({"time.duration": 5, "time.step": 0.05, "school.alignment": 3})
    centres = ff.sweep(scenario, trials=11, seed=2).data["center"][:, -1]
    for number in (0, 5, 10):
        alone = ff.simulate(scenario, seed=2, trial=number)
        assert (alone.data["center"][-1].values == centres[number].values).all()


def in_open_water(size, trials, **changes):
    """The recommended fish after a minute: their nearest neighbours and their polarisation."""
    fish = paper("shoal").school.model_dump(exclude={"wall_range", "wall_avoidance", "sensitivity"})
    fish |= {"size": size, "start": ff.Circle((0, 0), 2 * size**0.5), **changes}
    scenario = ff.Scenario(school=fish, time=ff.Time(duration=60, step=0.02))
    data = ff.sweep(scenario, trials=trials, seed=1).data
    return [np.median(data[name][:, -1]) for name in ("nearest_neighbour", "polarisation")]


@pytest.mark.slow
def test_the_recommended_fish_keep_their_distance_in_a_school_of_any_size():
    nearest = [in_open_water(size, 2 + 200 // size)[0] for size in (6, 20, 100, 1000)]
    np.testing.assert_allclose(nearest, np.mean(nearest), rtol=0.15)


def test_alignment_sets_the_polarisation_of_the_recommended_fish():
    loose, middling, tight = (in_open_water(20, 16, alignment=each)[1] for each in (0.4, 0.7, 1.5))
    assert loose < 0.4 < middling < 0.9 < tight


def test_twenty_recommended_fish_pass_a_slot_three_spacings_wide():
    scenario = paper("shoal")
    assert (scenario.size, scenario.parameters["slot"]) == (20, 3 * scenario.school.spacing)
    assert ff.sweep(scenario, trials=32, seed=1).probability.sel(outcome="all passed") > 0.85
