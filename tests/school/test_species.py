"""Species, predators, and forces that ask."""

import numpy as np
import pytest
from helpers import NO_FORCES, SQUARE, paper

import fem_forage as ff
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment

WATER = {**SQUARE, "refinement": 0.2}
FREE = {"max_speed": np.inf, "noise": 0}


def swim(species, duration, school=FREE, step=0.01, seed=1, **tables):
    time = {"duration": duration, "step": step}
    return ff.simulate(ff.Scenario(species=species, school=school, time=time, **tables), seed=seed)


@pytest.mark.parametrize("size", [10, 140])
def test_like_species_swim_as_one_school(size):
    one = paper(school__size=size, time__duration=0.5, school__drag=0.3, school__cruising_speed=0.2)
    two = one.with_values({"species": {"a": {"size": 3}, "b": {"size": size - 3}}})
    found, expected = (ff.simulate(each, seed=1).position for each in (two, one))
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("size", [8, 140])
def test_a_school_accelerates_by_the_share_that_follows(size):
    species = {
        "leader": {"size": 2, "follows": {"g": 0.5}, "spacing": 0.12},
        "other": {"size": size - 2, "alignment": 3},
    }
    school = {**FREE, "start": ff.Circle((2, 2), 0.5), "wall_avoidance": 0}
    trial = swim(
        species, 1, school, domain=WATER, fields={"g": {"values": lambda p: 0.3 * p[:, 1]}}
    )
    np.testing.assert_allclose(
        trial.velocity[-1].mean("fish"), [0, 2 / size * 0.5 * 0.3], atol=1e-10
    )


def test_unlike_fish_rest_at_the_mean_of_their_spacings_unless_they_ignore_each_other():
    species = {
        "a": {"positions": [[0, 0]], "exponents": [2, 4]},
        "b": {"positions": [[0.3, 0]], "spacing": 0.3},
    }
    assert swim(species, 30).data["diameter"][-1] == pytest.approx(0.2)
    species["b"]["ignores"] = "A"
    assert swim(species, 30).data["diameter"][-1] == 0.3


def test_each_species_has_its_own_drag_cap_start_and_measures():
    species = {
        "slow": {"size": 2, "start": ff.Circle((0, 0), 1), "drag": 2},
        "capped": {"size": 1, "start": ff.Circle((5, 0), 1), "max_speed": 0.25},
        "absent": {"size": 0},
    }
    trial = swim(species, 1, {**NO_FORCES, "velocities": [0, 1]})
    assert trial.data["species"].values.tolist() == ["slow", "slow", "capped"]
    speeds = [float(trial.data[f"speed:{name}"][-1]) for name in species]
    np.testing.assert_allclose(speeds, [np.exp(-2), 0.25, np.nan])
    assert abs(trial.data["center:capped"][0, 0] - 5) <= 1


def test_sizes_sweep_from_zero_and_outcomes_can_be_about_one_species():
    scenario = paper(
        time__duration=1,
        species={"leader": {"size": 1, "start": ff.Circle((3.5, 1), 0.1)}, "follower": {}},
    )
    scenario = scenario.with_values({"outcome[0].species": "leader"})
    study = ff.sweep(scenario, {"species.Leader.size": [0, 2]}, trials=2, seed=1)
    assert study.probability.sel(outcome="success").values.tolist() == [0, 1]
    assert study.data["diameter:leader"].notnull().all("sample")[:, 0].values.tolist() == [
        False,
        True,
    ]


def test_keys_that_species_leave_without_effect_are_warned_of():
    two = paper(time__duration=0.1, species={"leader": {"size": 2}})
    with pytest.warns(ff.ModelWarning, match="school.size: .* species.leader.size, takes its"):
        ff.simulate(two.with_values({"school.size": 20}))
    with pytest.raises(ff.InputError, match="no species 'leadr'. Did you mean 'leader'"):
        two.with_values({"species.leadr.size": 3})


def test_a_stored_scenario_keeps_what_each_species_inherits():
    scenario = paper(
        field={"way": {"diffusion": 1, "initial": 1}},
        species={"a": {}, "b": {"follows": {}, "noise": 0.001}},
        school__follows={"scent": 3, "way": 1},
    )
    again = ff.Scenario.from_stored(scenario.to_toml(), "").with_values({"school.noise": 0.5})
    assert [(kind.noise, kind.follows) for kind in again.all_species.values()] == [
        (0.5, {"scent": 3, "way": 1}),
        (0.001, {"scent": 3}),
    ]


def hunter(at, velocity=(0, 0), **hunt):
    return {"positions": [at], "velocities": list(velocity), "hunts": {"prey": "prey", **hunt}}


@pytest.mark.parametrize("step", [0.01, 0.5])
def test_a_straight_chase_ends_when_it_should_however_long_the_step(step):
    """The hunter passes right through its reach within the longer step."""
    species = {
        "prey": {"positions": [[50, 0]], "velocities": [0.5, 0], "flight": 0},
        "pike": hunter([0, 0], (3, 0), strength=0, reach=0.05),
    }
    trial = swim(species, 30, step=step)
    assert trial.data["first_capture"] == pytest.approx(49.95 / 2.5, rel=1e-9)
    is_there = np.isfinite(trial.position[:, 0, 0])
    assert (is_there == (trial.time <= trial.data["first_capture"])).all() and trial.data[
        "survivors:prey"
    ] == 0


def test_a_hunter_accelerates_toward_the_nearest_or_the_centre_and_prey_flees():
    prey = {"positions": [[1, 0], [-1, 4]], "attraction": 0, "alignment": 0, "flight_range": 2}
    for tactic, direction in (("nearest", [1, 0]), ("centre", [0, 1])):
        trial = swim(
            {"prey": prey, "pike": hunter([0, 0], tactic=tactic, strength=3)}, 1e-4, step=1e-4
        )
        acceleration = trial.velocity[-1].values / 1e-4
        np.testing.assert_allclose(acceleration[2], 3 * np.array(direction), atol=1e-6)
        np.testing.assert_allclose(acceleration[0], [3 * np.exp(-0.5), 0], atol=1e-6)
    alone = swim(
        {"prey": {"positions": [[2.05, 0]], "flight": 0}, "pike": hunter([0, 0], strength=1)},
        3,
        step=0.001,
    )
    assert alone.data["first_capture"] == pytest.approx(2, abs=0.001)


@pytest.mark.parametrize("size", [5, 140])
def test_prey_is_caught_in_turn_after_each_handling_time_and_the_rest_swim_on(size):
    prey = {"size": size, "start": ff.Circle((0, 0), 0.05 * size**0.5), "flight": 0}
    trial = swim(
        {"prey": prey, "pike": hunter([0, 0], reach=9, handling_time=0.305, strength=0)}, 1
    )
    alive = trial.data["alive:prey"]
    assert (alive[1:] == size - 1 - trial.time[1:] // 0.305).all() and trial.data["captures"] == 4
    assert (
        np.isfinite(trial.data["center"]).all() and (trial.data["group"][-1] >= 0).sum() == size - 4
    )
    np.testing.assert_allclose(
        trial.data["center"], trial.position[:, :size].mean("fish"), atol=1e-12
    )


def test_nothing_is_caught_through_a_wall():
    def captures(gap):
        species = {
            "prey": {"size": 6, "start": ff.Rectangle((2.001, 1), (2.05, 1.2)), "flight": 0},
            "pike": hunter([1.95, 1.1], reach=0.3),
        }
        domain = {**WATER, "obstacles": ff.Rectangle((2, gap), (2.001, 5))}
        scenario = ff.Scenario(
            domain=domain,
            species=species,
            school={"noise": 0.05, "wall_avoidance": 0},
            time={"duration": 5},
        )
        return ff.sweep(scenario, trials=16, seed=1).data["captures"].values

    assert not captures(-1).any() and captures(1.15).all()


def test_outcomes_use_survivors_and_a_school_that_is_gone_is_nowhere():
    scenario = ff.Scenario(
        species={
            "prey": {"positions": [[1, 0], [2, 0]], **NO_FORCES, "flight": 0},
            "pike": hunter([0, 0], (0.5, 0), strength=0),
        },
        outcomes=[
            {"name": "safe", "at_most": {"captures": 0}},
            {
                "name": "one left",
                "at_least": {"survivors:Prey": 1},
                "at_most": {"first_capture": 2},
            },
            {"name": "home", "all_inside": ff.Circle((0, 0), 9)},
        ],
        school={"noise": 0},
    )
    study = ff.sweep(scenario, {"time.duration": [1, 3, 5]}, trials=1)
    assert study.per_trial["outcome"].tolist() == ["safe", "one left", "other"]
    with pytest.raises(ff.InputError, match=r"outcome\[0\].at_most: there is no measure 'capture'"):
        ff.simulate(scenario.with_values({"outcome[0].at_most": {"capture": 0}}))


@ff.force
def reporter(x, v, t, fish, *, what=0):
    if what == 0:
        return fish.gradient("g") * fish.value("G")
    if what == 1:
        return fish.wall + fish.current
    if what == 2:
        return fish.number + 0.0, 1.0 * (fish.species == "b")
    if what == 3:
        return fish.random(), fish.random(7)
    return fish.noise


def reporting(what, step=1e-6, steps=1):
    return ff.Scenario(
        domain=WATER,
        current={"values": lambda p: 0 * p + [0.5, 0], "drift": 0},
        fields={"g": {"values": lambda p: p[:, 0] * p[:, 1]}},
        species={"a": {"positions": [[1, 0.5]]}, "b": {"positions": [[3.5, 2], [2, 3]]}},
        school=NO_FORCES,
        time={"duration": step * steps, "step": step},
        forces=[reporter(what=what)],
    )


def reported(what, steps=1, trials=1, seed=1, halvings=0):
    """The mean acceleration, over a time too short to move."""
    batch = Batch(Experiment.of(reporting(what, steps=steps), halvings), seed, range(trials))
    list(batch.trajectories(np.array([0])))
    return np.squeeze(batch.driver.fish.velocity) / (1e-6 * steps)


def test_a_force_can_ask_for_fields_the_current_the_wall_and_the_fish():
    np.testing.assert_allclose(reported(0), [[0.25, 0.5], [14, 24.5], [18, 12]], atol=1e-8)
    np.testing.assert_allclose(reported(1), [[0.5, -0.5], [1, 0], [0.5, 1]], atol=1e-8)
    np.testing.assert_allclose(reported(2), [[0, 0], [1, 1], [2, 1]])


def test_a_forces_random_numbers_replay_and_its_noise_is_one_path_at_any_step():
    drawn = reported(3, trials=12)
    assert len(np.unique(drawn.round(9))) == drawn.size and abs(drawn.mean() - 0.5) < 0.12
    np.testing.assert_allclose(drawn[0], reported(3, steps=100))
    assert not np.allclose(drawn[0], reported(3, seed=2))
    increments = reported(4, steps=200, trials=200) * 2e-4
    assert increments.std() == pytest.approx(2e-4**0.5, rel=0.07)
    np.testing.assert_allclose(reported(4, steps=200, halvings=2) * 2e-4, increments[0])


@pytest.mark.parametrize("size", [2, 137])
def test_a_pair_force_can_ask_both_fish(size):
    @ff.pair_force
    def tally(dx, dv, t, fish, other):
        return other.number + 0.0, 1.0 * (fish.species != other.species)

    species = {"a": {"size": 3}, "b": {"size": size}}
    trial = swim(species, 0.01, {**NO_FORCES, "start": ff.Circle((0, 0), 1)}, forces=[tally])
    numbers = np.arange(3 + size)
    expected = np.column_stack([numbers.sum() - numbers, np.where(numbers < 3, size, 3)])
    np.testing.assert_allclose(trial.velocity[-1] / 0.01, expected)


def test_a_misspelt_name_in_a_force_is_refused():
    @ff.force
    def leads(x, v, t, fish):
        return v * (fish.species == "leadr")

    with pytest.raises(ff.InputError, match="forces.leads: .* no species 'leadr'. Did you mean"):
        ff.simulate(paper(species={"leader": {}}, forces=[leads]))
