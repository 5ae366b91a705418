"""The tables [measures], [[region]] and [[outcome]]: what is asked of each trial."""

from typing import Annotated

from pydantic import Field

from ..keys.names import RegionName
from ..keys.table import Flag, Key, Name, NonNegative, Number, OneOrMore, Positive, Table, Whole
from .shapes import Shape


class Measures(Table):
    """How the school is measured. Arrival, splits and maxima are followed through every step."""

    group_distance: Annotated[
        Positive | None,
        Key("fish this close are in one group; by default 5 spacings", "", "length"),
    ] = None
    arrival_distance: Annotated[
        NonNegative | None,
        Key("food this close by a clear line is reached; by default one spacing", "", "length"),
    ] = None
    interval: Annotated[
        Positive | None,
        Key("has no effect, and is accepted so that older scenarios load", "", "time"),
    ] = None
    samples: Annotated[
        Whole, Field(ge=2, le=10_001), Key("instants at which a sweep keeps each trial's measures")
    ] = 11
    positions: Annotated[
        Annotated[Whole, Field(ge=0, le=100_000)] | None,
        Key("kept of each trial of a sweep, for occupancy maps; by default 32, with regions 256"),
    ] = None
    choice: Annotated[
        OneOrMore[Name],
        Key("the regions that first choice and preference are among; by default all"),
    ] = ()


class Region(Table):
    """A part of the water in which time and first entry are measured. Regions may overlap."""

    name: Annotated[RegionName, Key("goes into the names of its measures")]
    shape: Annotated[Shape, Key("where it lies, edges included")]


class Outcome(Table):
    """A name for trials whose final state meets all the conditions given.

    The first that holds names the trial. One without a condition takes the rest; if there is none,
    the rest is "other". With no outcomes at all, "success" is arrival at the food.
    """

    name: Annotated[Name, Key('curves show "success", or else the first name')]
    all_inside: Annotated[Shape | None, Key("every fish ends in this shape, edges included")] = None
    any_inside: Annotated[Shape | None, Key("some fish ends in this shape")] = None
    center_inside: Annotated[Shape | None, Key("the school's centre ends in this shape")] = None
    arrived: Annotated[Flag | None, Key("whether a fish ever reached the food")] = None
    species: Annotated[
        Name | None, Key("the keys above are about this species; by default all but predators")
    ] = None
    at_least: Annotated[
        dict[Name, Number], Key('lower bounds on measures, as in { "survivors:prey" = 8 }')
    ] = {}
    at_most: Annotated[
        dict[Name, Number], Key("upper bounds, as in { captures = 0 } or { arrival_time = 30 }")
    ] = {}

    @property
    def unconditional(self) -> bool:
        return all(value in (None, {}) for key, value in self if key not in ("name", "species"))


def main_outcome(names: list[str]) -> str:
    return next((name for name in names if name.casefold() == "success"), names[0])
