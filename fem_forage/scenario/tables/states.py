"""The tables [state.NAME]: numbers that each fish carries."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from ..formulas.scope import in_order
from ..formulas.tree import Formula, names_in, tree_of
from ..keys.table import Key, Number, Table, refuse
from ..keys.varying import NumberOfFish, Rate


class InnerState(Table):
    """A number that each fish carries, such as its boldness or hunger. See docs/formulas.md."""

    synonyms: ClassVar[dict[str, str]] = {
        "start": "initial",
        "value": "initial",
        "minimum": "min",
        "maximum": "max",
    }
    initial: Annotated[
        NumberOfFish, Key('at the start; a formula such as "uniform(0, 1)" draws it for each fish')
    ] = 0.0
    rate: Annotated[Rate, Key("how fast it changes: its derivative in time")] = 0.0
    min: Annotated[Number | None, Key("it is held at or above this", is_fitted=False)] = None
    max: Annotated[Number | None, Key("and at or below this", is_fitted=False)] = None

    @property
    def bounds(self) -> tuple[float, float]:
        low = -math.inf if self.min is None else self.min
        return low, math.inf if self.max is None else self.max

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        low, high = self.bounds
        if low > high:
            refuse(f"is above max ({high:g}). Swap them.", "min")
        if not isinstance(self.initial, Formula) and not low <= self.initial <= high:
            refuse(f"is {self.initial:g}, outside min and max. Set it between them.", "initial")
        return self


def starting_order(states: Mapping[str, InnerState]) -> list[str]:
    """Each after those that its start depends on."""
    needs = {}
    for name, state in states.items():
        named = (each.partition(":") for each in names_in(tree_of(state.initial)))
        needs[name] = [other for kind, _, other in named if kind == "state"]
    return in_order(needs, "state.{}.initial")
