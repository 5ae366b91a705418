"""The JSON Schema of scenario files, with which editors complete and check them."""

from typing import Any

from pydantic.json_schema import models_json_schema

from ..keys.table import Table
from ..scenario import Scenario
from ..tables.shapes import SHAPES, BaseShape

# pydantic leaves bounds under its own names if they follow a validator.
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}


def _tidied(node: Any) -> Any:
    """Without the nulls that TOML lacks, and with this package's marks spelt out."""
    if isinstance(node, list):
        return [_tidied(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    kept = {key: value for key, value in node.items() if key != "title" and value is not None}
    node = {_BOUNDS.get(key, key): _tidied(value) for key, value in kept.items()}
    if node.pop("x-shape", False):
        node["$ref"] = "#/$defs/Shape"
    if node.pop("x-one-or-more", False):
        listed = {"type": node.pop("type"), "items": node.pop("items")}
        node["anyOf"] = [listed, listed["items"]]
    if node.get("type") in ("number", "integer"):
        node["type"] = [node["type"], "string"]  # a formula
    if len(node.get("anyOf", ())) == 1:
        node |= node.pop("anyOf")[0]
    return node


def _as_written(shape: type[BaseShape]) -> dict[str, Any]:
    keys = {"$ref": f"#/$defs/{shape.__name__}"}
    if not shape.nested:
        return keys
    only_key = {"required": [shape.kind], "additionalProperties": False}
    return {"type": "object", "properties": {shape.kind: keys}, **only_key}


def scenario_schema() -> dict[str, Any]:
    tables: list[type[Table]] = [Scenario, *Scenario.headings().values(), *SHAPES.values()]
    _, schemas = models_json_schema([(table, "validation") for table in tables])
    definitions = _tidied(schemas["$defs"])
    for table in tables:
        entry = definitions[table.__name__]
        entry |= {"description": table.introduction(), "additionalProperties": False}
        for written, key in zip(table.file_keys(), table.described().values(), strict=True):
            entry["properties"].get(written, {})["description"] = key.summary
    file_name = {"type": "string", "pattern": r"\.\w+$"}
    definitions["Shape"] = {"anyOf": [*map(_as_written, SHAPES.values()), file_name]}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    head = {"$schema": dialect, "title": "fem_forage scenario"}
    return head | definitions.pop("Scenario") | {"$defs": definitions}
