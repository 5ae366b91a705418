"""What release 0.1 offered keeps working. Never edit the interface that was listed from it."""

import inspect
import json
import runpy
from collections import defaultdict
from functools import wraps
from pathlib import Path

import pytest
from helpers import assert_keeps_arguments, public

import fem_forage as ff
from fem_forage.paper import reproduce

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface_0_1.json").read_text())


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_arguments_with_their_places_and_defaults(name):
    assert_keeps_arguments(name, RELEASED["functions"][name])


def test_a_program_that_uses_all_of_it_still_runs(cli, monkeypatch):
    used = defaultdict(set)

    def watch(name):
        function = public(name)

        @wraps(function)
        def watched(*values, **keys):
            used[name] |= {*inspect.signature(function).bind(*values, **keys).arguments}
            return function(*values, **keys)

        owner, _, own = name.rpartition(".")
        monkeypatch.setitem(vars(ff.plot if owner else ff), own, watched)

    def watch_table(name):
        def watched(*values, **keys):
            used[name] |= {*table.name_arguments(values), *keys}
            return table(*values, **keys)

        table = public(name)
        monkeypatch.setitem(vars(ff), name, watched)

    def command(*arguments):
        used[f"command {arguments[0]}"] |= set(arguments)
        ran = cli(*arguments)
        assert ran.code == 0, ran.err
        return ran.out

    for name in RELEASED["functions"]:
        watch(name)
    for name in RELEASED["tables"]:
        watch_table(name)
    # The paper's study in small. tests/cli and tests/paper run it at length.
    monkeypatch.setattr(reproduce, "CONFIGURATIONS", reproduce.CONFIGURATIONS[2:3])
    monkeypatch.setattr(reproduce, "_QUICK_SIZES", (2, 5, 10))
    monkeypatch.setattr(reproduce, "_section", lambda *_: "")
    runpy.run_path(str(HERE / "program_0_1.py"), {"command": command})

    wanted = {name: [each[0] for each in listed] for name, listed in RELEASED["functions"].items()}
    wanted |= RELEASED["tables"] | {
        f"command {c}": flags for c, flags in RELEASED["commands"].items()
    }
    assert [
        (name, part) for name in wanted for part in wanted[name] if part not in used[name]
    ] == []
    program = (HERE / "program_0_1.py").read_text()
    assert all(name in ff.__all__ and f"ff.{name}" in program for name in RELEASED["names"])
