"""The tables of a scenario file, under the headings that a file gives them."""

from typing import get_args

from .base import Table
from .scenario import Scenario


def _table_in(annotation: object) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def tables_by_heading(table: type[Table] = Scenario, prefix: str = "") -> dict[str, type[Table]]:
    """Such as "[school]" and "[[scent.zone]]"."""
    found = {}
    for name, field in table.model_fields.items():
        if inner := _table_in(field.annotation):
            path = prefix + (field.alias or name)
            found[f"[[{path}]]" if field.default == () else f"[{path}]"] = inner
            found |= tables_by_heading(inner, f"{path}.")
    return found
