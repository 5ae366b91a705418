"""Dotted keys such as `food[0].density`: setting them, listing them and comparing by them."""

import os
import re
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from .base import Table, plain, suggestion
from .from_python import Force

_FILE_NAMES = {"outcomes": "outcome", "zones": "zone"}


def split_key(key: str) -> list[str]:
    parts = re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")
    if not all(re.fullmatch(r"[\w-]+", part) for part in parts):
        raise InputError(f"'{key}' is not a scenario key. Write it like school.size.")
    if parts[0] == "forces":
        return parts
    return [_FILE_NAMES.get(part.lower(), part.lower().replace("-", "_")) for part in parts]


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
            raise InputError(f"{key}: that list has {len(items)} entries, counted from 0.")
        items[int(step)] = _assigned(items[int(step)], rest, value, key)
        return items
    holder = {} if holder is None else holder
    if not isinstance(holder, dict):
        raise InputError(f"{key}: '{step}' is below a single value. Leave it off.")
    if step == "forces" and rest and rest[0] not in holder[step]:
        cure = suggestion(rest[0], holder[step]) if holder[step] else "Add it from Python."
        raise InputError(f"{key}: the scenario has no force '{rest[0]}'. {cure}")
    if not rest and step not in ("mesh", "current") and _renames_file(holder.get(step), value):
        rest = ["file"]
    holder[step] = _assigned(holder.get(step), rest, value, key)
    return holder


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a nested table with its dotted key. Lists of numbers stay whole."""
    if isinstance(value, dict):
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
