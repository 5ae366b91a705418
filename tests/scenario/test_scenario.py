import subprocess
import sys

import numpy as np
import pytest
import shapely
from helpers import paper

import fem_forage as ff
from fem_forage.scenario.keys.typed_values import parse_values
from fem_forage.scenario.loading import BUILT_IN

PAPER_2 = BUILT_IN["paper-2"].read_text()


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("school.sensitivty=2", "school.sensitivty: unknown key. Did you mean 'sensitivity'?"),
        ("school.k=2", "Did you mean 'sensitivity'?"),
        ("school.duration=2", "It belongs in [time]"),
        ("school.size=2.5", "school.size"),
        ("school.size=0", "school.size"),
        ("school.size=60000", "school.cutoff"),
        ("school.noise=nan", "school.noise"),
        ("school.noise=[0.1, 0.2]", "school.noise: has 2 entries"),
        ("school.max_speed=nan", "school.max_speed"),
        ("school.spacing=wide", "school.spacing"),
        ("school.exponents=[5, 3]", "school.exponents"),
        ("school.wall_exponents=[1, 3]", "school.wall_exponents"),
        ("scent.decay=0", "scent.decay"),
        ("scent.decay=true", "scent.decay"),
        ("scent.decay=1e300", "scent.decay"),
        ("time.step=1e-9", "time.step"),
        ("time.scheme=rk4", "time.scheme"),
        ("domain.cell_size=0.0001", "domain.cell_size"),
        ("domain.obstacles=[{rectangle=[[-1,-1],[5,5]]}]", "no water"),
        ("domain.outline={polygon=[[0,0],[4,4],[4,0],[0,4]]}", "crosses itself at (2, 2)"),
        ("domain.outline={rectangel=[[0,0],[4,4]]}", "Did you mean 'rectangle'?"),
        ("food.shape.circle.center=[2.2, 3]", "food[0].shape"),
        ("food.shape={sphere={center=[1,1,1],radius=1}}", "food[0].shape: it is 3D"),
        ("food[3].density=1", "food[3].density"),
        ("school.start={rectangle=[[2.1,3],[2.4,3.5]]}", "school.start"),
        ("school.start={rectangle=[[7,7],[8,8]]}", "school.start"),
        ("outcome[0]={name='first'}", "must come last"),
        ("version=4", "Upgrade"),
        ("scent.decay={python='os.system',digest=''}", "never runs code"),
    ],
)
def test_a_bad_value_exits_with_2_naming_the_key_and_writes_nothing(cli, tmp_path, setting, named):
    for command in ("run", "sweep"):
        ran = cli(command, "paper-2", "--set", setting, "--out", "out")
        assert (ran.code, ran.out) == (2, "")
        assert named in ran.err and "paper-2" in ran.err
        assert not list(tmp_path.iterdir())


def test_a_given_position_outside_the_water_is_named():
    with pytest.raises(ff.InputError, match=r"school.positions\[1\]: \(2.2, 3\)"):
        ff.simulate(paper(school={"positions": [[1, 1], [2.2, 3]]}))


def test_a_start_cut_off_from_the_food_warns():
    walled = paper(domain__obstacles=[ff.Rectangle((2, -1), (2.5, 5))], time__duration=0.1)
    with pytest.warns(ff.ModelWarning, match="all of it is cut off"):
        ff.simulate(walled)


def test_a_start_beyond_the_scents_reach_warns():
    with pytest.warns(ff.ModelWarning, match="scent cannot reach"):
        trial = ff.simulate(paper(scent__diffusion=1e-6, scent__accuracy=0.05, time__duration=0.1))
    assert trial.scent.value([1.5, 3.7]) == 0 < trial.scent.value([3.5, 0.15])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_scenarios_read_the_same_however_they_are_saved(tmp_path, encoding, newline):
    text = "# Température\n" + PAPER_2.replace("[school]\nsize", "[School]\nSIZE")
    (path := tmp_path / "A.TOML").write_bytes(text.replace("\n", newline).encode(encoding))
    assert ff.load(path) == ff.load("paper-2")


def test_a_guessed_code_page_is_named_when_it_affects_a_value(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(PAPER_2.replace("success", "succès").encode("cp1252"))
    with pytest.warns(ff.ModelWarning, match=r"outcome\[0\].name.*Windows-1252"):
        assert ff.load(path).outcome_names[0] == "succès"


def test_a_decimal_comma_is_explained(tmp_path):
    (path := tmp_path / "a.toml").write_text(PAPER_2.replace("step = 0.01", "step = 0,01"))
    with pytest.raises(ff.InputError, match=r"a.toml.*line \d+.*decimals with a point"):
        ff.load(path)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_scenario_survives_being_written_out(tmp_path, name):
    scenario = paper(name, school__max_speed=np.inf, name='a "b", [\\')
    (tmp_path / "a.toml").write_text(scenario.to_toml())
    assert ff.load(tmp_path / "a.toml") == scenario != ff.load(name)


def test_python_builds_the_same_scenario_from_shapes_and_numpy_values():
    built = ff.Scenario(
        domain=ff.Domain(
            outline=ff.Rectangle((0, 0), (4, 4)),
            obstacles=[ff.Rectangle(np.array([[2, 2.5], [2.5, 4]]))],
        ),
        food=[ff.Food(shape=ff.Circle((3.5, 0.1), 0.04))],
        school=ff.School(size=np.int64(10), start=ff.Rectangle((1, 3.5), (2, 4))),
        outcomes=[
            ff.Outcome(name="success", all_inside=ff.Rectangle((2.5, 0), (4, 4))),
            ff.Outcome(name="failure"),
        ],
    )
    assert built == ff.load("paper-2")
    assert ff.make_mesh(shapely.box(0, 0, 2, 3)).measure == pytest.approx(6)
    with pytest.raises(ff.InputError, match="radius"):
        ff.Circle((0, 0), -1)


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("2..5", [2, 3, 4, 5]),
        ("2,5,9", [2, 5, 9]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("1..3,10", [1, 2, 3, 10]),
        ("stable, euler", ["stable", "euler"]),
        ("[3,5],[2,4]", [[3, 5], [2, 4]]),
        ("../a.svg,b.svg", ["../a.svg", "b.svg"]),
    ],
)
def test_varied_values_as_typed(typed, values):
    assert parse_values("key", typed) == values


@pytest.mark.parametrize("typed", ["5..2", "0.5..2", "1..99999999999"])
def test_a_senseless_range_is_refused(typed):
    with pytest.raises(ff.InputError, match="key"):
        parse_values("key", typed)


def test_help_and_scenario_errors_import_no_numerical_library():
    code = """
import sys
from fem_forage.cli.main import execute
assert execute(["--help"]) == 0
assert execute(["run", "paper-2", "--set", "school.sze=1", "--out", "unused"]) == 2
assert execute(["sweep", "paper-2", "--vary", "school.size=0..2", "--out", "unused"]) == 2
assert not {"numpy", "scipy", "numba", "matplotlib"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
