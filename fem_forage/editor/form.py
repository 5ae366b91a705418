"""What the page shows: controls and shapes from the schema and a file's keys, and remarks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from pydantic import ValidationError
from pydantic_core import PydanticCustomError

from ..errors import InputError
from ..scenario.describing.file_text import inline
from ..scenario.describing.json_schema import scenario_schema
from ..scenario.describing.key_words import heading_at
from ..scenario.formulas.scope import reading_with
from ..scenario.keys.dotted import as_written, split_key
from ..scenario.keys.table import Table, plain
from ..scenario.scenario import Scenario
from ..scenario.tables.parameters import scope_of
from ..scenario.tables.shapes import SHAPES, parse_shape
from ..scenario.tables.species import Species
from ..scenario.tables.units import Units
from .changes import listed
from .rewriting import KeyPath

_MOST_POINTS = 40  # of a shape, that get a control each
_MOST_CHARACTERS = 2000  # in a control
_MESH: KeyPath = ("domain", "mesh")  # not a shape to the schema, but a file with the same keys
_KINDS = {"integer": "whole", "number": "number", "boolean": "flag", "array": "list"}
_KINDS |= {"object": "table", "string": "text"}


def dotted(path: KeyPath) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)[1:]


@dataclass
class Control:
    key: str
    path: KeyPath
    label: str
    kind: str  # one of _KINDS, or choice, shape, long or unknown
    text: str = ""  # empty if the file leaves it out
    default: str = ""
    meaning: str = ""
    unit: str = ""
    choices: list[str] = field(default_factory=list)


@dataclass
class Addition:
    """A table that could be added. If its path ends in NAME, the user gives one."""

    label: str
    path: KeyPath


@dataclass
class ControlGroup:
    """One table."""

    key: str
    path: KeyPath
    introduction: str
    is_optional: bool
    controls: list[Control] = field(default_factory=list)
    additions: list[Addition] = field(default_factory=list)


@dataclass
class DrawnShape:
    key: str
    path: KeyPath
    table: dict[str, Any] | None  # None if it has a mistake
    controls: list[Control]


@cache
def _schema_of(table: type[Table]) -> dict[str, Any]:
    schema = _whole_schema()
    return dict((schema if table is Scenario else schema["$defs"][table.__name__])["properties"])


_whole_schema = cache(scenario_schema)


def _kind(node: dict[str, Any]) -> str:
    options = node.get("anyOf", [node])
    if any(option.get("$ref", "").endswith(("/Shape", "/File")) for option in options):
        return "shape"
    if "enum" in node:
        return "choice"
    types = (
        listed(option.get("type", "object"))[0] for option in options
    )  # a number's own is first
    kinds = {_KINDS[each] for each in types}
    return next(kind for kind in _KINDS.values() if kind in kinds)


def _shown(value: Any) -> str:
    if value in (None, [], {}):
        return ""
    if isinstance(value, str):
        return value
    text = inline(value)
    is_bare = isinstance(value, dict) or (isinstance(value, list) and len(value) > 1)
    return text[1:-1].strip() if is_bare else text


def _at(table: Any, key: str) -> Any:
    return table.get(as_written(key, table)) if isinstance(table, dict) else None


def _valid(shape: Any, parameters: Any) -> dict[str, Any] | None:
    """With a number in place of each formula."""
    try:
        with reading_with(replace(scope_of(parameters), keeps_texts=False)):
            parsed = parse_shape(shape)
    except (ValidationError, PydanticCustomError):
        return None
    keys = parsed.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    return {parsed.kind: keys} if parsed.nested else keys


class Form:
    """It needs no valid scenario, so that a mistake can be shown beside its key."""

    def __init__(self, table: dict[str, Any]) -> None:
        self._table = table
        self.groups: list[ControlGroup] = []
        self.shapes: list[DrawnShape] = []
        try:
            self.units = Units.model_validate(_at(table, "units") or {})
        except ValidationError:
            self.units = Units()
        self._add_group(Scenario, (), table, is_optional=False)

    def _control(self, kind: type[Table], name: str, path: KeyPath, value: Any) -> Control:
        node = _schema_of(kind)[name]
        about = dict(zip(kind.file_keys(), kind.described().values(), strict=True))[name]
        default = _at(_at(self._table, "school"), name) if kind is Species else None
        text = _shown(value)
        return Control(
            dotted(path),
            path,
            name.replace("_", " "),
            "long" if len(text) > _MOST_CHARACTERS else _kind(node),
            text[:_MOST_CHARACTERS],
            _shown(plain(node.get("default")) if default is None else default)[:100],
            f"{about.symbol}: {about.meaning}" if about.symbol else about.meaning,
            self.units.of(about.dimension) or about.dimension,
            ["true", "false"] if _kind(node) == "flag" else list(map(str, node.get("enum", ()))),
        )

    def _shape_controls(self, path: KeyPath, given: Any) -> Iterator[Control]:
        given = {"file": given} if isinstance(given, str) else given
        kind = next((kind for name, kind in SHAPES.items() if _at(given, name) is not None), None)
        if kind is None:
            return
        if kind.nested:
            path, given = (*path, kind.kind), _at(given, kind.kind)
        for name in kind.file_keys():
            control = self._control(kind, name, (*path, name), value := _at(given, name))
            has_points = name in ("rectangle", "box", "polygon") and isinstance(value, list)
            if not has_points or len(value) > _MOST_POINTS:
                yield control
                continue
            for number, point in enumerate(value):
                place = (*control.path, number)
                label = self.units.label(f"corner {number + 1}", "length")
                yield Control(dotted(place), place, label, "list", _shown(point))

    def _add_shape(self, path: KeyPath, given: Any) -> None:
        controls = list(self._shape_controls(path, given))
        table = _valid(given, _at(self._table, "parameters"))
        self.shapes.append(DrawnShape(dotted(path), path, table, controls))

    def _add_key(self, group: ControlGroup, kind: type[Table], name: str, given: Any) -> None:
        path, node = (*group.path, name), _schema_of(kind)[name]
        if _kind(node) != "shape" or "anyOf" not in node or path == _MESH:
            group.controls.append(control := self._control(kind, name, path, given))
            if _kind(node) == "shape" and given is not None:
                self._add_shape(control.path, given)
            return
        for number, shape in enumerate([*listed(given), None]):
            group.controls.append(self._control(kind, name, (*path, number), shape))
            group.controls[-1].label += f" {number + 1}"
            if shape is not None:
                self._add_shape((*path, number), shape)

    def _add_group(
        self, kind: type[Table], path: KeyPath, given: Any, *, is_optional: bool
    ) -> None:
        introduction = kind.introduction().partition("\n")[0] * bool(path)
        self.groups.append(group := ControlGroup(dotted(path), path, introduction, is_optional))
        tables, given = Scenario.headings(), given if isinstance(given, dict) else {}
        for name, declared in zip(kind.file_keys(), kind.model_fields.values(), strict=True):
            value, below = _at(given, name), (*path, name)
            if heading := heading_at((*below, 0)):
                members = dict(enumerate(listed(value)))
                group.additions.append(Addition(name, (*below, len(members))))
            elif heading := heading_at((*below, "NAME")):
                members = value if isinstance(value, dict) else {}
                group.additions.append(Addition(name, (*below, "NAME")))
            elif heading := heading_at(below):
                members, is_needed = {}, declared.default is not None
                if is_needed or value is not None:
                    self._add_group(tables[heading], below, value, is_optional=not is_needed)
                else:
                    group.additions.append(Addition(name, below))
            else:
                members = {}
                if name in _schema_of(kind) and name != "version":
                    self._add_key(group, kind, name, value)
            for step, member in members.items():
                self._add_group(tables[heading], (*below, step), member, is_optional=True)
        known = {as_written(name, given) for name in kind.file_keys()}
        for name in (name for name in given if name not in known):
            text = _shown(given[name])[:_MOST_CHARACTERS]
            place = (*path, name)
            group.controls.append(Control(dotted(place), place, name, "unknown", text))


def remark(level: str, text: object) -> dict[str, str]:
    """`level` is error, warning or note."""
    named = re.match(r"([\w .\[\]-]+): ", str(text))
    try:
        steps = split_key(named[1]) if named else []
    except InputError:
        steps = []
    key = dotted(tuple(int(step) if step.isdecimal() else step for step in steps))
    return {"level": level, "text": str(text), "key": key}
