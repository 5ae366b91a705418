"""Rules that join the tables of a scenario."""

from .contents import Contents
from .keys.names import require_distinct, resolved
from .keys.table import refuse


def _require_walls(scenario: Contents) -> None:
    tables = {"food": scenario.food, "field": scenario.fields, "current": scenario.current}
    for key, given in tables.items():
        if given:
            refuse("needs walls around it. Add domain.outline or domain.mesh.", key)
    if scenario.exchanged_fields:
        refuse("fields need walls around them. Add domain.outline or domain.mesh.", "school")
    for name, kind in scenario.all_species.items():
        if kind.size and kind.start is None and kind.positions is None:
            refuse(
                "is needed in unbounded space. Add it, or a domain.", scenario.key_of(name, "start")
            )


def require_consistent(scenario: Contents) -> None:
    if not scenario.domain.bounded:
        _require_walls(scenario)
    if scenario.feeding and not scenario.patches:
        refuse("needs something to eat. Add [[food]].", "feeding")
    if scenario.feeding and scenario.feeding.interval and scenario.time.field_interval:
        refuse("is the same as time.field_interval. Keep one.", "feeding.interval")
    for name, field in scenario.all_fields.items():
        field.require_equation_or_values(f"field.{name}")
        if name in scenario.fields_exchanged_by(scenario.all_species) and not field.has_equation:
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
