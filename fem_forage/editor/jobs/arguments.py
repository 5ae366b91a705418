"""The jobs, and what the page tells each."""

from typing import Annotated

from pydantic import BaseModel, Field, FiniteFloat

from ..changes import Change

DOWNLOAD = "paraview.zip"
_Corner = tuple[FiniteFloat, FiniteFloat]


class Nothing(BaseModel):
    pass


class Slice(BaseModel):
    field: str = ""
    z: FiniteFloat | None = None


class View(Slice):
    pixels: Annotated[int, Field(ge=100, le=2000)] = 800
    window: tuple[_Corner, _Corner] | None = None


class Afresh(BaseModel):
    changes: list[Change] = []


class OneTrial(BaseModel):
    seed: int
    trial: int


class Trials(OneTrial, Slice):
    count: int


class Sweep(BaseModel):
    key: str
    values: str
    trials: int
    seed: int


ARGUMENTS: dict[str, type[BaseModel]] = {
    "water": View,
    "picture": View,
    "afresh": Afresh,
    "trials": Trials,
    "paraview": OneTrial,
    "warm_up": Nothing,
    "sweep": Sweep,
}
