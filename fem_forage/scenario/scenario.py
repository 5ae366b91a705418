"""The scenario as a whole."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from ..errors import InputError
from .base import Name, OneOrMore, Table, explain, refuse
from .current import Current
from .domain import Domain
from .dotted_keys import assign
from .from_python import Force, describe, detached
from .key import Key
from .outcomes import Measures, Outcome
from .scent import Feeding, Food, Scent
from .school import School
from .time import Time

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from. None of this can be set from inside a scenario file."""

    label: str = ""
    folder: Path = field(default_factory=Path.cwd)
    trust_script: bool = False
    release: str = ""  # that computed the stored result it is from


def _parse_forces(given: Any, info: ValidationInfo) -> dict[str, Force]:
    if isinstance(given, dict):
        named = list(given.items())
    else:
        listed = given if isinstance(given, list) else [given]
        named = [(getattr(each, "name", ""), each) for each in listed]
    forces = {}
    for name, each in named:
        if isinstance(each, dict):
            each = Force(name, each.get("kind", ""), detached(each, info), each["parameters"])
        if not isinstance(each, Force):
            refuse("should hold Python functions marked @ff.force or @ff.pair_force.")
        if name in forces:
            refuse("is given twice. Pass a dict to name the two differently.", name)
        forces[name] = replace(each, name=name)
    return forces


def _parse_version(given: Any) -> int:
    if given not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        refuse(f"{given!r} is not a format this release reads (1). Upgrade fem_forage.")
    return FORMAT_VERSION


def _storable(value: Any) -> Any:
    if isinstance(value, Force):
        return value.as_table()
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items() if item not in (None, (), {})}
    if isinstance(value, list | tuple):
        return [_storable(item) for item in value]
    return value if isinstance(value, int | float | str) else describe(value)


class Scenario(Table):
    """Everything that defines an experiment. Immutable: `with_values` gives a changed copy."""

    version: Annotated[
        int,
        PlainValidator(_parse_version, json_schema_input_type=Literal[1]),
        Key("the format of the scenario file"),
    ] = FORMAT_VERSION
    name: Annotated[Name | None, Key("titles the results; by default the file's name")] = None
    domain: Annotated[Domain, Key("the water; by default unbounded")] = Field(
        default_factory=Domain
    )
    food: Annotated[OneOrMore[Food], Key("the patches that give off scent")] = ()
    scent: Annotated[Scent, Key("how scent spreads and fades")] = Field(default_factory=Scent)
    current: Annotated[Current | None, Key("a steady flow of the water")] = None
    feeding: Annotated[Feeding | None, Key("lets fish eat the food")] = None
    school: Annotated[School, Key("the fish")] = Field(default_factory=School)
    time: Annotated[Time, Key("duration, step and scheme")] = Field(default_factory=Time)
    measures: Annotated[Measures, Key("how the school is measured")] = Field(
        default_factory=Measures
    )
    outcomes: Annotated[
        OneOrMore[Outcome], Field(alias="outcome"), Key("names for how a trial can end")
    ] = ()
    forces: Annotated[
        Any,
        PlainValidator(_parse_forces),
        PlainSerializer(lambda _: {}),
        SkipJsonSchema(),
        Key("own forces, from Python only: see `force` and `pair_force`"),
    ] = {}
    _origin: Origin = PrivateAttr(default_factory=Origin)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.domain.bounded:
            for key in ("food", "current"):
                if getattr(self, key):
                    refuse("needs walls around it. Add domain.outline or domain.mesh.", key)
            if self.school.start is None and self.school.positions is None:
                refuse("is needed in unbounded space. Add it, or a domain.", "school.start")
        if self.feeding and not self.food:
            refuse("needs something to eat. Add [[food]].", "feeding")
        for number, outcome in enumerate(self.outcomes[:-1]):
            if outcome.unconditional:
                refuse("has no condition, so it must come last.", f"outcome[{number}]")
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_table() == other.to_table()

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def title(self) -> str:
        return self.name or Path(self._origin.label).stem or "scenario"

    @property
    def group_distance(self) -> float:
        return self.measures.group_distance or 5 * self.school.spacing

    @property
    def rules(self) -> Sequence[Outcome]:
        """The outcomes, completed so that every trial gets one."""
        if self.outcomes:
            complete = self.outcomes[-1].unconditional
            return self.outcomes if complete else (*self.outcomes, Outcome(name="other"))
        if self.food:
            return Outcome(name="success", arrived=True), Outcome(name="failure")
        return (Outcome(name="finished"),)

    @property
    def outcome_names(self) -> list[str]:
        """Rules may share a name, which then counts them all."""
        return list(dict.fromkeys(rule.name for rule in self.rules))

    @classmethod
    def from_table(cls, table: dict[str, Any], origin: Origin, *, stored: bool = False) -> Self:
        try:
            scenario = cls.model_validate(table, context={"stored": stored})
        except ValidationError as error:
            raise InputError(_prefixed(origin, explain(error))) from None
        scenario._origin = origin
        return scenario

    @classmethod
    def from_stored(cls, text: str, label: str, release: str = "") -> Self:
        return cls.from_table(tomllib.loads(text), Origin(label, release=release), stored=True)

    def _keys(self) -> dict[str, Any]:
        return {**self.model_dump(by_alias=True), "forces": dict(self.forces)}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with dotted keys changed: `{"school.size": 5, "food[0].density": 20}`."""
        table = self._keys()
        with self.blamed():
            for key, value in values.items():
                assign(table, key, value)
        return self.from_table(table, self._origin)

    def trusting_scripts(self) -> Self:
        """A copy that may run the Gmsh .geo scripts it names. Scripts can run shell commands."""
        copy = self.model_copy()
        copy._origin = replace(self._origin, trust_script=True)
        return copy

    def to_table(self) -> dict[str, Any]:
        """Every key with its value, as plain data."""
        table: dict[str, Any] = _storable(self._keys())
        return table

    def to_toml(self) -> str:
        """The scenario as the text of a scenario file, with all defaults written out."""
        text = tomli_w.dumps(self.to_table())
        return re.sub(r",\n\s*", ", ", re.sub(r"(?<=\[)\n\s*|,\n\s*(?=\])", "", text))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the scenario's file name in front of input errors."""
        try:
            yield
        except InputError as error:
            raise InputError(_prefixed(self._origin, str(error))) from None

    def _repr_html_(self) -> str:
        from .html import scenario_html

        return scenario_html(self.title, self.to_table())


def _prefixed(origin: Origin, message: str) -> str:
    named = not origin.label or message.startswith(origin.label)
    return message if named else f"{origin.label}: {message}"
