"""The tables [[food]], [scent] and [feeding]: what makes, spreads and uses up the scent."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo

from .base import NonNegative, OneOrMore, Positive, Table
from .from_python import detached
from .key import Key
from .shapes import Shape


def _number_or_function(number: Any) -> PlainValidator:
    reader = TypeAdapter(number)

    def parse(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "python" in given:
            return detached(given, info)
        return given if callable(given) else reader.validate_python(given)

    return PlainValidator(parse, json_schema_input_type=number)


Coefficient = Annotated[Any, _number_or_function(Positive)]
Density = Annotated[Any, _number_or_function(NonNegative)]


class Food(Table):
    """A patch that emits scent. Overlapping patches add."""

    shape: Annotated[Shape, Key("where the food lies")]
    density: Annotated[
        Density,
        Key(
            "how fast the patch gives off scent; in Python also a function of place",
            "f",
            "scent/time",
        ),
    ] = 50.0
    amount: Annotated[Positive, Key("how much there is to eat, if fish eat", "", "food")] = 1.0


class Zone(Table):
    """A region with its own diffusion or decay. Later zones cover earlier ones."""

    shape: Annotated[Shape, Key("where the zone lies")]
    diffusion: Annotated[Positive | None, Key("in place of the scent's", "c", "length^2/time")] = (
        None
    )
    decay: Annotated[Positive | None, Key("in place of the scent's", "a", "1/time")] = None


class Scent(Table):
    """The coefficients of -c ΔU + a U = f. The scent fades over the length sqrt(c / a).

    In Python, each may be a function of an (n, d) array of points.
    """

    diffusion: Annotated[Coefficient, Key("how fast scent spreads", "c", "length^2/time")] = 0.1
    decay: Annotated[Coefficient, Key("how fast scent fades", "a", "1/time")] = 0.2
    zones: Annotated[
        OneOrMore[Zone], Field(alias="zone"), Key("regions with other coefficients")
    ] = ()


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
