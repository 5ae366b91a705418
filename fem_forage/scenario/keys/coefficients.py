"""Keys that take a number or, from Python, a function of place or another object."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, TypeAdapter, ValidationInfo
from pydantic.json_schema import SkipJsonSchema

from .from_python import Detached, Solution, detached
from .table import NonNegative, Number, Positive, refuse


def _number_or_function(number: Any) -> PlainValidator:
    reader = TypeAdapter(number)

    def parse(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "python" in given:
            return detached(given, info)
        return given if callable(given) else reader.validate_python(given)

    return PlainValidator(parse, json_schema_input_type=number)


def _from_python(is_fit: Callable[[Any], bool], wanted: str) -> PlainValidator:
    def parse(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "python" in given:
            return detached(given, info)
        if not (given is None or isinstance(given, Detached) or is_fit(given)):
            refuse(f"should be {wanted}, given from Python; not {given!r:.60}.")
        return given

    return PlainValidator(parse)


def _is_solution(given: Any) -> bool:
    return isinstance(given, Solution) or callable(given)


_AS_IT_IS = PlainSerializer(lambda given: given)
PositiveOrFunction = Annotated[Any, _number_or_function(Positive), _AS_IT_IS]
NonNegativeOrFunction = Annotated[Any, _number_or_function(NonNegative), _AS_IT_IS]
NumberOrFunction = Annotated[Any, _number_or_function(Number), _AS_IT_IS]
Form = Annotated[Any, _from_python(callable, "a scikit-fem form"), _AS_IT_IS, SkipJsonSchema()]
Values = Annotated[
    Any,
    _from_python(_is_solution, "ff.Solution(basis or water, values), or a function of points"),
    _AS_IT_IS,
    SkipJsonSchema(),
]
