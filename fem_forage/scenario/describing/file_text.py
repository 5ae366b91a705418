"""The text of a scenario file: values on one line, comments, and paths from another folder."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ..keys.dotted import NAMED_TABLES, flatten
from ..keys.table import Table
from ..scenario import Scenario

_COLUMN = 24


def inline_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)


def inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{inline_key(k)} = {inline(v)}" for k, v in value.items() if v is not None)
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(inline(item) for item in value if item is not None)}]"
    if type(value) in (int, float):  # the usual case, and ten times as fast
        return repr(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return path.resolve().as_posix()


def relocated(content: str, scenario: Scenario, folder: Path) -> str:
    """The text with the files it names re-pointed from a new folder."""
    names = {value for key, value in flatten(scenario.to_table()) if key.endswith(".file")}

    def repoint(match: re.Match[str]) -> str:
        name = match[2].replace("\\\\", "\\")
        if name not in names:
            return match[0]
        target = scenario.origin.folder / name.replace("\\", "/")
        return json.dumps(relative(target, folder), ensure_ascii=False)

    return re.sub(r"""(["'])([^"'\n]+)\1""", repoint, content)


def _lone_key(line: str) -> str | None:
    """The key of a line that is a whole `key = value`, with no comment."""
    if "#" in line:
        return None
    try:
        return next(iter(tomllib.loads(line)), None)
    except tomllib.TOMLDecodeError:
        return None


def with_comments(text: str) -> str:
    """Lines that have a comment keep theirs."""
    tables = {heading.strip("[]"): table for heading, table in Scenario.headings().items()}
    table: type[Table] | None = Scenario
    lines = []
    for line in text.split("\n"):
        if heading := re.fullmatch(r"\s*\[+\s*([A-Za-z][\w.-]*)\s*\]+\s*(#.*)?", line):
            path = re.sub(rf"^({'|'.join(NAMED_TABLES)})\.[^.]+", r"\1.NAME", heading[1].lower())
            table = tables.get(path)
        elif table and (name := _lone_key(line) or "") in table.model_fields:
            summary = table.described()[name].summary
            line = f"{line:<{_COLUMN}}  # {summary}"
        lines.append(line)
    commented = "\n".join(lines)
    # Text that spans lines could hold what looks like a key.
    return commented if tomllib.loads(commented) == tomllib.loads(text) else text
