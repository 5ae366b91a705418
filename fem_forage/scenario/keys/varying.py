"""The kinds of number that may differ from place to place, in time, or from fish to fish."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo

from ..formulas.scope import OF_FISH, OF_PLACE, OF_PLACE_AND_TIME, OF_RATES, OF_TIME, Vocabulary
from ..formulas.tree import Formula, Sign
from .from_python import AS_IT_IS, Solution, detached
from .table import NonNegative, Number, NumberOrInfinity, Positive, read_formula, refuse

_NUMBERS: dict[Sign, Any] = {"finite": Number, "zero or more": NonNegative, "positive": Positive}


def _varying(
    vocabulary: Vocabulary, sign: Sign, *, number: Any = None, from_python: Any = None
) -> PlainValidator:
    """`from_python` tells what else may be given, such as a function."""
    number = number or _NUMBERS[sign]
    reader = TypeAdapter(number)

    def parse(given: Any, info: ValidationInfo) -> Any:
        if from_python and isinstance(given, dict) and "python" in given:
            return detached(given, info)
        if from_python and from_python(given):
            return given
        if isinstance(given, str | Formula):
            text = given if isinstance(given, str) else given.text
            if not isinstance(given := read_formula(text, vocabulary), float):
                return Formula(text, given, sign)
        return reader.validate_python(given)

    return PlainValidator(parse, json_schema_input_type=number)


def _in_water(sign: Sign, vocabulary: Vocabulary = OF_PLACE_AND_TIME) -> PlainValidator:
    return _varying(vocabulary, sign, from_python=callable)


def _is_solution(given: Any) -> bool:
    if isinstance(given, list):
        refuse("should be ff.Solution(basis or water, values), or a formula; not a bare list.")
    return isinstance(given, Solution) or callable(given)


# A number, a formula of place and time, or in Python a function of place.
NumberInWater = Annotated[Any, _in_water("finite"), AS_IT_IS]
NonNegativeInWater = Annotated[Any, _in_water("zero or more"), AS_IT_IS]
PositiveInWater = Annotated[Any, _in_water("positive"), AS_IT_IS]
NumberAtStart = Annotated[Any, _in_water("finite", OF_PLACE), AS_IT_IS]
FieldValues = Annotated[
    Any, _varying(OF_PLACE_AND_TIME, "finite", from_python=_is_solution), AS_IT_IS
]
NumberInTime = Annotated[Any, _varying(OF_TIME, "finite"), AS_IT_IS]
# Only a formula may be negative, as a tide is half of the time.
SpeedInWater = Annotated[Any, _varying(OF_PLACE_AND_TIME, "finite", number=NonNegative), AS_IT_IS]
_Component = Annotated[Any, _varying(OF_PLACE_AND_TIME, "finite")]
_COMPONENTS = TypeAdapter(tuple[_Component, ...])


def _parse_velocity(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, dict) and "python" in given:
        return detached(given, info)
    if isinstance(given, Solution) or callable(given):
        return given
    if not isinstance(given, list | tuple) or len(given) not in (2, 3):
        refuse(
            'should have a number or formula for each axis, such as ["0.3 * sin(t)", 0]; or be '
            f"ff.Solution(basis or water, values), or a function of points; not {given!r:.60}."
        )
    return _COMPONENTS.validate_python(given)


VelocityInWater = Annotated[
    Any, PlainValidator(_parse_velocity, json_schema_input_type=list[Number]), AS_IT_IS
]

if TYPE_CHECKING:
    NumberOfFish = float | Formula
    NonNegativeOfFish = float | Formula
    PositiveOfFish = float | Formula
    LimitOfFish = float | Formula
    Rate = float | Formula
else:  # pydantic is told of floats, which is how school/parameters.py finds these keys
    NumberOfFish = Annotated[float, _varying(OF_FISH, "finite"), AS_IT_IS]
    NonNegativeOfFish = Annotated[float, _varying(OF_FISH, "zero or more"), AS_IT_IS]
    PositiveOfFish = Annotated[float, _varying(OF_FISH, "positive"), AS_IT_IS]
    _LIMIT = Annotated[NumberOrInfinity, Field(gt=0)]
    LimitOfFish = Annotated[float, _varying(OF_FISH, "zero or more", number=_LIMIT), AS_IT_IS]
    Rate = Annotated[float, _varying(OF_RATES, "finite"), AS_IT_IS]
