"""The scenario as users hold it: reading, changing and writing it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import (
    PrivateAttr,
    ValidationError,
    model_validator,
)

from ..errors import InputError
from .contents import Contents
from .html import scenario_html
from .keys.dotted import assign, fill_in_path, overlap, refuse_misspelt_name
from .keys.from_python import storable
from .keys.names import require_distinct, resolved
from .keys.table import explain, refuse


def _require_walls(scenario: Contents) -> None:
    tables = {"food": scenario.food, "field": scenario.fields, "current": scenario.current}
    for key, given in tables.items():
        if given:
            refuse("needs walls around it. Add domain.outline or domain.mesh.", key)
    if scenario.exchanged_fields:
        refuse("fields need walls around them. Add domain.outline or domain.mesh.", "school")
    for name, kind in scenario.all_species.items():
        if kind.size and kind.start is None and kind.positions is None:
            start = scenario.key_of(name, "start")
            refuse("is needed in unbounded space. Add it, or a domain.", start)


def require_consistent(scenario: Contents) -> None:
    if not scenario.domain.bounded:
        _require_walls(scenario)
    if scenario.feeding and not scenario.patches:
        refuse("needs something to eat. Add [[food]].", "feeding")
    if scenario.feeding and scenario.feeding.interval and scenario.time.field_interval:
        refuse("is the same as time.field_interval. Keep one.", "feeding.interval")
    for name, table in scenario.all_fields.items():
        table.require_equation_or_values(f"field.{name}")
        if name in scenario.fields_exchanged_by(scenario.all_species) and not table.has_equation:
            problem = "is missing. It is needed for fish to change the field."
            refuse(problem, f"field.{name}.diffusion")
    require_distinct((region.name for region in scenario.regions), "region")
    require_distinct(scenario.choice, "measures.choice")
    for number, outcome in enumerate(scenario.outcomes):
        if outcome.unconditional and number < len(scenario.outcomes) - 1:
            refuse("has no condition, so it must come last.", f"outcome[{number}]")
        if outcome.species:
            resolved(outcome.species, scenario.species, "species", f"outcome[{number}].species")


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from. None of this can be set from inside a scenario file."""

    label: str = ""
    folder: Path = field(default_factory=Path.cwd)
    trust_script: bool = False
    release: str = ""  # that computed the stored result it is from
    # If given, no other file is read. Each name has the folder that it is relative to.
    only_files: Mapping[str, Path] | None = field(default=None, compare=False)

    def folder_of(self, name: str) -> Path:
        if self.only_files is None:
            return self.folder
        if name not in self.only_files:
            raise InputError(
                f"{name} is not one of this scenario's files, and the editor reads no others. "
                "Drop the file on the page."
            )
        return self.only_files[name]


class Scenario(Contents):
    """Everything that defines an experiment. Immutable: `with_values` gives a changed copy."""

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _changes: tuple[tuple[str, ...], ...] = ()  # the keys of each `with_values`, in order

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_consistent(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_table() == other.to_table()

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def title(self) -> str:
        """Its name, or else that of its file."""
        return self.name or Path(self._origin.label).stem or "scenario"

    @classmethod
    def from_table(cls, table: dict[str, Any], origin: Origin, *, stored: bool = False) -> Self:
        try:
            scenario = cls.model_validate(table, context={"stored": stored})
        except ValidationError as error:
            raise InputError(_prefixed(origin, explain(error, cls))) from None
        scenario._origin = origin
        return scenario

    @classmethod
    def from_stored(cls, text: str, label: str, release: str = "") -> Self:
        return cls.from_table(tomllib.loads(text), Origin(label, release=release), stored=True)

    def _keys(self, *, only_given: bool = False) -> dict[str, Any]:
        table = self.model_dump(by_alias=True, exclude_unset=only_given)
        return table | {"forces": dict(self.forces)}

    def last_change(self, key: str) -> int:
        """Which call of `with_values` last set a key, or a part of it, from 1; 0 if none did."""
        numbered = enumerate(self._changes, 1)
        return max((n for n, keys in numbered for each in keys if overlap(each, key)), default=0)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with some keys changed.

        Args:
            values: a value for each dotted key, as in `{"school.size": 5, "food[0].density": 20}`.
        """
        table, defaults = self._keys(only_given=True), self._keys()
        with self.blamed():
            for key in values:
                refuse_misspelt_name(defaults, key)
                fill_in_path(table, defaults, key)
            for key, value in values.items():
                assign(table, key, value)
        changed = self.from_table(table, self._origin)
        changed._changes = (*self._changes, tuple(values))
        return changed

    def trusting_scripts(self) -> Self:
        """A copy that may run the Gmsh .geo scripts it names. Scripts can run shell commands."""
        copy = self.model_copy()
        copy._origin = replace(self._origin, trust_script=True)
        return copy

    def to_table(self) -> dict[str, Any]:
        """Every key with its value, as plain data."""
        table: dict[str, Any] = storable(self._keys())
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
        return scenario_html(self.title, self.to_table())


def _prefixed(origin: Origin, message: str) -> str:
    named = not origin.label or message.startswith(origin.label)
    return message if named else f"{origin.label}: {message}"
