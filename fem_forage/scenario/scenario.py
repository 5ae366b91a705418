"""The scenario as a whole."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, cast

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

from .. import limits
from ..errors import InputError
from .base import Name, OneOrMore, Table, explain, refuse
from .consistency import require_consistent
from .current import Current
from .domain import Domain
from .dotted_keys import assign, fill_in_path, overlap, refuse_misspelt_name
from .fields import SCENT, NamedField, scent_as_field
from .from_python import Force, describe, detached
from .key import Key
from .names import TableName, require_distinct, resolved, spelling
from .outcomes import Measures, Outcome, Region
from .scent import Feeding, Scent
from .school import School
from .sources import Food
from .species import Species, whole_species
from .time import Time
from .units import Units

FORMAT_VERSION = 2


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
    """Format 2 only adds keys, so a file of format 1 is read as it is."""
    if given not in (1, 2, "1", "2"):
        refuse(f"{given!r} is not a format this release reads (1 or 2). Upgrade fem_forage.")
    return FORMAT_VERSION


def _storable(value: Any, keeps_empty: bool = False) -> Any:
    """An empty table is kept only below [species], where it differs from an inherited one."""
    if isinstance(value, Force):
        return value.as_table()
    if isinstance(value, dict):
        return {
            key: _storable(item, keeps_empty or key == "species")
            for key, item in value.items()
            if item not in (None, ()) and (keeps_empty or item != {})
        }
    if isinstance(value, list | tuple):
        return [_storable(item) for item in value]
    return value if isinstance(value, int | float | str) else describe(value)


class Scenario(Table):
    """Everything that defines an experiment. Immutable: `with_values` gives a changed copy."""

    version: Annotated[
        int,
        PlainValidator(_parse_version, json_schema_input_type=Literal[1, 2]),
        Key("the format of the scenario file"),
    ] = FORMAT_VERSION
    name: Annotated[Name | None, Key("titles the results; by default the file's name")] = None
    units: Annotated[Units, Key("labels for lengths and times")] = Field(default_factory=Units)
    domain: Annotated[Domain, Key("the water; by default unbounded")] = Field(
        default_factory=Domain
    )
    food: Annotated[OneOrMore[Food], Key("the patches that give off scent")] = ()
    scent: Annotated[Scent, Key("how scent spreads and fades")] = Field(default_factory=Scent)
    fields: Annotated[
        dict[TableName, NamedField],
        Field(alias="field", max_length=limits.FIELDS),
        Key("more fields, such as oxygen or an alarm substance"),
    ] = {}
    current: Annotated[Current | None, Key("a steady flow of the water")] = None
    feeding: Annotated[Feeding | None, Key("lets fish eat the food")] = None
    school: Annotated[School, Key("the fish")] = Field(default_factory=School)
    species: Annotated[
        dict[TableName, Species],
        Field(max_length=limits.SPECIES),
        Key("kinds of fish; with them, the school is their sum"),
    ] = {}
    time: Annotated[Time, Key("duration, step and scheme")] = Field(default_factory=Time)
    measures: Annotated[Measures, Key("how the school is measured")] = Field(
        default_factory=Measures
    )
    regions: Annotated[
        OneOrMore[Region],
        Field(alias="region", max_length=limits.REGIONS),
        Key("parts of the water to measure visits to"),
    ] = ()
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
    _changes: tuple[tuple[str, ...], ...] = ()  # the keys of each `with_values`, in order
    _fields: dict[str, NamedField] = PrivateAttr()
    _species: dict[str, Species] = PrivateAttr()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct(self.fields, "field")
        others = dict(self.fields)
        long_form = others.pop(spelling(SCENT, others) or SCENT, None)
        self._fields = {SCENT: scent_as_field(self.scent, self.food, long_form), **others}
        self._species = whole_species(self.school, self.species, list(self.all_fields))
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

    @property
    def all_fields(self) -> dict[str, NamedField]:
        """The scent first, whichever form it was written in."""
        return self._fields

    @property
    def patches(self) -> Sequence[Food]:
        """[[food]], and any [[field.scent.source]]."""
        return cast(Sequence[Food], self.all_fields[SCENT].sources)

    @property
    def exchanged_fields(self) -> list[str]:
        """Those that fish release or absorb."""
        return self.fields_exchanged_by(self.present_species)

    def fields_exchanged_by(self, species: Mapping[str, Species]) -> list[str]:
        named = {name for kind in species.values() for name in kind.releases | kind.absorbs}
        return [name for name in self.all_fields if name in named]

    @property
    def changing_fields(self) -> list[str]:
        by_fish = self.exchanged_fields + [SCENT] * bool(self.feeding)
        return [
            name for name, f in self.all_fields.items() if f.changes_by_itself or name in by_fish
        ]

    @property
    def all_species(self) -> dict[str, Species]:
        """With the keys that they inherit. Without [species], the school under an empty name."""
        return self._species

    @property
    def present_species(self) -> dict[str, Species]:
        """Those that have fish. The others must have no effect on a trial."""
        return {name: kind for name, kind in self._species.items() if kind.size}

    def key_of(self, species: str, key: str) -> str:
        """Where a species' key is written, or is to be."""
        is_own = species and (
            key in self.species[species].overrides or not getattr(self.school, key)
        )
        return f"species.{species}.{key}" if is_own else f"school.{key}"

    @property
    def size(self) -> int:
        """Of all species together."""
        return sum(kind.size for kind in self._species.values())

    @property
    def school_species(self) -> dict[str, Species]:
        """Those that count as the school in measures: all but predators."""
        return {
            name: kind for name, kind in self._species.items() if not kind.hunts
        } or self._species

    @property
    def spacing(self) -> float:
        """The widest in the school, which sets the defaults of other distances."""
        school = [kind for kind in self.school_species.values() if kind.size]
        return max(kind.spacing for kind in school or self.present_species.values())

    @property
    def group_distance(self) -> float:
        return self.measures.group_distance or 5 * self.spacing

    @property
    def kept_positions(self) -> int:
        given = self.measures.positions
        return (256 if self.regions else 32) if given is None else given

    @property
    def choice(self) -> list[str]:
        """The regions that fish choose among."""
        names = [region.name for region in self.regions]
        return [
            resolved(n, names, "region", "measures.choice") for n in self.measures.choice
        ] or names

    @property
    def rules(self) -> Sequence[Outcome]:
        """The outcomes, completed so that every trial gets one."""
        if self.outcomes:
            complete = self.outcomes[-1].unconditional
            return self.outcomes if complete else (*self.outcomes, Outcome(name="other"))
        if self.patches:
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
