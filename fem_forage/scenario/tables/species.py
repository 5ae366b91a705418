"""The tables [species.NAME], and what each species is once it has inherited from [school]."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ... import limits
from ..keys.names import by_known_names, require_distinct, resolved, spelling
from ..keys.table import Key, Name, OneOrMore, Table, Whole, refuse
from ..keys.varying import NonNegativeOfFish, PositiveOfFish
from .fields import SCENT
from .school import PER_FISH, School


def _tactic(given: object) -> object:
    return given.strip().lower().replace("centre", "center") if isinstance(given, str) else given


class Hunt(Table):
    """What makes a species a predator. docs/species.md has the equations."""

    prey: Annotated[OneOrMore[Name], Field(min_length=1), Key("the species that it hunts")]
    tactic: Annotated[
        Literal["nearest", "center"],
        BeforeValidator(_tactic),
        Key('it heads for the "nearest" prey, or for the "center" of all'),
    ] = "nearest"
    strength: Annotated[
        NonNegativeOfFish, Key("its acceleration toward that", "", "length/time^2")
    ] = 1.0
    reach: Annotated[
        NonNegativeOfFish | None,
        Key("prey this close is caught; by default half its spacing, and 0 never", "", "length"),
    ] = None
    handling_time: Annotated[
        NonNegativeOfFish, Key("after a capture, it catches nothing for so long", "", "time")
    ] = 0.0
    sight: Annotated[
        PositiveOfFish | None, Key("it ignores prey farther away; by default none", "", "length")
    ] = None


class Species(School):
    """A kind of fish. It takes any key of [school], and inherits from there what it leaves out."""

    size: Annotated[
        Whole, Field(ge=0, le=limits.FISH), Key("number of fish", "N", words="number of fish")
    ] = 10
    hunts: Annotated[Hunt | None, Key("makes it a predator")] = None
    ignores: Annotated[
        OneOrMore[Name], Key("species that it does not school with, nor they with it")
    ] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """That can be judged only with what it inherits."""
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.overrides}

    @property
    def overrides(self) -> dict[str, Any]:
        given = self.model_fields_set
        return {key: value for key, value in self if key in given and value not in (None, ())}


def _inherited(school: School, own: dict[str, Any], first: int, total: int) -> dict[str, Any]:
    """A list in [school] with an entry for every fish is dealt out among the species."""
    keys, size = dict(school), own.get("size", school.size)
    for key in PER_FISH:
        if isinstance(keys[key], tuple) and len(keys[key]) == total:
            keys[key] = keys[key][first : first + size] or School.model_fields[key].default
    if "start" in own:
        keys["positions"] = None
    # `sensitivity` is short for `follows.scent`, so both are inherited alike.
    scent = spelling(SCENT, school.follows)
    if "sensitivity" in own:
        keys["follows"] = {name: pull for name, pull in school.follows.items() if name != scent}
    elif scent:
        keys["sensitivity"] = school.follows[scent]
    return keys | own


def _require_one_pull(table: str, given: School) -> None:
    """Written-out files have the default too, and a control has 0. Those only get a warning."""
    if scent := spelling(SCENT, given.follows):
        allowed = given.follows[scent], 0, School.model_fields["sensitivity"].default
        if given.sensitivity not in allowed:
            refuse("is the same as follows.scent. Keep one.", f"{table}.sensitivity")


def _with_known_names(
    keys: dict[str, Any], fields: list[str], species: list[str], home: Mapping[str, str]
) -> dict[str, Any]:
    """`home` gives the table that each key was written in."""
    for key in ("follows", "releases", "absorbs"):
        keys[key] = by_known_names(keys[key], fields, "field", f"{home[key]}.{key}")
    keys["follows"].setdefault(SCENT, keys["sensitivity"])

    def known(names: tuple[str, ...], key: str) -> tuple[str, ...]:
        return tuple(resolved(name, species, "species", f"{home['hunts']}.{key}") for name in names)

    keys["ignores"] = known(keys.get("ignores", ()), "ignores")
    if hunt := keys.get("hunts"):
        keys["hunts"] = hunt.model_copy(update={"prey": known(hunt.prey, "hunts.prey")})
    return keys


def whole_species(
    school: School, species: Mapping[str, Species], fields: list[str]
) -> dict[str, Species]:
    """Each with all its keys. Without any, the school is one species with an empty name."""
    require_distinct(species, "species")
    given = {name: each.overrides for name, each in species.items()} or {"": {}}
    total, first, whole = sum(own.get("size", school.size) for own in given.values()), 0, {}
    for name, own in given.items():
        table = f"species.{name}" if name else "school"
        home = {key: table if key in own else "school" for key in School.model_fields}
        if home["sensitivity"] == home["follows"]:
            _require_one_pull(home["follows"], species[name] if "follows" in own else school)
        keys = _inherited(school, own, first, total)
        keys = _with_known_names(keys, fields, list(species), home | {"hunts": table})
        whole[name] = kind = Species.model_construct(**keys)
        kind.require_one_entry_each(table, home)
        if kind.hunts and name in kind.hunts.prey:
            refuse("a species cannot hunt itself. Make the hunters another.", f"{table}.hunts.prey")
        first += kind.size
    if not 1 <= total <= limits.FISH:
        refuse(
            f"their sizes add up to {total:,}. There should be from 1 to {limits.FISH:,} fish.",
            "species",
        )
    return whole
