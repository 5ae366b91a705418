"""Dotted keys such as `food[0].density`: setting them, listing them and comparing by them."""

import difflib
import os
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ...errors import InputError
from .from_python import Force
from .names import folded, spelling
from .table import Table, plain, suggestion

_PLURALS = ("outcomes", "zones", "fields", "regions", "sources", "walls", "states", "designs")
_FILE_NAMES = {name: name.removesuffix("s") for name in _PLURALS}
NAMED_TABLES = ("field", "species", "state")
# Below these come the names that users gave to things.
NAMING = (
    *NAMED_TABLES,
    "parameters",
    "design",
    "follows",
    "releases",
    "absorbs",
    "at_least",
    "at_most",
)


def split_key(key: str) -> list[str]:
    """Keys as files spell them. The names that users gave to things stay as typed."""
    if not isinstance(key, str):
        raise InputError(
            f"{key!r:.80} is not a scenario key. To change several keys together, let them be "
            "formulas of one parameter, or name each set of changes in [design.NAME]."
        )
    return list(_parts(key))


@lru_cache(maxsize=1024)  # a sweep or a fit sets the same few thousands of times
def _parts(key: str) -> tuple[str, ...]:
    parts = re.sub(r"\[(\d+)\]", r".\1", key.strip()).replace('"', "").split(".")
    spelt, is_name = [], False
    for part in parts:
        if not re.fullmatch(r"[\w :-]+" if is_name else r"[\w-]+", part):
            raise InputError(f"'{key}' is not a scenario key. Write it like school.size.")
        spelt.append(part if is_name else _FILE_NAMES.get(folded(part), folded(part)))
        is_name = not is_name and spelt[-1] in NAMING
    return tuple(parts if parts[0] == "forces" else spelt)


def as_written(key: str, table: dict[str, Any]) -> str:
    """How a file's table spells a key, if it has it."""
    if key in table:
        return key
    wanted = folded(key)
    matches = (each for each in table if wanted in (folded(each), _FILE_NAMES.get(folded(each))))
    return next(matches, key)


def folded_key(key: str) -> list[str]:
    """Equal for all spellings of a key."""
    parts = split_key(key)
    return parts if parts[0] == "forces" else [folded(part) for part in parts]


def overlap(one: str, other: str) -> bool:
    """Whether two keys are the same, or one is a part of the other, in any entry of a list."""
    paths = ([part for part in folded_key(key) if not part.isdecimal()] for key in (one, other))
    return all(first == second for first, second in zip(*paths, strict=False))


def fill_in_path(table: Any, defaults: Any, key: str) -> None:
    """Adds any default that a key leads into, such as the list of `school.exponents[0]`."""
    for step in split_key(key)[:-1]:
        if not isinstance(defaults, dict) or (name := spelling(step, defaults)) is None:
            return
        defaults = defaults[name]
        table = table.setdefault(name, {} if isinstance(defaults, dict) else defaults)


def refuse_misspelt_name(table: dict[str, Any], key: str) -> None:
    """A key below a new name adds that table, unless the name is nearly a known one."""
    kind, *below = split_key(key)
    if kind in NAMED_TABLES and len(below) > 1 and not spelling(below[0], table[kind]):
        for close in difflib.get_close_matches(below[0], table[kind], n=1, cutoff=0.75):
            raise InputError(
                f"{key}: the scenario has no {kind} '{below[0]}'. Did you mean '{close}'? To add "
                f"one, set {kind}.{below[0]} to a whole table."
            )


def assign(table: dict[str, Any], key: str, value: Any) -> None:
    """Set a key. Without an index, a key below a list of tables is set in each of them."""
    _assigned(table, split_key(key), plain(value), key)


def _renames_file(shape: Any, value: Any) -> bool:
    """A bare name given for a shape from a file keeps that shape's scale and other keys."""
    return isinstance(shape, dict) and "file" in shape and isinstance(value, str | os.PathLike)


def _assigned(holder: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    step, *rest = path
    if isinstance(holder, Table):
        holder = getattr(holder, "as_table", lambda: holder.model_dump(by_alias=True))()
    if isinstance(holder, Force) and not rest:
        return holder(**{step: value})
    if isinstance(holder, list | tuple):
        items = list(holder)
        if not step.isdecimal() and items:
            return [_assigned(item, path, value, key) for item in items]
        if not step.isdecimal() or int(step) >= len(items):
            raise InputError(
                f"{key}: that list has {len(items)} entries, counted from 0. To add one, set the "
                "whole list, as [{ ... }]."
            )
        items[int(step)] = _assigned(items[int(step)], rest, value, key)
        return items
    holder = {} if holder is None else holder
    if not isinstance(holder, dict):
        raise InputError(f"{key}: '{step}' is below a single value. Leave it off.")
    if step == "forces" and rest and rest[0] not in holder[step]:
        cure = suggestion(rest[0], holder[step]) if holder[step] else "Add it from Python."
        raise InputError(f"{key}: the scenario has no force '{rest[0]}'. {cure}")
    step = spelling(step, holder) or step
    if not rest and step not in ("mesh", "current") and _renames_file(holder.get(step), value):
        rest = ["file"]
    holder[step] = _assigned(holder.get(step), rest, value, key)
    return holder


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a nested table with its dotted key. Lists of numbers stay whole."""
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from flatten(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value):
            yield from flatten(item, f"{key}[{number}]")
    else:
        yield key, value


def differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    """Each key whose value differs, in words."""
    old, new = dict(flatten(before)), dict(flatten(after))
    return [
        f"{key} was {old.get(key, 'not set')!s:.80} and is now {new.get(key, 'not set')!s:.80}"
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]
