"""Keys that were set or varied, and cannot have any effect on the trials."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from .keys.dotted import folded_key, overlap
from .keys.names import spelling
from .keys.table import Table
from .scenario import Scenario
from .tables.fields import SCENT, NamedField
from .tables.school import School
from .tables.species import Species


class Level(IntEnum):
    """How likely it is that such a key is a mistake. A varied key is warned of at every level."""

    SWITCHED_OFF = 0  # as in a control: warned of only if set afterwards, as by --set
    UNUSED = 1  # what it acts on is missing: warned of unless it is 0 or the default
    OVERRIDDEN = 2  # another key takes its place: warned of whatever its value


class Reason(NamedTuple):
    level: Level
    cause: str  # the key to blame
    text: str


class IdleKey(NamedTuple):
    key: str
    table: Table  # that holds it
    name: str  # within that table
    reason: Reason


def _overridden(cause: str, words: str = "") -> Reason:
    return Reason(Level.OVERRIDDEN, cause, f"{words or cause} takes its place. Change that")


def _unused(cause: str, text: str) -> Reason:
    return Reason(Level.UNUSED, cause, text)


def _off(cause: str, text: str = "") -> Reason:
    return Reason(Level.SWITCHED_OFF, cause, text or f"{cause} is 0")


_NO_WALLS = _unused("domain", "there are no walls. Add [domain]")
_NO_CURRENT = _unused("current", "there is no current. Add [current]")
_NO_FOOD = _unused("food", "there is no food. Add [[food]]")
_BETWEEN_FISH: tuple[str, ...] = (
    "attraction",
    "alignment",
    "exponents",
    "core",
    "cutoff",
    "sense_through_walls",
)
_BETWEEN_FISH += ("attention", "neighbours", "blind_angle")
_AT_WALLS = ("wall_avoidance", "wall_range", "wall_exponents", "wall_attraction")


def _is_empty(scenario: Scenario, name: str) -> bool:
    """Whether a field is 0 everywhere and always, even if every species had fish."""
    field = scenario.all_fields[name]
    is_released = any(name in kind.releases for kind in scenario.all_species.values())
    return not any([field.is_driven, field.initial, field.is_given, is_released])


def _reasons_for(scenario: Scenario, name: str, kind: Species) -> Iterator[tuple[str, Reason]]:
    """For the keys of one species. Of two reasons for a key, the later is told."""
    table = f"species.{name}" if name else "school"

    def home(key: str) -> str:
        return f"{table}.{key}" if name and key in own.overrides else f"school.{key}"

    own = scenario.species.get(name) or Species.model_construct()
    if scenario.size == 1:
        yield from ((key, _off(home("size"), "there is only one fish")) for key in _BETWEEN_FISH)
    if not any(each.attraction or each.alignment for each in scenario.present_species.values()):
        reason = _off(home("attraction"), "attraction and alignment are 0")
        yield from (("exponents", reason), ("core", reason))
    if kind.attention == "all":
        yield "neighbours", _unused(home("attention"), 'attention is "all". Set "sectors"')
    if not kind.wall_avoidance:
        yield "wall_exponents", _off(home("wall_avoidance"))
        if not kind.wall_attraction or kind.wall_attraction_range:
            yield "wall_range", _off(home("wall_avoidance"))
    if not kind.wall_attraction:
        yield "wall_attraction_range", _off(home("wall_attraction"))
    if kind.cruising_rate == 0 and kind.velocities:
        yield "cruising_speed", _off(home("cruising_rate"))
    if not (scenario.domain.bounded or scenario.domain.obstacles):
        yield from ((key, _NO_WALLS) for key in (*_AT_WALLS, "wall_attraction_range"))
        yield "sense_through_walls", _NO_WALLS
    if scenario.current is None:
        yield "rheotaxis", _NO_CURRENT
    if kind.flight == 0:
        yield "flight_range", _off(home("flight"))
    if not any(each.hunts and name in each.hunts.prey for each in scenario.all_species.values()):
        reason = _unused("species", "no species hunts these fish. Add one with `hunts`")
        yield from (("flight", reason), ("flight_range", reason))
    for field in kind.follows:
        if _is_empty(scenario, field):
            reason = _unused(f"field.{field}", f"nothing gives off {field}. Add a source")
            yield f"follows.{field}", _NO_FOOD if field == SCENT else reason
    if _is_empty(scenario, SCENT):
        yield "sensitivity", _NO_FOOD
    if spelling(SCENT, own.follows):
        yield "sensitivity", _overridden(f"{table}.follows.scent")
    elif spelling(SCENT, scenario.school.follows) and "sensitivity" not in own.overrides:
        yield "sensitivity", _overridden("school.follows.scent")
    if kind.positions is not None:
        yield "start", _overridden(home("positions"))
    if not kind.size:
        keys = [*Species.model_fields, *(f"follows.{field}" for field in kind.follows)]
        yield from ((key, _off(f"{table}.size")) for key in keys if key != "size")


def _keys_in(school: School, scenario: Scenario) -> list[str]:
    """With a key for each field that it follows."""
    followed = (spelling(name, scenario.all_fields) for name in school.follows)
    return [*type(school).model_fields, *(f"follows.{name}" for name in followed)]


def _replacement(own: Species, key: str) -> str | None:
    """The species' own key that takes the place of one in [school], if any."""
    if key in ("sensitivity", f"follows.{SCENT}"):
        if spelling(SCENT, own.follows):
            return f"follows.{SCENT}"
        key = "sensitivity"
    elif key == "follows":  # its entries are judged one by one
        return None
    elif key == "positions" and "start" in own.overrides:
        key = "start"
    name = key.partition(".")[0]
    return name if name in own.overrides else None


def _idle_keys_of_fish(scenario: Scenario) -> Iterator[IdleKey]:
    kinds = scenario.all_species.items()
    reasons = {name: dict(_reasons_for(scenario, name, kind)) for name, kind in kinds}
    for name, own in scenario.species.items():
        for key in _keys_in(own, scenario):
            if reason := reasons[name].get(key):
                yield IdleKey(f"species.{name}.{key}", own, key.partition(".")[0], reason)
        if own.hunts and own.hunts.reach == 0:
            key = f"species.{name}.hunts"
            yield IdleKey(f"{key}.handling_time", own.hunts, "handling_time", _off(f"{key}.reach"))
    for key in _keys_in(scenario.school, scenario):
        of_each: list[Reason | None] = []
        for name in scenario.all_species if key == "size" else scenario.present_species:
            if name and (own_key := _replacement(scenario.species[name], key)):
                words = f"each species' own value, such as species.{name}.{own_key},"
                of_each.append(_overridden("species", words))
            else:
                of_each.append(reasons[name].get(key))
        if None not in of_each:
            reason = min(filter(None, of_each))
            yield IdleKey(f"school.{key}", scenario.school, key.partition(".")[0], reason)


def _idle_keys_of_field(scenario: Scenario, name: str, field: NamedField) -> Iterator[IdleKey]:
    key = f"field.{name}"
    known = spelling(name, scenario.all_fields) or name
    if known not in scenario.fields_exchanged_by(scenario.all_species):
        reason = _unused("school", "no fish releases or absorbs it. Set releases or absorbs")
        yield IdleKey(f"{key}.radius", field, "radius", reason)
    if field.file and not field.has_equation:
        reason = _unused(f"{key}.file", "the field is taken from its file as it is. Remove it")
        yield IdleKey(f"{key}.accuracy", field, "accuracy", reason)
    if scenario.current is None:
        yield IdleKey(f"{key}.carried", field, "carried", _NO_CURRENT)
        yield IdleKey(f"{key}.inflow", field, "inflow", _NO_CURRENT)
    elif not field.carried:
        reason = _unused(f"{key}.carried", "the current does not carry the field. Remove one")
        yield IdleKey(f"{key}.inflow", field, "inflow", reason)
    for coefficient in ("diffusion", "decay"):
        if known == SCENT and getattr(field, coefficient) is not None:
            reason = _overridden(f"{key}.{coefficient}")
            yield IdleKey(f"scent.{coefficient}", scenario.scent, coefficient, reason)


def idle_keys(scenario: Scenario) -> Iterator[IdleKey]:
    """All that have no effect, whether they were given or not."""

    def idle(table: str, names: Iterable[str], reason: Reason) -> Iterator[IdleKey]:
        return (IdleKey(f"{table}.{n}", getattr(scenario, table), n, reason) for n in names)

    yield from _idle_keys_of_fish(scenario)
    for name in scenario.parameters:
        if not scenario.uses_parameter(name):
            reason = _off("design", "no formula uses it")
            yield IdleKey(f"parameters.{name}", scenario, "parameters", reason)
    for name, field in scenario.fields.items():
        yield from _idle_keys_of_field(scenario, name, field)
    if _is_empty(scenario, SCENT):
        yield from idle("scent", ["diffusion", "decay", "accuracy"], _NO_FOOD)
    if not scenario.patches:
        yield from idle("measures", ["arrival_distance"], _NO_FOOD)
    for number, patch in enumerate(() if scenario.feeding else scenario.food):
        reason = _unused("feeding", "fish do not eat. Add [feeding]")
        yield IdleKey(f"food[{number}].amount", patch, "amount", reason)
    if not (scenario.changing_fields or scenario.fields_exchanged_by(scenario.all_species)):
        yield from idle("time", ["field_interval"], _unused("field", "no field changes. Remove it"))
    if not (scenario.domain.bounded or scenario.domain.obstacles):
        yield from idle("domain", ["cell_size", "refinement"], _NO_WALLS)
    if scenario.current and not scenario.current.file:
        reason = _unused("current.file", "the current is not from a file. Remove it")
        yield from idle("current", ["field", "unit", "layers", "start", "repeats"], reason)
    if not (scenario.domain.file or (scenario.current and scenario.current.file)):
        reason = _unused("domain.mesh", "the water is not from a file. Remove it")
        yield from idle("domain", ["dry_below", "depth_array"], reason)
    yield from idle("measures", ["interval"], _off("measures.interval", "every step is looked at"))


def _is_written_out(scenario: Scenario) -> bool:
    """Whether it has every default, as `to_toml` writes it. Those were nobody's choice."""
    defaults = {name for name, value in School.model_construct() if value not in (None, {})}
    return defaults <= scenario.school.model_fields_set


def _looks_mistaken(scenario: Scenario, idle: IdleKey) -> bool:
    value, level = getattr(idle.table, idle.name), idle.reason.level
    is_default = value == type(idle.table).model_fields[idle.name].default
    changed = scenario.last_change(idle.key)
    if idle.name not in idle.table.model_fields_set or value is None:
        return False
    if scenario.last_change(idle.reason.cause) > changed:  # it had an effect when it was set
        return False
    if level is Level.OVERRIDDEN:
        is_total = idle.key == "school.size" and value == scenario.size
        return not (is_total or (is_default and not changed and _is_written_out(scenario)))
    asks_for_something = not is_default and (value is False or bool(value))
    return asks_for_something and (level is Level.UNUSED or changed > 0)


def _is_part_of(key: str, whole: str) -> bool:
    def depth(each: str) -> int:
        return sum(not part.isdecimal() for part in folded_key(each))

    return overlap(key, whole) and depth(key) >= depth(whole)


def keys_without_effect(
    scenario: Scenario, points: Iterable[Scenario] = (), varied: Sequence[str] = ()
) -> dict[str, str]:
    """A warning for each. In a sweep, a key must be without effect at all the `points`."""
    found = {
        idle.key: idle.reason
        for idle in idle_keys(scenario)
        if _looks_mistaken(scenario, idle) and not any(overlap(idle.key, key) for key in varied)
    }
    suspects = [*found, *varied]
    for point in points:
        if not suspects:
            break
        listed = list(idle_keys(point))
        found = {key: i.reason for key in suspects for i in listed if _is_part_of(key, i.key)}
        suspects = list(found)
    return {key: f"{key}: it has no effect, since {why.text}." for key, why in found.items()}
