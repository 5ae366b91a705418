"""Mistakes that show only when a scenario's tables are taken together."""

import math
from itertools import product

from .. import limits
from ..errors import InputError
from .contents import Contents
from .keys.names import require_distinct, resolved, spelling
from .keys.table import refuse
from .tables.states import starting_order


def _require_walls(scenario: Contents) -> None:
    tables = {"food": scenario.food, "field": scenario.fields, "current": scenario.current}
    tables["domain.depth"] = scenario.domain.depth
    for key, given in tables.items():
        if given:
            refuse("needs walls around it. Add domain.outline or domain.mesh.", key)
    if scenario.exchanged_fields:
        refuse("fields need walls around them. Add domain.outline or domain.mesh.", "school")
    for name, kind in scenario.all_species.items():
        if kind.size and kind.start is None and kind.positions is None:
            start = scenario.key_of(name, "start")
            refuse("is needed in unbounded space. Add it, or a domain.", start)


def _require_distinct_names(scenario: Contents) -> None:
    require_distinct(scenario.states, "state")
    require_distinct(scenario.designs, "design")
    others = {"field": list(scenario.all_fields), "state": list(scenario.states)}
    for table, kind, names in (
        ("state", "state", scenario.states),
        ("parameters", "parameter", scenario.parameters),
    ):
        for name, other in product(names, others):
            if other != kind and spelling(name, others[other]):
                refuse(f"'{name}' is both a {other} and a {kind}. Rename one.", f"{table}.{name}")


def _require_affordable_fish(scenario: Contents) -> None:
    kinds = scenario.present_species
    has_pair_force = any(force.kind == "pair_force" for force in scenario.forces.values())
    meets_pairs = has_pair_force or any(kind.attention == "all" for kind in kinds.values())
    has_cutoff = all(kind.cutoff for kind in kinds.values())
    if meets_pairs and not has_cutoff and scenario.size > limits.FISH_WITHOUT_CUTOFF:
        refuse(
            f"their sizes add up to {scenario.size:,}. The limit is {limits.FISH_WITHOUT_CUTOFF:,} "
            "fish, unless all have a cutoff, or all have an attention and there is no pair force.",
            "species" if scenario.species else "school.size",
        )
    for name, kind in kinds.items():
        interval = kind.kicks.interval if kind.kicks else 0.0
        if isinstance(interval, float) and 0 < interval < scenario.time.step:
            key = f"{scenario.key_of(name, 'kicks')}.interval"
            refuse(f"is shorter than time.step ({scenario.time.step:g}). Lower the step.", key)


def require_sound_formulas(scenario: Contents) -> None:
    try:
        starting_order(scenario.states)
    except InputError as error:
        refuse(str(error))
    measures, feeding = scenario.measures, scenario.feeding
    distances = {"measures.group_distance": measures.group_distance}
    if scenario.patches:
        distances["measures.arrival_distance"] = measures.arrival_distance
    if feeding:
        distances["feeding.reach"] = feeding.reach
    missing = [key for key, distance in distances.items() if distance is None]
    if missing and not 0 < scenario.spacing < math.inf:
        problem = "is needed, since the formula of spacing gives it no default. Set it."
        refuse(problem, missing[0])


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
    _require_distinct_names(scenario)
    _require_affordable_fish(scenario)
    require_distinct((region.name for region in scenario.regions), "region")
    require_distinct(scenario.choice, "measures.choice")
    for number, outcome in enumerate(scenario.outcomes):
        if outcome.unconditional and number < len(scenario.outcomes) - 1:
            refuse("has no condition, so it must come last.", f"outcome[{number}]")
        if outcome.species:
            resolved(outcome.species, scenario.species, "species", f"outcome[{number}].species")
