"""States, and formulas for the fish's own numbers, against exact cases."""

import numpy as np
import pytest
from helpers import NO_FORCES, SQUARE, fitted_rate, paper, random_formula, swim
from scipy import stats

import fem_forage as ff
from fem_forage.domain.layout import read_layout
from fem_forage.trial.batch import Batch
from fem_forage.trial.experiment import Experiment

SCHEMES = pytest.mark.parametrize("scheme", ["stable", "euler"])
DRIVERS = pytest.mark.parametrize("size", [3, 130], ids=["ensemble", "crowd"])
START = ff.Rectangle((0, 0), (1, 1))
LONERS = {**NO_FORCES, "start": START}
LEFT, RIGHT = ff.Rectangle((-1, -1), (0, 9)), ff.Rectangle((4, -1), (5, 9))


def last(trial, name):
    return trial.states[name][-1].values


def at_the_end(scenario, trials):
    """The batch, without observers."""
    batch = Batch(Experiment.of(scenario), 1, range(trials))
    for _ in batch.trajectories(np.zeros(0, int)):
        pass
    return batch.driver


@pytest.mark.parametrize("seed", range(3))
def test_random_formulas_agree_with_numpy_in_the_kernels(seed):
    """In one step of length 1, a state that starts at 0 becomes its rate."""
    random = np.random.default_rng(seed)
    places = random.normal(size=(16, 2)) * 10 ** random.uniform(-4, 1, (16, 2))
    values = {"x": places[:, 0], "y": places[:, 1], "k": 1.5}
    for _ in range(12):
        states, wanted = {}, {}
        for number in range(32):
            text, exact = random_formula(random, values, 3)
            # Infinities and NaN would be refused, so they are told by numbers.
            rate = f"7 if ({text}) != ({text}) else max(min({text}, 1e9), -1e9)"
            states[f"s{number}"] = {"rate": rate}
            wanted[text] = number, np.where(np.isnan(exact), 7, np.clip(exact, -1e9, 1e9))
        school = {**NO_FORCES, "positions": places}
        trial = swim(school, 1, 1, "euler", state=states, parameters={"k": 1.5})
        for text, (number, exact) in wanted.items():
            # The sine of a large number has few digits.
            np.testing.assert_allclose(last(trial, f"s{number}"), exact, 1e-6, 1e-12, err_msg=text)


def test_draws_have_their_distributions_and_are_independent():
    draws = {
        "a": "uniform(2, 5)",
        "b": "normal(1, 3)",
        "c": "lognormal(2, 0.5)",
        "d": "uniform(2, 5)",
    }
    states = {name: {"initial": text} for name, text in draws.items()}
    time = {"duration": 0.01, "scheme": "euler"}
    driver = at_the_end(ff.Scenario(school={**LONERS, "size": 50}, state=states, time=time), 80)
    found = np.array([driver.carried(f"state:{name}").ravel() for name in draws])
    laws = stats.uniform(2, 3), stats.norm(1, 3), stats.lognorm(0.5, scale=2), stats.uniform(2, 3)
    assert all(
        stats.kstest(each, law.cdf).pvalue > 0.001 for each, law in zip(found, laws, strict=True)
    )
    others = np.corrcoef([*found, driver.setup.position[..., 0].ravel()]) - np.eye(5)
    assert abs(others).max() < 4 / np.sqrt(4000) and len(np.unique(found)) == found.size


@SCHEMES
@DRIVERS
@pytest.mark.filterwarnings("ignore:time.step")
def test_states_change_no_track_and_no_other_states_draws(size, scheme):
    plain = paper(school__size=size, time__duration=0.5, time__scheme=scheme, school__drag=0.3)
    one = plain.with_values({"state.b": {"initial": "uniform(0, 1)", "rate": "speed"}})
    two = plain.with_values({"state.a.initial": "uniform(0, 1)", "state.b": one.states["b"]})
    plain, one, two = (ff.simulate(each, seed=3, trial=5) for each in (plain, one, two))
    assert plain.position.equals(one.position) and one.states["b"].equals(two.states["b"])


def test_a_start_may_depend_on_other_states_and_on_the_place_and_is_bounded():
    states = {
        "mass": {"initial": "length**3 + x"},
        "length": {"initial": "normal(1, 1)", "min": 0.5, "max": 1.5},
    }
    trial = swim({**LONERS, "size": 40}, 0.1, state=states)
    length, mass = trial.states["length"][0], trial.states["mass"][0]
    assert (length.min(), length.max()) == (0.5, 1.5)
    np.testing.assert_allclose(mass, length**3 + trial.position[0, :, 0])


def test_states_converge_at_the_first_order_and_change_together():
    states = {"a": {"initial": 1, "rate": "-b"}, "b": {"rate": "a"}}
    steps = [0.02, 0.01, 0.005]
    errors = [
        abs(last(swim(LONERS, 2, s, "euler", state=states), "b")[0] - np.sin(2)) for s in steps
    ]
    assert fitted_rate(steps, errors) == pytest.approx(1, abs=0.05)
    assert last(swim(LONERS, 1, 0.5, "euler", state=states), "a")[0] == 0.75


@SCHEMES
@DRIVERS
@pytest.mark.parametrize("memory", [0.2, 1e-6])
def test_a_memory_lags_a_rising_field_by_its_time_and_is_stable_however_short(size, scheme, memory):
    """The field is solved, and equals x. No memory can be shorter than the step."""
    ramp = {"diffusion": 1, "wall": [{"shape": LEFT, "value": 0}, {"shape": RIGHT, "value": 4}]}
    school = {**LONERS, "size": size, "velocities": [0.5, 0]}
    state = {"m": {"initial": "c", "rate": f"(c - m) / {memory}"}}
    trial = swim(school, 4, 0.01, scheme, domain=SQUARE, field={"c": ramp}, state=state)
    lag = trial.position[..., 0] - trial.states["m"]
    assert abs(lag[0]).max() < 1e-9
    np.testing.assert_allclose(lag[-1], 0.5 * max(memory, 0.01), rtol=1e-6)


@SCHEMES
def test_a_salmon_ascends_farthest_at_the_speed_of_its_fatigue_curve(scheme):
    """Katopodis and Gervais: it holds U for the time t with U = k sqrt(g L) (t sqrt(g / L))^b."""
    parameters = {"k": 4.004, "b": -0.25, "L": 0.25, "g": 9.81, "V": 1, "U": 1}
    scenario = ff.Scenario(
        parameters=parameters,
        domain={"outline": ff.Rectangle((-200, 0), (40, 40)), "refinement": 0.1},
        current={"values": lambda points: np.tile([-1.0, 0], (len(points), 1))},
        school={**NO_FORCES, "positions": [[0, 20]], "velocities": ["U", 0], "cruising_rate": 5}
        | {"cruising_speed": "U if fatigue < 1 else 0"},
        state={
            "fatigue": {"rate": "sqrt(g / L) * (speed / (k * sqrt(g * L))) ** (-1 / b)", "max": 1},
            "ascent": {"rate": "(speed - water_speed) * (fatigue < 1)"},
        },
        time={"duration": 130, "step": 0.02, "scheme": scheme},
    )
    speeds = np.array([1.2, 1.3, 4 / 3, 1.37, 1.6])
    study = ff.sweep(scenario, {"parameters.U": speeds}, trials=1, seed=1)
    found = study.per_trial["final_state:ascent"].values
    endurance = np.sqrt(0.25 / 9.81) * (speeds / (4.004 * np.sqrt(9.81 * 0.25))) ** -4
    np.testing.assert_allclose(found, (speeds - 1) * endurance, rtol=1e-3)
    assert found.argmax() == 2 and round(found[2], 1) == 26.0
    best = ff.simulate(scenario.with_values({"parameters.U": 4 / 3}), seed=1)
    assert best.position[:, 0, 0].max() == pytest.approx(26.0, abs=0.1)


def test_turning_less_up_a_gradient_gives_the_drift_of_theory():
    """The heading diffuses at D (1 - e cos θ). A fish knows cos θ from a memory of one step."""
    noise = "sqrt(2 * 2 * (1 - 0.6 * min(max((x - before) / 0.002, -1), 1)))"
    school = {**LONERS, "size": 1, "cruising_speed": 1, "cruising_rate": 500}
    scenario = ff.Scenario(
        school=school | {"velocity_noise": [0, noise]},
        state={"before": {"initial": "x", "rate": "(x - before) / 0.002"}},
        time={"duration": 40, "step": 0.002, "scheme": "euler"},
    )
    driver = at_the_end(scenario, 800)
    drifts = (driver.fish.position - driver.setup.position)[:, 0, 0] / 40
    assert drifts.mean() == pytest.approx((1 - 0.8) / 0.6, abs=4 * stats.sem(drifts))


def share_on_the_left(school, duration):
    scenario = ff.Scenario(
        domain={"outline": START, "refinement": 0.2},
        field={"dark": {"values": "x"}},
        school={**NO_FORCES, "size": 1, **school},
        state={"left": {"rate": f"2 * (x < 0.5 and t > {duration / 2}) / {duration}"}},
        time={"duration": duration, "step": 0.002, "scheme": "euler"},
    )
    shares = ff.sweep(scenario, trials=640, seed=1).per_trial["final_state:left"]
    return shares.mean(), 4 * stats.sem(shares)


def test_lone_fish_gather_where_they_are_slow_as_one_over_their_speed():
    school = {"cruising_speed": "3 - 2 * dark", "cruising_rate": 500, "velocity_noise": [0, 2]}
    found, error = share_on_the_left(school, 20)
    assert found == pytest.approx(np.log(3 / 2) / np.log(3), abs=error) and error < 0.015


def test_position_noise_gathers_fish_as_one_over_its_square_and_says_so():
    with pytest.warns(ff.ModelWarning, match="school.noise: .*gathers"):
        found, error = share_on_the_left({"noise": "1 + dark"}, 10)
    assert found == pytest.approx(2 / 3, abs=error) and error < 0.03


NUMBERS = {
    **{"attraction": 2, "alignment": 0.5, "spacing": 0.2, "core": 0.5, "drag": 0.4, "noise": 0.01},
    **{
        "wall_avoidance": 2,
        "wall_range": 0.3,
        "wall_attraction": 0.2,
        "wall_attraction_range": 0.4,
    },
    **{
        "sensitivity": 3,
        "max_speed": 0.35,
        "cruising_speed": 0.3,
        "cruising_rate": 2,
        "rheotaxis": 1,
    },
    **{"flight": 0.7, "flight_range": 2, "follows.c": 0.5, "releases.c": 2, "absorbs.c": 0.01},
    "velocity_noise": 0.1,
}
HUNT = {"strength": 2, "reach": 0.3, "handling_time": 0.1, "sight": 3}


@SCHEMES
@DRIVERS
@pytest.mark.filterwarnings("ignore::fem_forage.errors.ModelWarning")
def test_a_formula_for_each_number_does_what_that_number_does(size, scheme):
    base = ff.Scenario(
        domain={**SQUARE, "cell_size": 0.5},
        current={"inlet": LEFT, "outlet": RIGHT, "speed": 0.1},
        food={"shape": ff.Circle((3, 3), 0.3)},
        field={"c": {"diffusion": 1, "decay": 1, "radius": 1}},
        species={"prey": {"size": size}, "pike": {"size": 3, "hunts": {"prey": "prey"}}},
        state={"one": {"initial": 1}},
        time={"duration": 0.3, "step": 0.002, "scheme": scheme, "field_interval": 0.002},
    )
    keys = {f"school.{key}": value for key, value in NUMBERS.items()}
    keys |= {f"species.pike.hunts.{key}": value for key, value in HUNT.items()}
    formulas = {key: f"{value} * one" for key, value in keys.items()}
    one, other = (ff.simulate(base.with_values(each), seed=2) for each in (keys, formulas))
    np.testing.assert_allclose(other.velocity, one.velocity, atol=1e-8)
    assert other.data["total:c"][-1] == pytest.approx(one.data["total:c"][-1].item())
    assert size < 100 or one.data["captures"] > 2


@SCHEMES
@DRIVERS
def test_each_fish_and_each_species_has_its_own_value(size, scheme):
    species = {
        "a": {"size": size, "cruising_speed": "2 * b", "max_speed": "9 * b"},
        "none": {"size": 0, "cruising_speed": "-b"},
        "c": {"size": 2, "cruising_speed": 0.25},
        "d": {"size": 2, "cruising_speed": "sqrt(x - 10) * 0 + b", "start": ff.Circle((20, 0), 1)},
    }
    state = {"b": {"initial": "uniform(1, 2)"}}
    trial = swim(LONERS, 1, 0.01, scheme, species=species, state=state)
    b, speed = last(trial, "b"), np.linalg.norm(trial.velocity, axis=2)
    np.testing.assert_allclose(speed[[0, -1]], [[*2 * b[:size], 0.25, 0.25, *b[-2:]]] * 2)
    assert trial.data["state:b:d"][-1] == pytest.approx(b[-2:].mean())


def test_two_unlike_fish_act_on_each_other_with_the_mean_of_their_numbers():
    pair = {**NO_FORCES, "positions": [[0, 0], [0.1, 0]], "velocities": [[0, 1e-4], [0, 0]]}
    state = {"bold": {"initial": "x > 0"}}
    with pytest.warns(ff.ModelWarning, match="hides who leads"):
        trial = swim(pair | {"alignment": "2 * bold"}, 0.25, 0.001, state=state)
    exact = 0.5e-4 * (1 + np.exp(-1) * np.array([1, -1]))  # two weights of 1, for each fish
    np.testing.assert_allclose(trial.velocity[-1, :, 1], exact, rtol=1e-3)


def test_a_fish_that_has_stopped_for_long_swims_on_the_same_way():
    school = {**NO_FORCES, "positions": [[0, 0]], "velocities": [0, 1], "cruising_rate": 1000}
    trial = swim(school | {"cruising_speed": "not 1 < t < 9"}, 10)
    assert trial.position[-1, 0].values == pytest.approx([0, 2], abs=0.03)


STAR = ff.Polygon([(1, 1), (3, 1), (2, 2), (3, 3), (2, 3.5), (1, 3), (1.5, 2)])
REGIONS = {
    2: [STAR, ff.Circle((2, 2), 1), START, ff.Ellipse((2, 2), (1.5, 0.5), 30)],
    3: [ff.Extrusion(STAR, (1, 3)), ff.Sphere((2, 2, 2), 1), ff.Cylinder((1, 1, 1), (3, 3, 2), 1)],
}


@pytest.mark.parametrize("dimension", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_what_fish_sense_in_the_kernels_is_what_the_water_says(dimension):
    """Some fish are in line with the corners of the regions."""
    shapes, random = REGIONS[dimension], np.random.default_rng(0)
    places = random.uniform(0.05, 3.95, (128, dimension))
    places[:40, 1:] = random.choice([2, 2, 1.5], (40, dimension - 1))
    names = [*"xyz"[:dimension], "speed", "water_speed", "wall_distance", "scent"]
    names += [f"inside('R {n}')" for n in range(len(shapes))]
    states = {f"first{n}": {"initial": name} for n, name in enumerate(names)}
    states |= {f"then{n}": {"rate": f"1000 * {name}"} for n, name in enumerate(names)}
    scenario = ff.Scenario(
        domain=SQUARE if dimension == 2 else {"outline": ff.Box((0, 0, 0), (4, 4, 4))},
        food={"shape": shapes[1]},
        scent={"diffusion": 4, "accuracy": 0.2},
        current={"values": lambda points: np.roll(points, 1, axis=1) / 9},
        region=[{"name": f"r {n}", "shape": shape} for n, shape in enumerate(shapes)],
        school={**NO_FORCES, "positions": places, "velocities": places / 10},
        state=states,
        time={"duration": 0.001, "step": 0.001, "scheme": "euler"},
    )
    driver, water = at_the_end(scenario, 1), ff.solve_scent(scenario)
    exact = [*places.T, *np.linalg.norm([places / 10, places / 9], axis=2)]
    exact += [np.minimum(places, 4 - places).min(axis=1), water.value(places)]
    exact += [region.near(places) for region in read_layout(scenario).regions]
    for number, values in enumerate(exact):
        for when in ("first", "then"):
            found = driver.carried(f"state:{when}{number}")[0]
            np.testing.assert_allclose(found, values, 1e-9, err_msg=f"{when} {names[number]}")


def towards_food(size, food, **tables):
    """The first two fish reach it at t = 1 and t = 2, and the third never does."""
    places = [[1, 2], [0.5, 2], *[[0.5, 0.5]] * (size - 2)]
    return swim(
        {**NO_FORCES, "positions": places, "velocities": [0.5, 0], "sensitivity": 0},
        3,
        domain=SQUARE,
        food={"shape": ff.Rectangle((1.6, 1.8), (3.9, 2.2)), **food},
        scent={"accuracy": 0.3},
        state={
            "since": {"rate": "arrived"},
            "last": {"rate": "(eaten - last) * 1e9" if tables else 0},
        },
        **tables,
    )


@DRIVERS
def test_each_fish_knows_whether_it_has_arrived(size):
    trial = towards_food(size, {})
    assert last(trial, "since")[:3] == pytest.approx([2, 1, 0], abs=0.011)
    assert trial.data["arrival_time"] == pytest.approx(1, abs=0.011)


def test_food_that_is_gone_or_not_yet_there_is_not_arrived_at():
    eaten = towards_food(3, {"amount": 0.5}, feeding={"rate": 1, "interval": 0.05})
    assert last(eaten, "since") == pytest.approx([2, 0, 0], abs=0.06)
    assert last(eaten, "last") == pytest.approx([0.5, 0, 0])
    late = towards_food(3, {"during": [1.5, 9]})
    assert last(late, "since") == pytest.approx([1.5, 1, 0], abs=0.11)


def test_a_release_that_is_a_formula_adds_up_exactly_whatever_the_interval():
    scenario = ff.Scenario(
        domain={**SQUARE, "cell_size": 0.5},
        field={"alarm": {"diffusion": 1, "initial": 0, "radius": 1, "accuracy": 0.5}},
        school={"size": 3, "releases": {"alarm": "fear * (t < 0.325)"}},
        state={"fear": {"initial": "uniform(0, 1)"}},
        time={"duration": 1, "scheme": "euler", "field_interval": 0.1},
    )
    table = ff.sweep(scenario, trials=10, seed=1).per_trial
    for measure in ("released:alarm", "final_total:alarm"):
        np.testing.assert_allclose(table[measure], 3 * 0.33 * table["final_state:fear"])


def test_a_caught_fish_has_no_state_and_its_formulas_harm_no_other():
    species = {
        "prey": {"positions": [[0.3, 0], [9, 0]], "flight": 0, "drag": "sqrt(x)", "spacing": "x"},
        "pike": {"positions": [[0, 0]], "hunts": {"prey": "prey", "strength": "2 * (t > 1)"}},
    }
    tables = {"species": species, "state": {"age": {"rate": 1}}, "measures": {"group_distance": 1}}
    trial = swim({**NO_FORCES, "max_speed": 9}, 2, **tables)
    assert trial.data["first_capture"] == pytest.approx(1.5, abs=0.011)
    np.testing.assert_allclose(last(trial, "age"), [np.nan, 2, 2])
    assert trial.data["state:age"][-1] == pytest.approx(2)


@DRIVERS
def test_own_forces_read_states(size):
    @ff.force
    def push(x, v, t, fish):
        return fish.state("Age"), 0.0

    @ff.pair_force
    def compare(dx, dv, t, fish, other):
        return 0.0, other.state("b") - fish.state("b")

    state = {"b": {"initial": "uniform(0, 1)"}, "age": {"rate": 1}}
    trial = swim({**LONERS, "size": size}, 1, 0.1, "euler", state=state, forces=[push, compare])
    b = last(trial, "b")
    np.testing.assert_allclose(
        trial.velocity[-1].T, [[0.45] * size, b.sum() - size * b], atol=1e-12
    )
    with pytest.raises(ff.InputError, match=r"no state 'b'\. .*age"):
        swim(LONERS, 1, state={"age": {}}, forces=[compare])


@SCHEMES
@DRIVERS
@pytest.mark.parametrize(
    ("key", "text", "told"),
    [
        ("school.drag", "1 - 2 * (x > 50 and t > 0.255)", r"gives -1 .* t = 0.2[56].*zero or more"),
        ("school.spacing", "0.1 * (x < 50 or t < 0.255)", r"gives 0 .* t = 0.2[56].*positive"),
        ("state.a.rate", "sqrt(1 - 2 * (x > 50) * t)", r"gives nan .* t = 0.5"),
        ("state.a.initial", "log(50 - x)", "gives nan .* t = 0"),
    ],
)
def test_a_value_out_of_range_is_reported_with_the_fish_and_the_time(size, scheme, key, text, told):
    places = np.column_stack([np.zeros(size), np.arange(size)])
    places[1, 0] = 99
    scenario = ff.Scenario(school={"positions": places}, time={"duration": 1, "scheme": scheme})
    with pytest.raises(ff.InputError, match=f"{key}: .*{told}") as refusal:
        ff.simulate(scenario.with_values({key: text}), seed=1, trial=7)
    assert "fish 1 of trial 7" in str(refusal.value)


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"school.cruising_speed": "t"}, "school.max_speed: in 1 of 1 trials it held fish below"),
        ({"school.drag": "eaten"}, r"school.drag: eaten is always 0.*\[feeding\]"),
        ({"school.drag": "water_speed"}, r"\[current\]"),
    ],
)
def test_formulas_that_cannot_do_what_they_say_are_warned_of(values, told):
    with pytest.warns(ff.ModelWarning, match=told):
        ff.simulate(paper(time__duration=1).with_values(values), seed=1)
