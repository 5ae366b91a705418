"""Properties of scenarios that mix the features at random."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import fem_forage as ff


def band(left, right):
    return ff.Rectangle((left, -1), (right, 3))


PLAIN = ff.Scenario(
    domain={"outline": ff.Rectangle((0, 0), (3, 2)), "refinement": 0.4},
    school={
        "size": 4,
        "start": ff.Rectangle((0.8, 0.7), (1.4, 1.3)),
        "spacing": 0.15,
        "max_speed": 2,
    },
    time={"duration": 3, "step": 0.05},
)
FOOD = [{"shape": ff.Circle((1.7, 1), 0.1)}, {"shape": ff.Circle((1.7, 1.4), 0.1)}]
REGIONS = {"a": band(1.45, 1.47), "b": band(1.47, 3), "c": band(0, 0.7)}
FEATURES = {
    "food": {"food": FOOD},
    "eating": {"food": FOOD, "feeding.rate": 2},
    "swimming": {"school.cruising_speed": 0.5, "school.velocity_noise": 0.2},
    "a rock": {"domain.obstacles": ff.Rectangle((1.05, 0.8), (1.1, 1.2))},
    "opaque walls": {"school.sense_through_walls": False},
    "no braking": {"school.wall_avoidance": 0},
    "a cutoff": {"school.cutoff": 0.4},
    "euler": {"time.scheme": "euler"},
    "a current": {"current": {"inlet": band(-1, 0), "outlet": band(3, 4), "speed": 0.1}},
    "regions": {"region": [{"name": name, "shape": shape} for name, shape in REGIONS.items()]},
    "a trail": {
        "field.trail": {"diffusion": 0.1, "decay": 0.5, "radius": 0.4},
        "school.releases": {"trail": 1},
        "school.follows.trail": 0.05,
    },
    "its own pull": {"school.follows.scent": 0.5},
    "two species": {"species.minnow.size": 3, "species.dace": {"size": 2, "drag": 0.3}},
    "a predator": {
        "species.minnow.size": 3,
        "species.pike": {"size": 1, "hunts": {"prey": "minnow", "handling_time": 1}},
    },
}
mixtures = st.lists(st.sampled_from(list(FEATURES)), unique=True, min_size=1, max_size=6)
pytestmark = pytest.mark.filterwarnings("ignore::fem_forage.errors.ModelWarning")


def mixed(features):
    scenario = PLAIN
    for name in features:
        scenario = scenario.with_values(FEATURES[name])
    return scenario


def trials_of(scenario, vary=None):
    return ff.sweep(scenario, vary, trials=5, seed=1).per_trial


def assert_agree(expected, found, tolerance=0.0):
    """In all the columns of the first."""
    assert expected["outcome"].tolist() == found["outcome"].tolist()
    for name in expected.columns.drop("outcome"):
        np.testing.assert_allclose(found[name], expected[name], tolerance, tolerance, err_msg=name)


@settings(max_examples=25)
@given(mixtures, st.booleans())
def test_a_species_without_fish_changes_nothing(features, is_predator):
    scenario = mixed(features).with_values({"species.minnow.size": 3})
    ghost = {"size": 0, "spacing": 0.6, "cutoff": 0.01, "sense_through_walls": False}
    ghost |= {"wall_attraction": 1, "exponents": [2.5, 7], "releases": {"scent": 1}}
    ghost |= {"hunts": {"prey": "minnow"}} if is_predator else {}
    assert_agree(trials_of(scenario), trials_of(scenario.with_values({"species.ghost": ghost})))


@settings(max_examples=20)
@given(mixtures)
@pytest.mark.slow
def test_the_order_of_tables_changes_nothing(features):
    scenario = mixed([*features, "regions"]).with_values({"measures.choice": list(REGIONS)})
    table = dict(reversed(scenario.to_table().items()))
    table["region"] = table["region"][::-1]
    assert_agree(trials_of(scenario), trials_of(ff.Scenario(**table)))


@settings(max_examples=20)
@given(mixtures)
@pytest.mark.slow
def test_defaults_that_are_written_out_change_nothing_and_raise_no_alarm(
    tmp_path_factory, features
):
    (file := tmp_path_factory.mktemp("written") / "all.toml").write_text(mixed(features).to_toml())
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert_agree(trials_of(mixed(features)), trials_of(ff.load(file)))
    keys = {
        str(each.message).partition(":")[0] for each in caught if "no effect" in str(each.message)
    }
    assert keys <= {"school.follows.scent", "school.size"}  # which were given


@settings(max_examples=20)
@given(
    mixtures,
    st.sampled_from(
        [("time.duration", 3, 0.2), ("school.spacing", 0.15, 1), ("time.step", 0.05, 0.1)]
    ),
)
@pytest.mark.slow
def test_one_more_value_in_a_sweep_changes_nothing_at_the_others(features, extra):
    key, value, more = extra
    narrow, wide = (
        ff.sweep(mixed(features), {"school.noise": [0, 0.1], key: values}, trials=5, seed=1)
        for values in ([value], [more, value])
    )
    assert_agree(narrow.per_trial, wide.per_trial[wide.per_trial[key] == value])
    assert narrow.compare((0, value), (0.1, value)).equals(wide.compare((0, value), (0.1, value)))


@settings(max_examples=5)
@given(mixtures, st.sampled_from([{"diffusion": 0.02}, {"decay": 2}, {"diffusion": 1, "decay": 0}]))
@pytest.mark.slow
def test_a_far_zone_leaves_the_scent_at_the_fish_as_it_is(features, coefficients):
    """It is seven decay lengths away. The mesh follows its edge, which is all that differs."""
    values = {"domain.outline": ff.Rectangle((-4, 0), (3, 2)), "domain.refinement": 1}
    scenario = mixed([*(name for name in features if name != "a current"), "food"]).with_values(
        values
    )
    zoned = scenario.with_values({"scent.zone": {"shape": band(-5, -3.8), **coefficients}})
    places = [[0.8, 0.7], [1.4, 1.3]]
    np.testing.assert_allclose(*(ff.solve_scent(s).value(places) for s in (scenario, zoned)), 0.005)


# With values that make a difference wherever the key can.
CHANGES = {
    "school.size": 6,
    "school.attraction": 3,
    "school.alignment": 3,
    "school.exponents": [2, 4],
    "school.core": 0.5,
    "school.cutoff": 0.1,
    "school.drag": 2,
    "school.noise": 0.1,
    "school.max_speed": 0.001,
    "school.sensitivity": 0,
    "school.wall_range": 1,
    "school.wall_exponents": [2, 4],
    "school.wall_attraction": 1,
    "school.wall_attraction_range": 1,
    "school.rheotaxis": 5,
    "school.flight": 5,
    "school.flight_range": 0.1,
    "school.start": ff.Circle((2, 0.5), 0.2),
    "scent.diffusion": 0.3,
    "scent.decay": 0.5,
    "time.field_interval": 1,
    "measures.arrival_distance": 3,
    "measures.interval": 1,
}


@pytest.mark.parametrize("key", CHANGES)
@settings(max_examples=6)
@given(mixtures)
def test_a_varied_key_changes_something_or_is_warned_of_but_not_both(key, features):
    scenario = mixed(features)
    usual = getattr(getattr(scenario, key.split(".")[0]), key.split(".")[1])
    other = 0.3 if usual is None else usual
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = trials_of(scenario, {key: [other, CHANGES[key]]}).drop(columns=key)
    said = [
        str(each.message) for each in caught if str(each.message).startswith(f"{key}: it has no")
    ]
    is_same = table[:5].equals(table[5:].reset_index(drop=True))
    assert len(said) == is_same, said


@pytest.mark.parametrize(
    ("tables", "key", "named"),
    [
        ({"school": {"sensitivity": 2, "follows": {"scent": 1}}}, "sensitivity", "follows.scent"),
        ({"school": {"sensitivity": 0, "follows": {"scent": 1}}}, "sensitivity", "follows.scent"),
        ({"species": {"a": {"sensitivity": 0, "follows": {"scent": 1}}}}, "a.sensit", "a.follows"),
        (
            {"school": {"sensitivity": 0}, "species": {"a": {"follows": {"scent": 1}}}},
            "sensit",
            "a.fo",
        ),
        ({"school": {"size": 10}, "species": {"a": {"size": 2}}}, "school.size", "species.a.size"),
        ({"scent": {"decay": 0.2}, "field": {"scent": {"decay": 1}}}, "scent.decay", "field.scent"),
        ({"school": {"start": band(0, 1), "positions": [[1, 1]]}}, "start", "school.positions"),
        ({"school": {"rheotaxis": 1}}, "rheotaxis", "no current"),
        ({"school": {"flight": 1}}, "flight", "no species hunts"),
        ({"food": {**FOOD[0], "amount": 3}}, "amount", "feeding"),
        ({"time": {"duration": 0.1, "field_interval": 0.05}}, "field_interval", "no field changes"),
    ],
)
def test_a_key_that_is_set_in_vain_is_warned_of_with_the_reason(tables, key, named):
    scenario = ff.Scenario(**{"domain": PLAIN.domain, "food": FOOD, "time": PLAIN.time, **tables})
    with pytest.warns(ff.ModelWarning, match=f"{key}.*: it has no effect, since .*{named}"):
        ff.simulate(scenario)


@pytest.mark.filterwarnings("error::fem_forage.errors.ModelWarning")
def test_switching_something_off_for_a_control_raises_no_alarm():
    scenario = mixed(["food", "swimming"]).with_values({"school.wall_range": 0.3, "school.core": 1})
    ff.simulate(scenario.with_values({"school.wall_avoidance": 0, "school.size": 1, "food": []}))
    ff.sweep(scenario, {"school.size": [1, 2], "school.attraction": [0, 1]}, trials=1)
    with pytest.warns(ff.ModelWarning, match="wall_range: .* school.wall_avoidance is 0"):
        ff.simulate(scenario.with_values({"school.wall_avoidance": 0, "school.wall_range": 1}))
