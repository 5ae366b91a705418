"""The part of a scenario that the habitat is made from.

Meshing and solving are given nothing else, so equal surroundings can safely share one habitat.
"""

import math
from typing import NamedTuple

from .contents import Contents
from .keys.names import spelling
from .tables.domain import Current, Domain
from .tables.fields import SCENT, NamedField
from .tables.units import Units


class FieldKeys(NamedTuple):
    key: str  # of the table that holds its coefficients
    table: NamedField
    parts: dict[str, list[str]]  # where each "source", "zone" and "wall" was written
    is_exchanged: bool  # with the fish
    is_restless: bool  # it changes without them
    is_changing: bool


def _keys_of_parts(scenario: Contents, name: str, part: str) -> list[str]:
    count = len(getattr(scenario.all_fields[name], f"{part}s"))
    short = []
    if name == SCENT and part == "source":
        short = [f"food[{number}]" for number in range(len(scenario.food))]
    elif name == SCENT and part == "zone":
        short = [f"scent.zone[{number}]" for number in range(len(scenario.scent.zones))]
    return short + [f"field.{name}.{part}[{number}]" for number in range(count - len(short))]


class Course(NamedTuple):
    """The time through which the fields that change have to be accurate."""

    duration: float
    step: float  # of the fish
    stride: int | None  # steps between updates, if the user has set the interval
    interval_key: str
    is_trial: bool = False  # otherwise only the end counts, and there are no fish
    eating_time: float | None = None  # the least in which the fish can eat up a patch

    @classmethod
    def of(cls, scenario: Contents, until: float | None) -> "Course | None":
        """Of a trial, unless `until` is given. None if nothing changes."""
        time, feeding = scenario.time, scenario.feeding
        if not scenario.changing_fields or until == 0:
            return None
        given = time.field_interval or (feeding and feeding.interval)
        key = "time.field_interval" if time.field_interval else "feeding.interval"
        step, stride = time.duration / time.steps, time.steps_in(given) if given else None
        if until is not None:  # no update is longer than that
            return cls(
                until, min(step, until), stride and min(stride, math.ceil(until / step)), key
            )
        appetite = feeding.rate * scenario.size if feeding else 0
        if not (appetite and scenario.patches):
            return cls(time.duration, step, stride, key, True)
        least = min(patch.amount for patch in scenario.patches) / appetite
        # Rounded, so that a sweep of the rate or of the school's size needs few habitats.
        return cls(time.duration, step, stride, key, True, 4.0 ** math.floor(math.log(least, 4)))


class Span(NamedTuple):
    """The time for which the water has to be known."""

    duration: float
    step: float  # of the fish, which notice nothing shorter
    least: float  # of the duration: without fish, a file need not reach any further

    @classmethod
    def of(cls, scenario: Contents, until: float | None) -> "Span | None":
        if not scenario.water_changes:
            return None
        time = scenario.time
        least = time.duration if until is None else until
        return cls(max(time.duration, least), time.duration / time.steps, least)


class Surroundings(NamedTuple):
    domain: Domain
    fields: dict[str, FieldKeys]
    current: Current | None
    course: Course | None
    units: Units  # that a file's are converted to
    span: Span | None  # if the water changes

    @classmethod
    def of(cls, scenario: Contents, until: float | None = None) -> "Surroundings":
        """For a trial, or for the fields alone at the time `until`."""
        fields, exchanged, changing = {}, scenario.exchanged_fields, scenario.changing_fields
        for name, table in scenario.all_fields.items():
            key = f"field.{name}" if spelling(name, scenario.fields) else SCENT
            parts = {p: _keys_of_parts(scenario, name, p) for p in ("source", "zone", "wall")}
            flags = name in exchanged, name in scenario.restless_fields, name in changing
            fields[name] = FieldKeys(key, table, parts, *flags)
        # The drift is how the current carries fish, which is their business.
        current = scenario.current and scenario.current.model_copy(update={"drift": 1.0})
        course, span = Course.of(scenario, until), Span.of(scenario, until)
        return cls(scenario.domain, fields, current, course, scenario.units, span)
