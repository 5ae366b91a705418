"""commands.md, from the command line's own help."""

import inspect
from enum import Enum
from typing import Any, get_args, get_type_hints

import typer

from fem_forage.cli.main import app

from .markdown import NOTICE, table_lines

HEAD = f"""# Commands

{NOTICE}

`fem-forage COMMAND --help` shows the same. Results go to standard output, and progress and
warnings to standard error. The exit code is 2 for bad input, 130 after Ctrl-C, and 1 for a flagged
`check` or a failure such as a full disk.

A folder that holds files is refused without `--overwrite`, which replaces only the files that the
command writes. The exception is a sweep's own folder, which resumes. Without `--out`, `mesh` and
`field` write to a new folder here, unless `--json` or `--at` is given.
[Results](results.md#files) lists the files that each command writes.
"""


def _typed(parameter: Any, hint: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    value = "" if parameter.is_flag else parameter.metavar or "VALUE"
    for kind in (hint, *get_args(hint)):
        if inspect.isclass(kind) and issubclass(kind, Enum):
            value = "|".join(kind)
    return f"{parameter.opts[0]} {value}".strip()


def _meaning(parameter: Any) -> str:
    default = parameter.default
    if parameter.required:
        return f"{parameter.help} Required."
    is_said = default is None or isinstance(default, bool) or "default" in parameter.help
    return parameter.help + f" By default {default}." * (not is_said)


def _section(name: str, command: Any) -> str:
    hints = get_type_hints(inspect.unwrap(command.callback))
    rows = [(f"`{_typed(each, hints[each.name])}`", _meaning(each)) for each in command.params]
    lines = [f"## `fem-forage {name}`", "", inspect.cleandoc(command.help), ""]
    return "\n".join(lines + table_lines(("Option", "Meaning"), rows) * bool(rows))


def page() -> str:
    group: Any = typer.main.get_command(app)
    return "\n".join([HEAD, *(_section(*each) for each in group.commands.items())])
