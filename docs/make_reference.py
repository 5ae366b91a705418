"""Writes docs/keys.md and docs/scenario.schema.json from the package: `make reference`."""

import json
from pathlib import Path

from pydantic.fields import FieldInfo

from fem_forage.scenario.base import Table
from fem_forage.scenario.headings import tables_by_heading
from fem_forage.scenario.json_schema import scenario_schema
from fem_forage.scenario.scenario import Scenario
from fem_forage.scenario.school import School
from fem_forage.scenario.shapes import File
from fem_forage.scenario.species import Species

DOCS = Path(__file__).parent
HEAD = """# Scenario keys

<!-- Written by `make reference` from the package's declarations. Edit those. -->

Units are yours: any one unit each of length, time, food and each field. A volume is an area in 2D.
Defaults are those of the paper's configuration II. [The scenario file](scenario.md) explains
shapes, and [the model](model.md) the symbols. `help(ff.School)` shows the same in Python.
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
    lines = [f"## {heading}, `ff.{table.__name__}`", "", table.introduction(), ""]
    lines += ["| Key | Symbol | Meaning | Dimension | Default |", "|---|---|---|---|---|"]
    columns = table.file_keys(), table.described().values(), table.model_fields.values()
    for name, key, field in zip(*columns, strict=True):
        if table is Species and name in School.model_fields:
            continue
        lines.append(
            f"| `{name}` | {key.symbol} | {key.meaning} | {key.dimension} | {default(field)} |"
        )
    return "\n".join(lines) + "\n"


def pages() -> dict[str, str]:
    tables = {f"`{heading}`": table for heading, table in tables_by_heading().items()}
    tables = {"The top of a file": Scenario, **tables, "A shape from a file": File}
    return {
        "keys.md": "\n".join([HEAD, *(section(*each) for each in tables.items())]),
        "scenario.schema.json": json.dumps(scenario_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, encoding="utf-8", newline="")
