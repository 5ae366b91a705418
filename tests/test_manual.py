"""The manual is complete and current, and what it tells a reader to type works."""

import re
import shlex
import tomllib
from pathlib import Path

import jsonschema
import pandas
import pytest
import typer
from helpers import DATA, LINUX_ONLY, ROOT, paper

import fem_forage as ff
from docs import generate
from docs.generate.reader import PAGES, blocks, follow, runs_something
from fem_forage.cli.main import app
from fem_forage.scenario.describing.json_schema import scenario_schema
from fem_forage.scenario.describing.key_words import dimension_of
from fem_forage.trial.rows import OBSERVERS

QUICK = ("parameters",)


@LINUX_ONLY
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.manual] * (name not in QUICK))
        for name, page in PAGES.items()
        if runs_something(page)
    ],
)
def test_a_page_can_be_followed_in_an_empty_folder(name, tmp_path):
    follow(PAGES[name], tmp_path)
    assert list(tmp_path.iterdir()) or name == "editor"


@pytest.mark.parametrize("name", PAGES)
def test_commands_have_real_options_and_scenarios_real_keys(name):
    commands = typer.main.get_command(app).commands
    for language, text in blocks(PAGES[name]):
        if language == "toml":
            lines = (line.strip() for line in text.splitlines())
            jsonschema.validate(tomllib.loads("\n".join(lines)), scenario_schema())
        for line in re.findall(r"fem-forage (\w.*)", text):
            command, *words = shlex.split(line, comments=True)
            known = {option for each in commands[command].params for option in each.opts}
            assert {word for word in words if word.startswith("--")} <= known, line


@pytest.mark.parametrize("name", PAGES)
def test_commands_mean_the_same_in_cmd_exe(name):
    lines = "".join(text for language, text in blocks(PAGES[name]) if language in ("sh", "bat"))
    assert re.findall(r".*['*#$].*", lines) == []


def test_generated_pages_are_current_and_name_all_that_is_public():
    pages = generate.pages()
    for name, text in pages.items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "make reference"
    for name in [*ff.__all__, *(f"plot.{each}" for each in ff.plot.__all__)]:
        assert f"`ff.{name}`" in pages["python.md"], name


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"^\| \[.+?\]\(docs/(.+?)\.md\)", PAGES["README"].read_text("utf-8"), re.M)
    assert sorted(["README", *linked]) == sorted(PAGES)


def test_the_guide_to_parameters_has_every_number_of_a_fish_with_its_dimension():
    rows = re.findall(
        r"^\| `(.+?)` \|.*\|(.*)\|.*\|$", PAGES["parameters"].read_text("utf-8"), re.M
    )
    stated = {key: dimension.strip() for key, dimension in rows}
    for key, dimension in stated.items():
        home = (
            "species.a."
            if key.startswith("hunts.")
            else "school." * ("." not in key or key.startswith("kicks."))
        )
        assert dimension == dimension_of(home + key), key
    not_numbers = {"start", "positions", "velocities", "sense_through_walls"}
    keys = {*ff.School.model_fields, *(f"kicks.{key}" for key in ff.Kicks.model_fields)}
    assert keys - set(stated) == not_numbers | {"kicks"}


def test_every_measure_is_explained():
    page = PAGES["results"].read_text("utf-8")
    declared = [
        each.name for observer in OBSERVERS for each in (*observer.events, *observer.series)
    ]
    assert [name for name in declared if not re.search(f"`{name}[`:]", page)] == []


def explained_columns(heading):
    section = PAGES["results"].read_text("utf-8").split(f"### {heading}\n")[1].split("\n##")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, re.M)
    return {*re.findall(r"`(\w+)`", "".join(first_cells)), "length_unit", "time_unit"}


@pytest.mark.filterwarnings("ignore:.*corrected since")
def test_every_column_of_a_studys_tables_is_explained(tmp_path):
    scenario = paper(time__duration=10, school__start=ff.Circle((3, 0.5), 0.3), units__time="s")
    study = ff.sweep(scenario, {"school.size": [2, 3]}, trials=2, seed=1, out=tmp_path)
    check = ff.check(scenario.with_values({"domain.refinement": 0.3}), trials=2, seed=1)
    keys = ff.sensitivity(scenario, {"school.size": (2, 4)}, samples=16, trials=2, seed=1)
    tables = {path.name: pandas.read_csv(path) for path in tmp_path.glob("*.csv")}
    ff.export_tracks(ff.load_result(DATA / "format-2" / "tracks.nc"), tmp_path / "tracks.csv")
    tables |= {
        "compare": study.compare(2, 3),
        "check.csv": check.table,
        "check_measures.csv": check.measures,
        "sensitivity.csv": keys.indices(),
        "Exported tracks": pandas.read_csv(tmp_path / "tracks.csv"),
    }
    assert len(tables) == 9
    for heading, table in tables.items():
        others = {"school.size", *(study.measures["measure"] if heading == "trials.csv" else ())}
        assert set(table) - others <= explained_columns(heading), heading


def test_the_examples_are_copied_and_a_changed_one_is_kept(cli):
    assert cli("examples").code == 0
    mine = Path("geometry/maze.toml")
    assert mine.read_bytes() == (ROOT / mine).read_bytes() and Path("examples/_common.py").exists()
    mine.write_text("mine")
    assert "Kept your" in cli("examples").out and mine.read_text() == "mine"
    assert cli("examples", "--overwrite").code == 0 and mine.read_text() != "mine"
