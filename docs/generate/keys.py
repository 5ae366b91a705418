"""keys.md, from the declarations of the scenario's tables."""

import json

from pydantic.fields import FieldInfo

from fem_forage.scenario.keys.table import Table
from fem_forage.scenario.scenario import Scenario
from fem_forage.scenario.tables.school import School
from fem_forage.scenario.tables.shapes import File
from fem_forage.scenario.tables.species import Species

from .markdown import NOTICE, table_lines

HEAD = f"""# Scenario keys

{NOTICE}

Every key of a [scenario file](scenario.md), with the Python class of its table. The
[guide to parameters](parameters.md) says how to choose the numbers, and
[the model](model.md#equations) has the symbols.

Units are yours: any one unit each of length, time, food and each field. A volume is an area in 2D.
Defaults are those of the paper's configuration II, a tank 4 units wide.
"""


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return (
        ""
        if field.default_factory or field.default in (None, (), {})
        else f"`{json.dumps(field.default)}`"
    )


def section(heading: str, table: type[Table]) -> str:
    columns = table.file_keys(), table.described().values(), table.model_fields.values()
    rows = [
        (f"`{name}`", key.symbol, key.meaning, key.dimension, default(field))
        for name, key, field in zip(*columns, strict=True)
        if not (table is Species and name in School.model_fields)
    ]
    lines = [f"## {heading}, `ff.{table.__name__}`", "", table.introduction(), ""]
    lines += table_lines(("Key", "Symbol", "Meaning", "Dimension", "Default"), rows)
    return "\n".join(lines)


def tables() -> dict[str, type[Table]]:
    listed = {f"`{heading}`": table for heading, table in Scenario.headings().items()}
    return {"The top of a file": Scenario, **listed, "A shape from a file": File}


def page() -> str:
    return "\n".join([HEAD, *(section(*each) for each in tables().items())])
