"""The scenario as users hold it: reading, changing and writing it."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import (
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from ..errors import InputError
from .consistency import require_consistent, require_sound_formulas
from .contents import Contents
from .formulas.parsing import nearest
from .formulas.scope import Scope, reading_with
from .html import scenario_html
from .keys.dotted import assign, fill_in_path, overlap, refuse_misspelt_name, split_key
from .keys.from_python import storable
from .keys.names import spelling
from .keys.table import Table, explain, fold_keys, refuse, suggestion
from .tables.designs import DESIGN, chooses_design
from .tables.parameters import scope_of
from .writing import formulas_in, with_texts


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
    _written: dict[bool, dict[str, Any]] | None = None  # `_keys` with formulas: see `writing`
    _used_parameters: frozenset[str] = frozenset()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_consistent(self)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _with_formulas(cls, table: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(table, dict):
            return read(table)
        scope = scope_of(fold_keys(table).get("parameters"))
        with reading_with(scope), _values_told(cls, scope):
            first = read(table)
            if not (scope.read or any(formulas_in(first))):
                return first
            written = {only: with_texts(first._keys(only_given=only)) for only in (False, True)}
            scope.of_fish = [f"state:{name}" for name in first.states]
            if first.domain.bounded:
                scope.of_fish += [f"field:{name}" for name in first.all_fields]
            scope.regions = [region.name for region in first.regions]
            scope.keeps_texts = False
            scenario = read(with_texts(written[True]))
        scenario._written, scenario._used_parameters = written, frozenset(scope.used)
        for key, formula in formulas_in(scenario):
            formula.place_at(key)
        require_sound_formulas(scenario)
        return scenario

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
        if self._written:
            return dict(with_texts(self._written[only_given]))
        table = self.model_dump(by_alias=True, exclude_unset=only_given)
        return table | {"forces": dict(self.forces)}

    def last_change(self, key: str) -> int:
        """Which call of `with_values` last set a key, or a part of it, from 1; 0 if none did."""
        numbered = enumerate(self._changes, 1)
        return max((n for n, keys in numbered for each in keys if overlap(each, key)), default=0)

    def uses_parameter(self, name: str) -> bool:
        """Whether any formula names it, in a design or elsewhere."""
        values = [value for changes in self.designs.values() for value in changes.values()]
        is_in_design = spelling(name, re.findall(r"\w+", str(values)))
        return name in self._used_parameters or bool(is_in_design)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with some keys changed.

        Args:
            values: a value for each dotted key, as in `{"school.size": 5, "food[0].density": 20}`.
                `{"design": "open"}` makes that design's changes, before any others.
        """
        with self.blamed():
            chosen = [key for key in values if chooses_design(key, values[key])]
        if chosen:
            others = {key: value for key, value in values.items() if key not in chosen}
            return self._with_design(values[chosen[-1]]).with_values(others)
        table, defaults = self._keys(only_given=True), self._keys()
        with self.blamed():
            for key in values:
                refuse_misspelt_name(defaults, key)
                fill_in_path(table, defaults, key)
            for key, value in values.items():
                assign(table, key, value)
        changed = self.from_table(table, self._origin)
        changed._changes = (*self._changes, tuple(values))
        self._refuse_idle_parameters(changed, values)
        return changed

    def _refuse_idle_parameters(self, changed: Self, keys: Iterable[str]) -> None:
        """A new one that no formula names is most likely misspelt."""
        for table, *names in map(split_key, keys):
            if table != "parameters" or not names or spelling(names[0], self.parameters):
                continue
            if not changed.uses_parameter(names[0]):
                cure = nearest(names[0], self.parameters)
                problem = f"parameters.{names[0]}: the scenario has no such parameter. {cure}"
                raise InputError(_prefixed(self._origin, problem))

    def design_named(self, typed: str) -> str:
        if (name := spelling(typed, self.designs)) is None:
            cure = "Add [design.NAME]. Once one is chosen, the others are gone."
            cure = suggestion(typed, self.designs) if self.designs else cure
            problem = f"design: the scenario has no design '{typed}'. {cure}"
            raise InputError(_prefixed(self._origin, problem))
        return name

    def _with_design(self, typed: str) -> Self:
        """The other designs are dropped, as they describe changes to the scenario as it was."""
        name = self.design_named(typed)
        titled = {"name": f"{self.title}, {name}", DESIGN: {}}
        try:
            return self.with_values(titled | with_texts(self.designs[name]))
        except InputError as error:
            problem = str(error).removeprefix(f"{self._origin.label}: ")
            raise InputError(_prefixed(self._origin, f"design.{name}: {problem}")) from None

    def for_trials_only(self) -> Self:
        bare = super().for_trials_only()
        bare._written = None  # which holds the meshes and functions too
        return bare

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


@contextmanager
def _values_told(table: type[Table], scope: Scope) -> Iterator[None]:
    """If a formula's value is refused, the message says what it came to."""
    try:
        yield
    except ValidationError as error:
        given = error.errors()[0]["input"]
        for text, value in scope.read.items():
            if isinstance(value, float) and str(given) in (text, str(value)):
                refuse(f"{explain(error, table)} The formula {text!r} comes to {value:g}.")
        raise
