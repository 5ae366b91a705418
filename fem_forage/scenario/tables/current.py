"""The table [current]."""

from typing import Annotated, Self

from pydantic import model_validator

from ..keys.coefficients import Values
from ..keys.key import Key
from ..keys.table import Name, NonNegative, Table, refuse
from .shapes import FileName, Shape


class Current(Table):
    """A steady flow: potential flow from `inlet` to `outlet`, `field` of a `file`, or `values`."""

    inlet: Annotated[
        Shape | None, Key("water enters evenly through the wall inside this shape")
    ] = None
    outlet: Annotated[Shape | None, Key("and leaves evenly through the wall inside this one")] = (
        None
    )
    speed: Annotated[NonNegative | None, Key("of the water at the inlet", "", "length/time")] = None
    file: Annotated[
        FileName | None,
        Key("a mesh with the water's velocity, in place of inlet, outlet and speed"),
    ] = None
    field: Annotated[Name, Key("the name of the velocity in that file")] = "velocity"
    values: Annotated[
        Values, Key("or, in Python, the velocity as an `ff.Solution` or a function of place")
    ] = None
    drift: Annotated[NonNegative, Key("the share of the current that carries the fish")] = 1.0

    @property
    def key(self) -> str:
        """That a finished current is given by."""
        return "current.file" if self.file else "current.values"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("file", "values") if getattr(self, key) is not None]
        if len(given) > 1:
            refuse("does not go with file. Keep one.", "values")
        for key in ("inlet", "outlet", "speed"):
            if (getattr(self, key) is None) != bool(given):
                problem = f"does not go with {given[0]}" if given else "is missing"
                refuse(f"{problem}. Give either inlet, outlet and speed, or a file.", key)
        return self
