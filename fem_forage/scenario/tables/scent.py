"""The tables [scent] and [feeding]: what spreads and uses up the scent."""

from typing import Annotated

from pydantic import Field

from ..keys.coefficients import PositiveOrFunction
from ..keys.key import Key
from ..keys.table import NonNegative, OneOrMore, Positive, Table
from .shapes import Shape


class Zone(Table):
    """A region with its own diffusion or decay. Later zones cover earlier ones."""

    shape: Annotated[Shape, Key("where the zone lies")]
    diffusion: Annotated[Positive | None, Key("in place of the field's", "c", "length^2/time")] = (
        None
    )
    decay: Annotated[NonNegative | None, Key("in place of the field's", "a", "1/time")] = None


Zones = Annotated[OneOrMore[Zone], Field(alias="zone"), Key("regions with other coefficients")]


class Scent(Table):
    """The coefficients of -c ΔU + a U = f. The scent fades over the length sqrt(c / a).

    In Python, each may be a function of an (n, d) array of points.
    """

    diffusion: Annotated[
        PositiveOrFunction, Key("how fast scent spreads", "c", "length^2/time")
    ] = 0.1
    decay: Annotated[PositiveOrFunction, Key("how fast scent fades", "a", "1/time")] = 0.2
    zones: Zones = ()


class Feeding(Table):
    """Fish eat the patches that they can reach, and the scent follows."""

    rate: Annotated[NonNegative, Key("what one fish eats", "", "food/time")]
    reach: Annotated[
        NonNegative | None,
        Key(
            "how far from a patch a fish can eat, along a clear line; by default one spacing",
            "",
            "length",
        ),
    ] = None
    interval: Annotated[
        Positive | None,
        Key("time between updates of the food and its scent; by default 25 steps", "", "time"),
    ] = None
