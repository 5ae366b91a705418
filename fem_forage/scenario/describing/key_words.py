"""Dotted keys and their values as a reader of a figure would say them."""

import re
from collections.abc import Sequence
from typing import Any

from ..keys.dotted import split_key
from ..tables.shapes import SHAPES
from ..tables.units import Units
from .headings import declared_at, dimension_of

_UNSAID = ("school", "domain", "time", "measures", "field", "hunts", "shape", *SHAPES)
_POINTS = ("center", "offset", "base", "top")
_LONGEST_VALUE = 28


def key_words(key: str) -> str:
    """Such as "school size", "pike: top speed" or "food 2 radius"."""
    parts, owner = split_key(key), ""
    if parts[0] in ("species", "forces") and len(parts) > 2:
        owner, parts = f"{parts[1]}: ", parts[2:]
    name, declared = declared_at(key) or ("", None)
    words = []
    for before, part in zip(["", *parts], parts, strict=False):
        if part.isdecimal():
            words.append("xyz"[int(part) % 3] if before in _POINTS else str(int(part) + 1))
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


def has_letters(values: Sequence[Any]) -> bool:
    """Whether the values of a varied key are too long to print, as shapes are."""
    return any(len(_compact(value)) > _LONGEST_VALUE for value in values)


def value_words(values: Sequence[Any]) -> list[str]:
    """The values of a varied key as they are, or else as A, B, C, ..., Z, A2, ..."""
    if not has_letters(values):
        return [_compact(value) for value in values]
    return [chr(ord("A") + n % 26) + str(n // 26 + 1) * (n >= 26) for n in range(len(values))]
