"""Dotted keys: where each is declared, and how a reader of a figure would say it."""

import re
from collections.abc import Sequence
from typing import Any

from ..keys.dotted import NAMED_TABLES, folded_key, split_key
from ..keys.names import folded
from ..keys.table import Key
from ..scenario import Scenario
from ..tables.designs import DESIGN
from ..tables.shapes import SHAPES
from ..tables.units import Units

_UNSAID = ("school", "domain", "time", "measures", "field", "hunts", "shape", *SHAPES)
_POINTS = ("center", "offset", "base", "top")
_CORNERS = ("rectangle", "box", "polygon")
_LONGEST_VALUE = 28


def heading_at(path: Sequence[str | int]) -> str:
    """Such as "[[food]]" for ("food", 0); empty if no table stands there."""
    names = [folded(step) for step in path if isinstance(step, str)]
    if len(names) > 1 and names[0] in NAMED_TABLES:
        names[1] = "NAME"
    heading = f"[[{'.'.join(names)}]]" if isinstance(path[-1], int) else f"[{'.'.join(names)}]"
    return heading if heading in Scenario.headings() else ""


def declared_at(key: str) -> tuple[str, Key] | None:
    """The name and declaration that a dotted key is or lies in: `radius` of `food.shape.circle`."""
    parts = [part for part in folded_key(key) if not part.isdecimal()]
    if parts[0] in NAMED_TABLES and len(parts) > 1:
        parts[1] = "NAME"
    tables = {heading.strip("[]"): table for heading, table in Scenario.headings().items()}
    length = max(n for n in range(len(parts) + 1) if not n or ".".join(parts[:n]) in tables)
    table, below = tables.get(".".join(parts[:length])), parts[length:]
    if kinds := [part for part in below[1:] if part in SHAPES]:
        table, below = SHAPES[kinds[-1]], below[-1:]
    if table is None or not below:
        return None
    described = dict(zip(table.file_keys(), table.described().values(), strict=True))
    return (below[0], described[below[0]]) if below[0] in described else None


def is_fitted(key: str) -> bool:
    """Whether a fit may change a dotted key."""
    parts = folded_key(key)
    at_top = dict(zip(Scenario.file_keys(), Scenario.described().values(), strict=True))
    within = (declared_at(".".join(parts[:length])) for length in range(2, len(parts) + 1))
    return at_top[parts[0]].is_fitted and all(each[1].is_fitted for each in within if each)


def dimension_of(key: str) -> str:
    """Of a dotted key, such as "length" for `food[0].shape.circle.radius`; empty if it has none."""
    return declared[1].dimension if (declared := declared_at(key)) else ""


def key_words(key: str) -> str:
    """Such as "school size", "pike: top speed" or "food 2 radius"."""
    parts, owner = split_key(key), ""
    if parts[0] == "parameters":
        return parts[-1].replace("_", " ")
    if parts[0] in ("species", "forces", "state") and len(parts) > 2:
        owner, parts = f"{parts[1]}: ", parts[2:]
    name, declared = declared_at(key) or ("", None)
    words = []
    for before, part in zip(["", *parts], parts, strict=False):
        if part.isdecimal() and (before in _POINTS or before.isdecimal()):
            words.append("xyz"[int(part) % 3])
        elif part.isdecimal():
            words.append(f"corner {int(part) + 1}" if before in _CORNERS else str(int(part) + 1))
        elif declared and declared.words and part == name:
            words.append(declared.words)
        elif part not in _UNSAID or part == parts[-1] or before == "field":
            words.append(part)
    return re.sub(r"obstacles (?=\d)", "obstacle ", owner + " ".join(words)).replace("_", " ")


def key_label(key: str, units: Units) -> str:
    """With its unit, for an axis."""
    return units.label(key_words(key), dimension_of(key))


def _compact(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    is_table = str(value).startswith(("{", "[{"))
    return re.sub(r'["{}]', "", value) if is_table else str(value)


def has_letters(key: str, values: Sequence[Any]) -> bool:
    """Whether the values of a varied key are too long to print, as shapes are."""
    return folded(key) != DESIGN and any(len(_compact(value)) > _LONGEST_VALUE for value in values)


def value_words(key: str, values: Sequence[Any]) -> list[str]:
    """The values of a varied key as they are, or else as A, B, C, ..., Z, A2, ..."""
    if not has_letters(key, values):
        return [_compact(value) for value in values]
    return [chr(ord("A") + n % 26) + str(n // 26 + 1) * (n >= 26) for n in range(len(values))]
