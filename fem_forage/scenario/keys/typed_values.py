"""Values as typed on the command line, and as shown in tables."""

import json
import re
import tomllib
from decimal import Decimal
from typing import Any

from ... import limits
from ...errors import InputError
from .from_python import describe
from .table import Table, plain

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")


def split_assignment(typed: str, example: str) -> tuple[str, str]:
    key, equals, value = typed.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"'{typed}' needs a key and a value, as in {example}.")
    return key.strip(), value.strip()


def parse_value(typed: str) -> Any:
    """A TOML value; anything else is text, so that words need no quotes."""
    try:
        return tomllib.loads(f"value = {typed}")["value"]
    except (ValueError, RecursionError):
        return float(typed) if re.fullmatch(_NUMBER, typed) else typed.strip()


def _items(typed: str) -> list[str]:
    """Commas within brackets belong to a formula."""
    items: list[str] = []
    for part in typed.split(","):
        if items and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f",{part}"
        else:
            items.append(part)
    return items


def parse_values(key: str, typed: str) -> list[Any]:
    """`2,5,9`, `2..20`, `0.5..2:0.5`, or a mixture."""
    listed = parse_value(f"[{typed}]")
    if isinstance(listed, list):
        return listed
    values: list[Any] = []
    for item in _items(typed):
        match = _RANGE.fullmatch(item)
        values += _expand(key, match) if match else [parse_value(item)]
    return values


def parse_range(key: str, typed: str) -> tuple[Any, ...]:
    """`0.5..4`, or `0.01..1:log`."""
    if not (match := re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}(:\s*log)?", typed.lower())):
        raise InputError(f"{key}: write its range like 0.5..4 or 0.01..1:log, not '{typed}'.")
    return float(match[1]), float(match[2]), *["log"] * bool(match[3])


def _expand(key: str, match: re.Match[str]) -> list[Any]:
    whole = all(re.fullmatch(r"[-+]?\d+", part) for part in match.groups("1"))
    first, last, stride = map(Decimal, match.groups("1"))
    if last < first:
        raise InputError(f"{key}: write the range '{match[0]}' upwards, like 2..20 or 0.5..2:0.5.")
    if stride <= 0 or not (whole or match[3]):
        example = f"{match[1]}..{match[2]}:{float((last - first) / 4 or 1):g}"
        raise InputError(f"{key}: the range '{match[0]}' needs a step above 0, as in {example}.")
    if (last - first) / stride >= limits.SWEEP_POINTS:
        raise InputError(f"{key}: the limit is {limits.SWEEP_POINTS:,} values. Take fewer.")
    count = int((last - first) / stride) + 1
    return [(int if whole else float)(first + n * stride) for n in range(count)]


def label(value: Any) -> int | float | str:
    """A varied value as it appears in tables and on axes."""
    value = plain(value)
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        return value
    return json.dumps(value, default=_as_data, ensure_ascii=False)


def _as_data(value: Any) -> Any:
    if hasattr(value, "as_table"):
        return value.as_table()
    if isinstance(value, Table):
        return value.model_dump(by_alias=True, exclude_none=True)
    if callable(value) or hasattr(value, "cells"):
        return describe(value)
    return str(value)
