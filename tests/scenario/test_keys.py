"""Each key is described once, and help, comments, the reference page and the schema follow."""

import inspect
import json
import pydoc
import tomllib
from pathlib import Path

import jsonschema
import pytest
from helpers import DATA, ROOT

import fem_forage as ff
from fem_forage.scenario.describing.file_text import with_comments
from fem_forage.scenario.describing.json_schema import scenario_schema
from fem_forage.scenario.loading import BUILT_IN

TABLES = [getattr(ff, name) for name in ff.__all__ if hasattr(getattr(ff, name), "model_fields")]
FILES = [*BUILT_IN.values(), *(ROOT / "geometry").glob("*.toml"), *DATA.rglob("*.toml")]


@pytest.mark.parametrize("table", TABLES)
def test_help_shows_the_real_keys_with_their_meanings(table):
    table.model_rebuild(force=True)  # when pydantic would put in a signature of its own
    assert list(inspect.signature(table).parameters) == list(table.model_fields)
    shown = " ".join(pydoc.render_doc(table, renderer=pydoc.plaintext).replace("|", " ").split())
    assert all(f"{name}: {key.summary}" in shown for name, key in table.described().items())


@pytest.mark.parametrize(
    ("table", "symbol", "key"),
    [
        ("school", "alpha", "attraction"),
        ("school", "R", "wall_range"),
        ("school", "r", "spacing"),
        ("school", "n", "size"),
        ("time", "dt", "step"),
    ],
)
def test_a_symbol_typed_as_a_key_points_to_the_key(table, symbol, key):
    with pytest.raises(ff.InputError, match=f"Did you mean '{key}'"):
        ff.Scenario(**{table: {symbol: 1}})


def test_init_explains_each_key_also_after_set(cli):
    for options in ([], ["--set", "school.drag=1"]):
        assert cli("init", "my.toml", "--overwrite", *options).code == 0
        (line,) = [x for x in Path("my.toml").read_text().splitlines() if x.startswith("alignment")]
        assert line.endswith("# beta: how fast neighbours match velocities [1/time]")


def test_comments_leave_a_users_own_and_never_change_a_value():
    text = "[school]\nsize = 3 # mine\ndrag = 1\n"
    assert "# mine\n" in with_comments(text) and with_comments(text).count("#") == 2
    spanning = '[domain]\nmesh = """\nrefinement = 2\n"""'
    assert with_comments(spanning) == spanning


def test_the_schema_in_docs_is_the_one_that_the_command_prints(cli):
    stored = json.loads((ROOT / "docs" / "scenario.schema.json").read_text())
    assert stored == json.loads(cli("schema").out), "make reference"


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_schema_accepts_real_files_as_typed_and_as_written_out(path):
    jsonschema.Draft202012Validator.check_schema(scenario_schema())
    for text in (path.read_text(), ff.load(path).to_toml()):
        jsonschema.validate(tomllib.loads(text), scenario_schema())


@pytest.mark.parametrize(
    "text",
    [
        "school.sze = 3",
        "school.size = 0",
        "school.spacing = -1",
        "time.scheme = 'rk4'",
        "domain.outline = { circle = { center = [0, 0] } }",
        "domain.outline = { rectangle = [0, 1] }",
        "domain.obstacles = [{ file = 'a.svg', scal = 2 }]",
        "[[food]]\ndensity = 1",
        "scent.decay = 0",
    ],
)
def test_the_schema_refuses_what_the_package_refuses(text):
    table = tomllib.loads(text)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(table, scenario_schema())
    with pytest.raises(ff.InputError):
        ff.Scenario(**{"domain": {"outline": ff.Circle((0, 0), 1)}, **table})
