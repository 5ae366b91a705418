"""What release 0.2 offered keeps working. Never edit the interface that was listed from it."""

import json
from pathlib import Path

import numpy as np
import pytest
import typer
from helpers import DATA, assert_keeps_arguments, public

import fem_forage as ff
from fem_forage.cli.main import app

RELEASED = json.loads(Path(__file__).with_name("interface_0_2.json").read_text())


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_arguments_with_their_places_and_defaults(name):
    assert_keeps_arguments(name, RELEASED["functions"][name])


def test_names_members_keys_and_options_are_all_there():
    assert set(RELEASED["names"]) <= set(ff.__all__)
    for name, members in RELEASED["members"].items():
        assert set(members) <= set(dir(public(name))), name
    for name, keys in RELEASED["tables"].items():
        assert set(keys) <= set(public(name).model_fields), name
    commands = typer.main.get_command(app).commands
    for name, options in RELEASED["commands"].items():
        assert set(options) <= {typed for each in commands[name].params for typed in each.opts}


@pytest.mark.filterwarnings("ignore::fem_forage.ModelWarning")
def test_its_stored_trial_replays_to_rounding():
    stored = ff.load_result(DATA / "format-2" / "tracks.nc")
    # Its interval missed the accuracy, and is kept only if it is asked for.
    scenario = stored.scenario.with_values({"time.field_interval": 0.1})
    replayed = ff.simulate(scenario, seed=stored.seed, trial=stored.number)
    np.testing.assert_allclose(replayed.position, stored.position, atol=1e-9)
