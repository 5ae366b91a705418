"""Rules that join the tables of a scenario."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..errors import warn
from .base import refuse
from .dotted_keys import split_key
from .fields import SCENT
from .names import require_distinct, resolved, spelling
from .school import School

if TYPE_CHECKING:
    from .scenario import Scenario


def _require_walls(scenario: "Scenario") -> None:
    for key, given in {
        "food": scenario.food,
        "field": scenario.fields,
        "current": scenario.current,
    }.items():
        if given:
            refuse("needs walls around it. Add domain.outline or domain.mesh.", key)
    if scenario.exchanged_fields:
        refuse("fields need walls around them. Add domain.outline or domain.mesh.", "school")
    for name, kind in scenario.all_species.items():
        if kind.size and kind.start is None and kind.positions is None:
            refuse(
                "is needed in unbounded space. Add it, or a domain.", scenario.key_of(name, "start")
            )


def require_consistent(scenario: "Scenario") -> None:
    if not scenario.domain.bounded:
        _require_walls(scenario)
    if scenario.feeding and not scenario.patches:
        refuse("needs something to eat. Add [[food]].", "feeding")
    if scenario.feeding and scenario.feeding.interval and scenario.time.field_interval:
        refuse("is the same as time.field_interval. Keep one.", "feeding.interval")
    for name, field in scenario.all_fields.items():
        field.require_equation_or_values(f"field.{name}")
        if name in scenario.exchanged_fields and not field.has_equation:
            refuse(
                "is missing. It is needed for fish to change the field.", f"field.{name}.diffusion"
            )
    require_distinct((region.name for region in scenario.regions), "region")
    require_distinct(scenario.choice, "measures.choice")
    for number, outcome in enumerate(scenario.outcomes):
        if outcome.unconditional and number < len(scenario.outcomes) - 1:
            refuse("has no condition, so it must come last.", f"outcome[{number}]")
        if outcome.species:
            resolved(outcome.species, scenario.species, "species", f"outcome[{number}].species")


def _overriding(scenario: "Scenario", path: list[str]) -> str:
    """What takes the place of a key, if anything does."""
    table, key = (*path, "")[:2]
    long_form = scenario.fields.get(spelling(SCENT, scenario.fields) or SCENT)
    if table == SCENT and key in ("diffusion", "decay") and long_form:
        return f"field.scent.{key}" * (getattr(long_form, key) is not None)
    if table != "school":
        return ""
    if scenario.species and all(key in each.overrides for each in scenario.species.values()):
        return f"each species' own {key}"
    return "follows.scent" * (
        key == "sensitivity" and bool(spelling(SCENT, scenario.school.follows))
    )


def warn_of_overridden(scenario: "Scenario", changed: Iterable[str]) -> None:
    for key in changed:
        if other := _overriding(scenario, split_key(key)):
            warn(f"{key}: changing it has no effect, since {other} takes its place. Change that.")


def idle_keys(scenario: "Scenario") -> Iterator[str]:
    """Warnings of keys that are valid, but cannot do what they were probably given for."""
    size, unset = scenario.school.size, School.model_fields["size"].default
    if size not in (scenario.size, unset) and _overriding(scenario, ["school", "size"]):
        yield (
            f"school.size: it is {size}, but the school is the sum of its species: "
            f"{scenario.size} fish. Add a species for the others, or remove school.size."
        )
    for name, kind in scenario.all_species.items():
        table = f"species.{name}" if name else "school"
        if kind.cruising_speed > kind.max_speed:
            yield (
                f"{table}.cruising_speed: it is {kind.cruising_speed:g}, but max_speed holds the "
                f"fish to {kind.max_speed:g}. Raise max_speed."
            )
    if scenario.current is None and any(kind.rheotaxis for kind in scenario.all_species.values()):
        yield ("school.rheotaxis: there is no current to turn into. Add [current].")
