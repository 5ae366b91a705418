"""Reading formulas, parameters and designs."""

import pickle

import numpy as np
import pytest
from helpers import SQUARE, random_formula
from hypothesis import given, settings, strategies as st

import fem_forage as ff
from fem_forage.scenario.describing.key_words import key_words, value_words
from fem_forage.scenario.effects import keys_without_effect
from fem_forage.scenario.grid import Grid
from fem_forage.scenario.keys.typed_values import parse_values

GAP = """
[parameters]
gap = 0.2
half = "gap / 2"

[domain]
outline = { rectangle = [[0, 0], [4, 2]] }
obstacles = [
    { rectangle = [[2, 0], [2.1, "1 - half"]] },
    { rectangle = [[2, "1 + half"], [2.1, 2]] },
]

[design.open]
"domain.obstacles" = []
[design.narrow]
parameters.gap = 0.05
school.size = 3
[design."as drawn"]

[field.light]
values = "x / 4"
[state.boldness]
initial = "uniform(0, 1)"
[school]
drag = 0.5
sensitivity = "boldness * gap"
"""


@pytest.fixture
def gap(tmp_path):
    (tmp_path / "gap.toml").write_text(GAP)
    return ff.load(tmp_path / "gap.toml")


def test_two_walls_move_with_one_parameter(gap):
    for width in (0.2, 0.5):
        water = ff.make_mesh(gap.with_values({"parameters.GAP": width}))
        assert water.measure == pytest.approx(8 - 0.1 * (2 - width))


def test_formulas_are_stored_as_they_were_written_and_stay_alive(gap):
    stored = ff.Scenario.from_stored(gap.to_toml(), "")
    assert '"1 - half"' in gap.to_toml() and stored == gap
    for again in (stored, pickle.loads(pickle.dumps(gap)), gap.with_values({"school.size": 2})):
        assert again.with_values({"parameters.gap": 1}).domain.obstacles[0].corners[1] == (2.1, 0.5)


def test_every_kind_of_number_takes_a_formula_and_becomes_a_plain_number():
    scenario = ff.Scenario(
        parameters={"n": 3, "T": "2 * n"},
        domain=ff.Domain(
            outline=ff.Circle((0, "n"), "T"), obstacles=ff.Rectangle((0, 0), ("n", 1))
        ),
        food=ff.Food(shape=ff.Circle((0, 2), 0.1), density="n", during=["n", "1 / 0"]),
        school=ff.School(size="n", noise=["n", 0, 1], velocities=["n", 0], max_speed="n"),
        species={"a": ff.Species(exponents=["n", "T"], velocity_noise="n")},
        time=ff.Time(duration="T"),
    )
    kind = scenario.all_species["a"]
    numbers = [kind.noise[0], kind.velocities[0][0], kind.max_speed, *kind.velocity_noise]
    numbers += [kind.exponents[0], scenario.food[0].density, scenario.domain.outline.center[1]]
    assert numbers == [3] * 8 and {*map(type, numbers)} == {float} and type(kind.size) is int
    assert scenario.food[0].during == ((3, np.inf),) and scenario.time.duration == 6
    assert scenario.with_values({"parameters.n": 3.0}) == scenario
    with pytest.raises(
        ff.InputError, match=r"school\.size: should be an integer.*'n' comes to 2\.5"
    ):
        scenario.with_values({"parameters.n": 2.5})


def test_a_table_from_another_scenario_takes_the_new_ones_parameters(gap):
    other = ff.Scenario(parameters={"gap": 7}, states=gap.states, school=gap.school, domain=SQUARE)
    assert other.typical(other.school.sensitivity) == 3.5


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_of_parameters_agree_with_numpy(seed):
    random, values = np.random.default_rng(seed), {"a": 0.7, "b": -1.3, "c": 2.0}
    for _ in range(100):
        text, exact = random_formula(random, values, 4)
        if np.isfinite(exact) and (exact == 0 or 1e-30 < abs(exact) < 1e30):
            found = ff.Scenario(parameters={**values, "p": text}, domain=SQUARE).parameters["p"]
            assert found == pytest.approx(exact, rel=1e-9, abs=1e-12), text
        else:
            with pytest.raises(ff.InputError, match="parameters.p"):
                ff.Scenario(parameters={**values, "p": text}, domain=SQUARE)


WORDS = [
    *"()[]{},.:'\"\\#^%@=<>!+-*/ \n\0",
    "**",
    "1",
    "0.5",
    "1e999",
    "x",
    "t",
    "k",
    "é",
    "__class__",
]
WORDS += ["lambda", " if ", " else ", " for ", " in ", "not ", "min", "inside", "uniform", "True"]


@settings(max_examples=600)
@given(st.text(max_size=30) | st.lists(st.sampled_from(WORDS), max_size=12).map("".join))
def test_any_text_is_a_formula_or_is_refused_with_its_key(text):
    try:
        ff.Scenario(parameters={"k": 1}, domain=SQUARE, school={"drag": text}).to_toml()
    except ff.InputError as error:
        assert "school.drag: " in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "__import__('pathlib').Path('made').touch()",
        "(lambda: 1)()",
        "[1][0]",
        "(k := 1)",
        "9**9**9**9",
        "-" * 900 + "1",
        "(" * 400 + "1" + ")" * 400,
        "1+" * 600 + "1",
        "0<(" * 40 + "x" + ")<1" * 40,
        "uniform(" * 40 + "x" + ",1)" * 40,
        "min(" + "x," * 400 + "1)",
    ],
    ids=lambda text: text[:20],
)
def test_code_and_monsters_are_refused_at_once(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ff.InputError, match=r"school\.drag: ") as refusal:
        ff.Scenario(domain=SQUARE, school={"drag": text})
    assert len(str(refusal.value)) < 400 and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"school.drag": "2 * ligth"}, r"school.drag: .*character 5.*Did you mean 'light'"),
        ({"school.drag": "é + boldnes"}, "character 1: unknown name 'é'"),
        ({"school.drag": "sqr(2)"}, "Did you mean 'sqrt'"),
        ({"school.drag": "T"}, "unknown name 'T'"),
        ({"school.drag": "2^x"}, r"character 2: write a power with \*\*"),
        ({"school.drag": "1 + 2x"}, r"character 5: write a product with \*"),
        ({"school.drag": "0,5"}, "decimals with a point"),
        ({"school.drag": "1 # 2"}, "character 3"),
        ({"school.drag": "gap - 1"}, "'gap - 1' comes to -0.8"),
        ({"school.drag": "uniform(2, 1)"}, r"uniform\(low, high\)"),
        ({"school.drag": "inside('pool')"}, "no region 'pool'"),
        ({"school.cutoff": "speed"}, "school.cutoff: .*only parameters"),
        ({"domain.obstacles[1].rectangle[0][1]": "1 + hlaf"}, r"obstacles\[1\].*mean 'half'"),
        ({"field.light.values": "boldness"}, "field.light.values: .*x, y, z and t"),
        ({"field.light": {"diffusion": 1, "initial": "t"}}, "field.light.initial: .*at the start"),
        ({"field.light": {"diffusion": 1, "values": "t"}}, "values: is only the start"),
        ({"state.boldness.rate": "normal(0, 1)"}, "drawn only once"),
        ({"state.boldness": {"initial": 2, "max": 1}}, "outside min and max"),
        ({"parameters.gap": "2 * half"}, r"parameters\.\w+: .*circle: (gap|half) needs"),
        ({"state": {"boldness": {"initial": "b"}, "b": {"initial": "boldness"}}}, "circle"),
        ({"state.Light": {}}, "state.Light: 'Light' is both a field and a state"),
        ({"state.gap": {}}, "both a state and a parameter"),
        ({"state.speed": {}}, "own meaning"),
        ({"parameters": {"lambda": 1}}, "parameters.lambda: .*own meaning"),
        ({"parameters.gpa": 1}, "Did you mean 'gap'"),
        ({"design": "opne"}, "Did you mean 'open'"),
        ({"school.spacing": "light"}, "measures.group_distance: is needed"),
        ({("school.size", "school.drag"): (1, 2)}, r"\[design.NAME\]"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_cure(gap, values, told):
    with pytest.raises(ff.InputError, match=rf"gap\.toml: .*{told}"):
        gap.with_values(values)


@pytest.mark.parametrize("name", ["speed", "x"])
def test_a_field_may_have_a_built_in_name_until_a_formula_needs_to_tell_them_apart(gap, name):
    scenario = gap.with_values({f"field.{name}": {"values": "x"}, f"school.follows.{name}": 1})
    assert ff.solve_field(scenario, name).value([3, 1]) == pytest.approx(3)
    with pytest.raises(ff.InputError, match=f"'{name}' is both built in and a field"):
        scenario.with_values({"school.drag": name})


def test_names_may_be_in_any_letter_case_and_spaces_become_underscores(gap):
    values = {"field.Alarm substance": {"values": 1}, "school.drag": "alarm_substance * GAP"}
    assert gap.with_values(values).school.drag.tree == ("multiply", "field:Alarm substance", 0.2)


def test_a_design_changes_only_what_it_names(gap):
    narrow = gap.with_values({"school.size": 4, "design": "Narrow"})
    assert (narrow.parameters["half"], narrow.school.size, narrow.school.drag) == (0.025, 4, 0.5)
    assert (
        narrow.title == "gap, narrow" and not gap.with_values({"design": "open"}).domain.obstacles
    )
    assert gap.with_values({"design": "as drawn"}).domain == gap.domain
    with pytest.raises(ff.InputError, match="Once one is chosen"):
        narrow.with_values({"design": "open"})


def test_a_mistake_in_a_design_shows_when_the_file_is_loaded(tmp_path):
    (tmp_path / "gap.toml").write_text(GAP.replace("school.size = 3", "school.sise = 3"))
    with pytest.raises(ff.InputError, match=r"design\.narrow: school\.sise.*'size'"):
        ff.load(tmp_path / "gap.toml")


def test_a_design_from_python_holds_shapes_and_is_not_changed_by_its_use(gap):
    changes = {"domain.outline": ff.Circle((2, 1), 3), "domain.outline.circle.radius": "gap * 20"}
    scenario = ff.Scenario.from_stored(gap.with_values({"design": {"a": changes}}).to_toml(), "")
    assert scenario.with_values({"design": "a"}).domain.outline == ff.Circle((2, 1), 4)
    assert scenario.designs["a"]["domain.outline"]["circle"]["radius"] == 3


def test_a_design_that_a_varied_key_overrides_is_warned_of(gap):
    with pytest.warns(ff.ModelWarning, match="design.narrow: it sets school.size"):
        Grid(gap, {"design": ["open", "narrow"], "school.size": [2]})


def test_setting_a_parameter_that_no_formula_uses_is_warned_of():
    scenario = ff.Scenario(parameters={"k": 1}, domain=SQUARE)
    assert not keys_without_effect(scenario)
    assert (
        "no formula"
        in keys_without_effect(scenario.with_values({"parameters.k": 2}))["parameters.k"]
    )


def test_words_for_figures_and_the_command_line():
    assert key_words("parameters.gap_width") == "gap width"
    assert key_words("domain.obstacles[1].rectangle[0][1]") == "obstacle 2 corner 1 y"
    assert value_words("design", names := ["a", "b" * 40]) == names
    assert parse_values("k", "1,max(a, min(b, 2)),a") == [1, "max(a, min(b, 2))", "a"]
