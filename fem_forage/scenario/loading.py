"""Scenarios from files and built-in names."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from .. import limits, text
from ..errors import InputError, warn
from .keys.dotted import flatten
from .keys.table import suggestion
from .scenario import Origin, Scenario
from .tables.shapes import File

BUILT_IN = {path.stem: path for path in sorted((Path(__file__).parent / "builtin").glob("*.toml"))}


def find(source: str | os.PathLike[str]) -> Path:
    """The file behind a path or a built-in name. A file of that name wins."""
    name = os.fspath(source)
    if not os.path.isfile(name):
        if name.lower() in BUILT_IN:
            return BUILT_IN[name.lower()]
        if re.fullmatch(r"[\w-]*", name):
            raise InputError(
                f"'{name}' is neither a file nor a built-in scenario. {suggestion(name, BUILT_IN)}"
            )
    return Path(name)


def parsed(content: str, more_advice: str = "") -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}.{_hint(content, error)}{more_advice}") from None


def read_toml(path: Path, label: str) -> tuple[str, dict[str, Any]]:
    """The text and the table of a file, in whatever encoding it was saved."""
    content, guessed = text.decode(text.read_bytes(path, limits.SCENARIO_BYTES))
    try:
        table = parsed(content, text.GUESSED * guessed)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    for key, value in flatten(table) if guessed else ():
        if not str(value).isascii():
            warn(
                f"{label}: {key}: the file is not UTF-8, so this was read as {text.FALLBACK}: "
                f"{value!r}. If that is wrong, save the file as UTF-8."
            )
    return content, table


def load(source: str | os.PathLike[str], *, trust_script: bool = False) -> Scenario:
    """Read a scenario.

    Args:
        source: a TOML file, or a built-in name: paper-1-left, paper-1-right, paper-2, paper-3,
            y-maze, flume or shoal.
        trust_script: whether Gmsh .geo scripts may be run. They can run shell commands.
    """
    path, label = find(source), os.fspath(source)
    _, table = read_toml(path, label)
    folder = Path.cwd() if path in BUILT_IN.values() else path.absolute().parent
    scenario = Scenario.from_table(table, Origin(label, folder, trust_script))
    for name in scenario.designs:  # so that a mistake in one shows at once
        scenario.with_values({"design": name})
    return scenario


def as_scenario(given: Scenario | str | os.PathLike[str]) -> Scenario:
    if isinstance(given, str | os.PathLike):
        return load(given)
    if not isinstance(given, Scenario):
        raise InputError(f"expected a scenario, a file or a built-in name, not {given!r:.80}.")
    return given


def names_geometry(source: str | os.PathLike[str]) -> bool:
    return find(source).suffix.lower() not in (".toml", "")


def geometry_scenario(source: Any, *, trust_script: bool = False) -> Scenario:
    """A scenario as it is, or one that holds nothing but the given geometry."""
    if isinstance(source, str | os.PathLike) and not names_geometry(source):
        source = load(source)
    if not isinstance(source, Scenario):
        has_cells = hasattr(source, "cells") or hasattr(source, "generate_mesh")
        is_mesh = has_cells or isinstance(source, str | os.PathLike | File)
        domain = {"mesh" if is_mesh else "outline": source}
        source = Scenario.from_table({"domain": domain}, Origin())
    trusted: Scenario = source.trusting_scripts() if trust_script else source
    return trusted


def _hint(content: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = content.split("\n")[int(place[1]) - 1 if place else -1].strip()
    if re.search(r"=\s*-?\d+,\d", line):
        cure = "Write decimals with a point, and lists in [brackets]."
    elif re.search("[\u201c\u201d\u2018\u2019\u201e\xa0\u2212]", line):
        cure = "Replace curly quotes, typographic minus signs and non-breaking spaces."
    elif "\\" in line:
        cure = "Write paths with / in place of \\."
    else:
        cure = "Lines read key = value, text goes in quotes, and comments start with #."
    return f" The line is {line[:80]!r}. {cure}"
