"""The table [current]."""

from typing import Annotated, Self

from pydantic import model_validator

from .base import Name, NonNegative, Table, refuse
from .key import Key
from .shapes import FileName, Shape


class Current(Table):
    """A steady flow: potential flow from `inlet` to `outlet`, or `field` of a mesh `file`."""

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
    drift: Annotated[NonNegative, Key("the share of the current that carries the fish")] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for key in ("inlet", "outlet", "speed"):
            if (getattr(self, key) is None) == (self.file is None):
                problem = "is missing" if self.file is None else "does not go with file"
                refuse(f"{problem}. Give either inlet, outlet and speed, or a file.", key)
        return self
