"""A scenario's formulas as they were written.

A scenario that has any is read twice. The first reading finds its names, and keeps each formula's
text in the table that is stored and changed. The second leaves plain numbers, and `Formula` where a
value differs with place, time or fish.
"""

from collections.abc import Iterator
from typing import Any

from .formulas.tree import Formula
from .keys.table import Computed, ComputedWhole, Table
from .tables.shapes import BaseShape


def with_texts(table: Any) -> Any:
    """A copy of a dumped table, with each formula as its text."""
    if isinstance(table, dict):
        return {key: with_texts(value) for key, value in table.items()}
    if isinstance(table, list | tuple):
        return type(table)(map(with_texts, table))
    return table.text if isinstance(table, Formula | Computed | ComputedWhole) else table


def formulas_in(value: Any, key: str = "") -> Iterator[tuple[str, Formula]]:
    """Each with its dotted key."""
    if isinstance(value, Formula):
        yield key.lstrip("."), value
    elif isinstance(value, Table) and not isinstance(value, BaseShape):
        for name, field in type(value).model_fields.items():
            yield from formulas_in(getattr(value, name), f"{key}.{field.alias or name}")
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from formulas_in(item, f"{key}.{name}")
    elif isinstance(value, list | tuple) and value and not isinstance(value[0], tuple):
        for number, item in enumerate(value):
            yield from formulas_in(item, f"{key}[{number}]")
