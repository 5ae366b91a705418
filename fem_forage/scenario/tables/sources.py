"""What gives off a field: [[food]] for the scent, and [[field.NAME.source]] for any."""

import math
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ..keys.table import Key, Many, Number, NumberOrInfinity, Positive, Table, as_points, refuse
from ..keys.varying import (
    NonNegativeInWater,
    NumberInWater,
)
from .shapes import Shape


def _in_order(spells: Many[tuple[float, float]]) -> Many[tuple[float, float]]:
    times = [time for spell in spells for time in spell]
    if not all(a < b for a, b in spells) or times != sorted(times):
        refuse("should be [on, off], or a list of such, with times that rise.")
    return spells


def _timed(path: Many[Many[float]]) -> Many[Many[float]]:
    if len({len(row) for row in path}) > 1 or len(path[0]) not in (3, 4):
        refuse("should be rows of [time, x, y], or in 3D [time, x, y, z].")
    if not all(before[0] < after[0] for before, after in pairwise(path)):
        refuse("its times, the first number of each row, should rise. Sort the rows.")
    return path


_DURING = Key("when it is there: [on, off], or a list of such; by default always", "", "time")
_PATH = Key("rows of a time and where its centre is then; it moves evenly between them")
During = Annotated[
    Many[tuple[NumberOrInfinity, NumberOrInfinity]],
    BeforeValidator(as_points),
    Field(min_length=1, json_schema_extra={"x-one-or-more": True}),
    AfterValidator(_in_order),
]
Path = Annotated[Many[Many[Number]], Field(min_length=1), AfterValidator(_timed)]


class Source(Table):
    """A shape that gives off the field. Overlapping sources add."""

    shape: Annotated[Shape, Key("where it lies")]
    density: Annotated[
        NumberInWater,
        Key("how fast it changes the field", "f", "field/time"),
    ]
    during: Annotated[During | None, _DURING] = None
    path: Annotated[Path | None, _PATH] = None

    @property
    def is_constant(self) -> bool:
        """Whether it is always there, in one place."""
        return self.during is None and self.path is None

    @property
    def spells(self) -> Any:
        return self.during or ((-math.inf, math.inf),)


class Food(Source):
    """A patch that emits scent. Overlapping patches add."""

    shape: Annotated[Shape, Key("where the food lies")]
    density: Annotated[
        NonNegativeInWater,
        Key("how fast it gives off scent", "f", "scent/time"),
    ] = 50.0
    amount: Annotated[Positive, Key("how much there is to eat, if fish eat", "", "food")] = 1.0
