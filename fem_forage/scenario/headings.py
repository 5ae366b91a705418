"""The tables of a scenario file, under the headings that a file gives them."""

from collections.abc import Sequence
from functools import cache
from typing import get_args, get_origin

from .base import Table
from .dotted_keys import folded_key
from .key import Key
from .names import folded
from .scenario import Scenario
from .shapes import SHAPES


def _table_in(annotation: object) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


@cache
def tables_by_heading(table: type[Table] = Scenario, prefix: str = "") -> dict[str, type[Table]]:
    """Such as "[school]", "[[scent.zone]]" and "[species.NAME]"."""
    found = {}
    for name, field in table.model_fields.items():
        if inner := _table_in(field.annotation):
            path = prefix + (field.alias or name) + ".NAME" * (get_origin(field.annotation) is dict)
            found[f"[[{path}]]" if field.default == () else f"[{path}]"] = inner
            found |= tables_by_heading(inner, f"{path}.")
    return found


def heading_at(path: Sequence[str | int]) -> str:
    """Such as "[[food]]" for ("food", 0); empty if no table stands there."""
    names = [folded(step) for step in path if isinstance(step, str)]
    if len(names) > 1 and names[0] in ("field", "species"):
        names[1] = "NAME"
    heading = f"[[{'.'.join(names)}]]" if isinstance(path[-1], int) else f"[{'.'.join(names)}]"
    return heading if heading in tables_by_heading() else ""


def home_of(key: str) -> str | None:
    """The heading of the first table that has a key, unless it can stand at the top of a file."""
    if key in Scenario.model_fields:
        return None
    tables = tables_by_heading()
    return next((heading for heading in tables if key in tables[heading].model_fields), None)


def declared_at(key: str) -> tuple[str, Key] | None:
    """The name and declaration that a dotted key is or lies in: `radius` of `food.shape.circle`."""
    parts = [part for part in folded_key(key) if not part.isdecimal()]
    if parts[0] in ("field", "species") and len(parts) > 1:
        parts[1] = "NAME"
    tables = {heading.strip("[]"): table for heading, table in tables_by_heading().items()}
    length = max(n for n in range(len(parts) + 1) if not n or ".".join(parts[:n]) in tables)
    table, below = tables.get(".".join(parts[:length])), parts[length:]
    if kinds := [part for part in below if part in SHAPES]:
        table, below = SHAPES[kinds[-1]], below[-1:]
    if table is None or not below:
        return None
    described = dict(zip(table.file_keys(), table.described().values(), strict=True))
    return (below[0], described[below[0]]) if below[0] in described else None


def dimension_of(key: str) -> str:
    """Of a dotted key, such as "length" for `food[0].shape.circle.radius`; empty if it has none."""
    return declared[1].dimension if (declared := declared_at(key)) else ""
