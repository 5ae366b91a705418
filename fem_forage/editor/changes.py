"""One change from the page, made in a scenario's table as its file spells it."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, Field, JsonValue

from ..errors import InputError
from ..scenario.keys.dotted import as_written
from ..scenario.keys.typed_values import parse_value
from .rewriting import KeyPath


class Change(BaseModel):
    """It gives a `value`, or what was `typed` into a `kind` of control. Nothing removes the key."""

    path: Annotated[list[str | Annotated[int, Field(ge=0)]], Field(min_length=1, max_length=20)]
    value: JsonValue = None
    typed: str = ""
    kind: str = ""


def typed_value(typed: str, kind: str) -> Any:
    """As on the command line, but the outer brackets of a list or a table may be left off."""
    if kind in ("text", "choice"):
        return typed
    value = parse_value(typed)
    if not isinstance(value, str):
        return value
    if kind in ("table", "shape") and isinstance(table := parse_value(f"{{{typed}}}"), dict):
        return table
    # Where one number will do, 0,5 is more likely a decimal comma than a list.
    if re.search("," if kind == "list" else ", ", typed):
        listed = parse_value(f"[{typed}]")
        return listed if isinstance(listed, list) else [*map(parse_value, typed.split(","))]
    return value


def listed(given: Any) -> list[Any]:
    """What a file gives as one item, several or none."""
    return given if isinstance(given, list) else [given] * (given is not None)


def _changed(holder: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        items = listed(holder)
        if step > len(items):
            raise InputError("That part of the scenario is no longer there. Reload the page.")
        item = _changed(items[step] if step < len(items) else None, rest, value)
        if holder is not None and not isinstance(holder, list) and step == 0:
            return item  # one table in place of a list stays so
        return [*items[:step], *[item] * (item is not None), *items[step + 1 :]] or None
    table = {"file": holder} if isinstance(holder, str) else holder
    table = dict(table) if isinstance(table, dict) else {}
    key = as_written(step, table)
    table[key] = _changed(table.get(key), rest, value)
    if table[key] is None:
        del table[key]
    return None if holder is None and not table else table


def with_changes(table: dict[str, Any], changes: list[Change]) -> dict[str, Any]:
    for change in changes:
        typed = change.typed.strip()
        value = typed_value(typed, change.kind) if typed else change.value
        table = _changed(table, tuple(change.path), value)
    return table
