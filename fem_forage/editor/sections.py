"""A TOML text cut at its headings, so that a table comes and goes with its own comments."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

KeyPath = tuple[str | int, ...]  # such as ("food", 0, "density")


@dataclass
class Section:
    above: str = ""  # the comments that touch its heading
    heading: str = ""  # the whole line; empty at the top of the file
    body: str = ""


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None


def cut_at_headings(text: str) -> list[Section]:
    sections, lines = [Section()], list[str]()
    for line in re.findall(".*\n", text.removesuffix("\n") + "\n"):
        # Within a list or a text of several lines, what comes before is not whole.
        if line.lstrip().startswith("[") and _parsed(line) and _parsed("".join(lines)) is not None:
            kept = len(lines)
            while len(sections) > 1 and kept and _parsed(lines[kept - 1]) == {}:
                if not lines[kept - 1].strip():
                    break
                kept -= 1
            sections[-1].body = "".join(lines[:kept])
            sections.append(Section("".join(lines[kept:]), line))
            lines = []
        else:
            lines.append(line)
    sections[-1].body = "".join(lines)
    return sections


def joined(sections: list[Section]) -> str:
    return "".join(each.above + each.heading + each.body for each in sections)


def paths_of(sections: list[Section]) -> list[KeyPath]:
    """Of the table that each one opens."""
    paths, latest = list[KeyPath](), dict[KeyPath, int]()
    for section in sections:
        path, below = KeyPath(), tomllib.loads(section.heading)
        while below:
            [(name, below)] = below.items()
            path += (name,)
            if isinstance(below, list):
                latest[path], below = latest.get(path, -1) + 1, {}
            path += (latest[path],) if path in latest else ()
        paths.append(path)
    return paths
