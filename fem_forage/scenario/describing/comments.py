"""Each key's meaning, as a comment in a scenario file."""

import re
import tomllib

from ..keys.table import Table
from ..scenario import Scenario

_COLUMN = 24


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
            table = tables.get(re.sub(r"^(field|species)\.[^.]+", r"\1.NAME", heading[1].lower()))
        elif table and (name := _lone_key(line) or "") in table.model_fields:
            summary = table.described()[name].summary
            line = f"{line:<{_COLUMN}}  # {summary}"
        lines.append(line)
    commented = "\n".join(lines)
    # Text that spans lines could hold what looks like a key.
    return commented if tomllib.loads(commented) == tomllib.loads(text) else text
