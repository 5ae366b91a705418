"""The part of a scenario that the habitat is made from.

Meshing and solving are given nothing else, so equal surroundings can safely share one habitat.
"""

from typing import NamedTuple

from .contents import Contents
from .keys.names import spelling
from .tables.domain import Current, Domain
from .tables.fields import SCENT, NamedField


class FieldKeys(NamedTuple):
    key: str  # of the table that holds its coefficients
    table: NamedField
    parts: dict[str, list[str]]  # where each "source", "zone" and "wall" was written
    is_exchanged: bool  # with the fish
    is_changing: bool


def _keys_of_parts(scenario: Contents, name: str, part: str) -> list[str]:
    count = len(getattr(scenario.all_fields[name], f"{part}s"))
    short = []
    if name == SCENT and part == "source":
        short = [f"food[{number}]" for number in range(len(scenario.food))]
    elif name == SCENT and part == "zone":
        short = [f"scent.zone[{number}]" for number in range(len(scenario.scent.zones))]
    return short + [f"field.{name}.{part}[{number}]" for number in range(count - len(short))]


class Surroundings(NamedTuple):
    domain: Domain
    fields: dict[str, FieldKeys]
    current: Current | None

    @classmethod
    def of(cls, scenario: Contents) -> "Surroundings":
        fields, exchanged, changing = {}, scenario.exchanged_fields, scenario.changing_fields
        for name, table in scenario.all_fields.items():
            key = f"field.{name}" if spelling(name, scenario.fields) else SCENT
            parts = {p: _keys_of_parts(scenario, name, p) for p in ("source", "zone", "wall")}
            fields[name] = FieldKeys(key, table, parts, name in exchanged, name in changing)
        # The drift is how the current carries fish, which is their business.
        current = scenario.current and scenario.current.model_copy(update={"drift": 1.0})
        return cls(scenario.domain, fields, current)
