"""Making a TOML text say something else, while its comments and all the rest stay as written."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ..errors import InputError
from ..scenario.describing.file_text import inline, inline_key
from ..scenario.describing.key_words import heading_at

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


def _same(first: Any, second: Any) -> bool:
    """As Python's ==, but true is not 1, and nan is itself."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    is_alike = isinstance(first, bool) == isinstance(second, bool)
    return is_alike and (first == second or (first != first and second != second))


def _steps(old: Any, new: Any) -> tuple[list[Any], list[Any], list[Any]]:
    """The keys or places of two tables or lists that stay, that go, and that come."""
    if isinstance(old, dict):
        kept, removed = [k for k in old if k in new], [k for k in old if k not in new]
        return kept, removed, [k for k in new if k not in old]
    shared, before, after = min(len(old), len(new)), 0, 0
    while before < shared and _same(old[before], new[before]):
        before += 1
    while before + after < shared and _same(old[-1 - after], new[-1 - after]):
        after += 1
    first = shared - after
    gone, come = range(first, len(old) - after), range(first, len(new) - after)
    return list(range(first)), list(reversed(gone)), list(come)


def _are_containers(old: Any, new: Any) -> bool:
    return isinstance(old, dict | list) and type(old) is type(new)


def _is_better_replaced(item: Any, old: Any, new: Any) -> bool:
    """tomlkit spaces new keys badly in braces, and loses a dotted table that is emptied."""
    if isinstance(item, InlineTable):
        return bool(old.keys() != new.keys())
    return isinstance(old, dict) and not old.keys() & new.keys()


def _change_inline(holder: Any, key: str | int, old: Any, new: Any) -> None:
    if _same(old, new):
        return
    item = holder[key]
    if not _are_containers(old, new) or _is_better_replaced(item, old, new):
        holder[key] = tomlkit.value(inline(new))
        return
    staying, going, coming = _steps(old, new)
    for step in staying:
        _change_inline(item, step, old[step], new[step])
    for step in going:
        del item[step]
    for step in coming:
        if isinstance(new, list):
            item.insert(step, tomlkit.value(inline(new[step])))
        else:
            item[step] = tomlkit.value(inline(new[step]))


class _Text:
    def __init__(self, text: str) -> None:
        self.sections = cut_at_headings(text)

    def _section_at(self, path: KeyPath) -> Section | None:
        paths = paths_of(self.sections)
        return self.sections[paths.index(path)] if path in paths else None

    def _within(self, path: KeyPath) -> list[int]:
        return [n for n, each in enumerate(paths_of(self.sections)) if each[: len(path)] == path]

    def _open(self, path: KeyPath) -> Section:
        """A new heading, after the tables that are most akin to it."""
        kin = next(filter(None, (self._within(path[:n]) for n in range(len(path) - 1, -1, -1))))
        names = ".".join(inline_key(step) for step in path if isinstance(step, str))
        before, depth = self.sections[kin[-1]], 2 if isinstance(path[-1], int) else 1
        new = Section("", f"{'[' * depth}{names}{']' * depth}\n", "\n")
        gap = "\n\n" if before.body.strip() else "\n"
        before.body = re.sub(r"\n*\Z", gap, before.body, count=1)
        self.sections.insert(kin[-1] + 1, new)
        return new

    def _add(self, path: KeyPath, value: Any) -> None:
        is_listed = isinstance(path[-1], int)
        if isinstance(value, dict) and (is_listed or heading_at(path)):
            if not (value and heading_at((*path, next(iter(value))))):
                self._open(path)
            for key, item in value.items():
                self._add((*path, key), item)
        elif isinstance(value, dict) and value and heading_at((*path, "NAME")):
            for name, item in value.items():
                self._add((*path, name), item)
        elif isinstance(value, list) and value and heading_at((*path, 0)):
            for number, item in enumerate(value):
                self._add((*path, number), item)
        else:
            section = self._section_at(path[:-1]) or self._open(path[:-1])
            written = section.body.rstrip("\n")
            line = f"{inline_key(str(path[-1]))} = {inline(value)}"
            gap = section.body[len(written) :] if written else "\n" + section.body
            section.body = "\n".join(filter(None, [written, line])) + gap

    def _remove(self, path: KeyPath) -> None:
        if numbers := self._within(path):
            self.sections = [each for n, each in enumerate(self.sections) if n not in numbers]
        elif section := self._section_at(path[:-1]):
            del (body := tomlkit.parse(section.body))[str(path[-1])]
            section.body = body.as_string()

    def change(self, path: KeyPath, old: Any, new: Any) -> None:
        if _same(old, new):
            return
        if not self._within(path):
            section = self._section_at(path[:-1])
            assert section is not None
            _change_inline(body := tomlkit.parse(section.body), path[-1], old, new)
            section.body = body.as_string()
        elif _are_containers(old, new):
            staying, going, coming = _steps(old, new)
            for step in staying:
                self.change((*path, step), old[step], new[step])
            for step in going:
                self._remove((*path, step))
            for step in coming:
                self._add((*path, step), new[step])
        elif isinstance(new, list) and (section := self._section_at(path)):  # [food] to [[food]]
            section.heading = re.sub(r"\[[^]]*]", r"[\g<0>]", section.heading, count=1)
            self.change(path, [old], new)
        else:
            self._remove(path)
            self._add(path, new)


def rewritten(text: str, table: dict[str, Any]) -> str:
    """The text, changed as little as will make it hold `table`."""
    try:
        (written := _Text(text)).change((), tomllib.loads(text), table)
        changed = joined(written.sections).rstrip("\n") + "\n"
        if _same(_without_empties(tomllib.loads(changed)), _without_empties(table)):
            return changed
    except (TOMLKitError, LookupError, tomllib.TOMLDecodeError):
        pass
    raise InputError("That change does not fit the way the file is written. Make it under Text.")


def _without_empties(value: Any) -> Any:
    """A list or a table that only its headings made is gone with the last of them."""
    if isinstance(value, list):
        return [_without_empties(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {key: _without_empties(item) for key, item in value.items()}
    return {key: item for key, item in kept.items() if item not in ([], {})}
