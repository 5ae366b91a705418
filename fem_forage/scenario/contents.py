"""The tables of a scenario, and what follows from them together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, cast

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from .. import limits
from .formulas.tree import Formula, joined, tree_of, varies_in_time, worked_out
from .keys.from_python import Force, Solution, detached
from .keys.names import StateName, TableName, require_distinct, resolved, spelling
from .keys.table import Key, Name, Number, OneOrMore, Table, refuse
from .tables.designs import read_changes
from .tables.domain import Current, Domain
from .tables.fields import SCENT, Feeding, NamedField, Scent, scent_as_field
from .tables.outcomes import Measures, Outcome, Region
from .tables.school import School
from .tables.sources import Food
from .tables.species import Species, whole_species
from .tables.states import InnerState, starting_order
from .tables.time import Time
from .tables.units import Units

FORMAT_VERSION = 3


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
    """Each format only adds keys, so an older file is read as it is."""
    if given not in (1, 2, 3, "1", "2", "3"):
        refuse(f"{given!r} is not a format this release reads (1 to 3). Upgrade fem_forage.")
    return FORMAT_VERSION


def _parse_changes(given: Any) -> dict[str, Any]:
    return read_changes(given, [heading.strip("[]") for heading in Contents.headings()])


Changes = Annotated[dict[str, Any], BeforeValidator(_parse_changes)]


class Contents(Table):
    version: Annotated[
        int,
        PlainValidator(_parse_version, json_schema_input_type=Literal[1, 2, 3]),
        Key("the format of the scenario file"),
    ] = FORMAT_VERSION
    name: Annotated[Name | None, Key("titles the results; by default the file's name")] = None
    units: Annotated[Units, Key("labels for lengths and times")] = Field(default_factory=Units)
    parameters: Annotated[dict[str, Number], Key("named numbers, for formulas anywhere")] = {}
    designs: Annotated[
        dict[TableName, Changes],
        Field(alias="design", max_length=limits.DESIGNS),
        Key("named sets of changes in dotted keys, to compare in a sweep", is_fitted=False),
    ] = {}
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
    current: Annotated[Current | None, Key("the flow of the water")] = None
    feeding: Annotated[Feeding | None, Key("lets fish eat the food")] = None
    school: Annotated[School, Key("the fish")] = Field(default_factory=School)
    species: Annotated[
        dict[TableName, Species],
        Field(max_length=limits.SPECIES),
        Key("kinds of fish; with them, the school is their sum"),
    ] = {}
    states: Annotated[
        dict[StateName, InnerState],
        Field(alias="state", max_length=limits.STATES),
        Key("numbers that each fish carries, such as its hunger"),
    ] = {}
    time: Annotated[Time, Key("duration, step and scheme", is_fitted=False)] = Field(
        default_factory=Time
    )
    measures: Annotated[Measures, Key("how the school is measured", is_fitted=False)] = Field(
        default_factory=Measures
    )
    regions: Annotated[
        OneOrMore[Region],
        Field(alias="region", max_length=limits.REGIONS),
        Key("parts of the water to measure visits to", is_fitted=False),
    ] = ()
    outcomes: Annotated[
        OneOrMore[Outcome],
        Field(alias="outcome"),
        Key("names for how a trial can end", is_fitted=False),
    ] = ()
    forces: Annotated[
        Any,
        PlainValidator(_parse_forces),
        PlainSerializer(lambda _: {}),
        SkipJsonSchema(),
        Key("own forces, from Python only: see `force` and `pair_force`"),
    ] = {}
    _fields: dict[str, NamedField] = PrivateAttr()
    _species: dict[str, Species] = PrivateAttr()
    _restless: list[str] = PrivateAttr()

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        require_distinct(self.fields, "field")
        others = dict(self.fields)
        long_form = others.pop(spelling(SCENT, others) or SCENT, None)
        self._fields = {SCENT: scent_as_field(self.scent, self.food, long_form), **others}
        self._species = whole_species(self.school, self.species, list(self.all_fields))
        self._restless = [name for name in self._fields if self._changes_without_fish(name)]
        return self

    @property
    def water_changes(self) -> bool:
        """Whether its current or its depth does."""
        return varies_in_time(self.domain.depth) or bool(self.current and self.current.changes)

    def _changes_without_fish(self, name: str) -> bool:
        field = self._fields[name]
        depth_changes = self.current and self.current.follows_file and self.domain.depth is None
        feels_water = field.carried or depth_changes or varies_in_time(self.domain.depth)
        is_stirred = self.water_changes and feels_water and field.has_equation and field.is_driven
        return bool(field.changes_by_itself or is_stirred)

    @property
    def restless_fields(self) -> list[str]:
        """Those that change without fish: by themselves, or with the water."""
        return self._restless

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
        return [name for name in self.all_fields if name in self._restless or name in by_fish]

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
        is_shared = getattr(self.school, key)
        is_own = species and (key in self.species[species].overrides or not is_shared)
        return f"species.{species}.{key}" if is_own else f"school.{key}"

    @property
    def size(self) -> int:
        """Of all species together."""
        return sum(kind.size for kind in self._species.values())

    @property
    def school_species(self) -> dict[str, Species]:
        """Those that count as the school in measures: all but predators."""
        peaceful = {name: kind for name, kind in self._species.items() if not kind.hunts}
        return peaceful or self._species

    @property
    def spacing(self) -> float:
        """The widest in the school, which sets the defaults of other distances."""
        school = [kind for kind in self.school_species.values() if kind.size]
        return max(self.typical(kind.spacing) for kind in school or self.present_species.values())

    def typical(self, value: float | Formula) -> float:
        """For a fish at its start whose draws are medians, and all of whose senses are 0."""
        values: dict[str, float] = {}

        def value_of(name: str) -> float:
            return values.get(name, 0.5 if name.startswith("uniform:") else 0.0)

        for name in starting_order(self.states) if isinstance(value, Formula) else ():
            state = self.states[name]
            low, high = state.bounds
            start = worked_out(tree_of(state.initial), value_of, joined)
            values[f"state:{name}"] = min(max(start, low), high)
        return float(worked_out(tree_of(value), value_of, joined))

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
        chosen = [resolved(n, names, "region", "measures.choice") for n in self.measures.choice]
        return chosen or names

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

    def for_trials_only(self) -> Self:
        """Without the meshes and functions that only go into the habitat: for workers."""

        def stripped(table: Any) -> Any:
            given = (key for key, value in table if callable(value) or isinstance(value, Solution))
            keys: dict[str, Any] = dict.fromkeys(given, 1.0)
            for part in ("sources", "walls", "zones") if isinstance(table, NamedField) else ():
                keys[part] = tuple(map(stripped, getattr(table, part)))
            return table.model_copy(update=keys)

        current = self.current and self.current.model_copy(update={"values": None})
        emptied = {"domain": Domain(), "scent": Scent(), "food": (), "fields": {}, "designs": {}}
        bare = self.model_copy(update={**emptied, "current": current})
        bare._fields = {name: stripped(field) for name, field in self._fields.items()}
        return bare
