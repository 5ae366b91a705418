"""The base of every scenario table: strict values, and errors that name the key and the cure."""

import difflib
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NoReturn

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from .. import limits
from ..errors import InputError


def refuse(message: str, key: str = "") -> NoReturn:
    """Fail validation, at `key` below the table being read."""
    raise PydanticCustomError("refused", "{message}", {"message": message, "key": key})


def suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


def _moderate(value: float) -> float:
    if abs(value) > limits.MAGNITUDE or 0 < abs(value) < 1 / limits.MAGNITUDE:
        refuse(f"{value:g} is past the limits of 1e-30 and 1e30 in size. Change the units.")
    return value


def _printable(text: str) -> str:
    if not text.strip() or re.search("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", text):
        refuse(f"should be text on one line, not {text!r}.")
    return text.strip()


def whole(value: Any) -> Any:
    """5.0 as 5: NumPy's ranges and spreadsheets give whole numbers so."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, Field(strict=True), BeforeValidator(whole)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_moderate)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, max_length=4096), AfterValidator(_printable)]
Point = Annotated[tuple[Number, ...], Field(min_length=1, max_length=3)]
Point2 = tuple[Number, Number]
Point3 = tuple[Number, Number, Number]


def plain(value: Any) -> Any:
    """NumPy values, tuples and ranges as the lists and numbers a file would hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def fold_keys(table: dict[Any, Any]) -> dict[str, Any]:
    """Keys in lower case, with underscores."""
    folded: dict[str, Any] = {}
    for typed, value in table.items():
        key = str(typed).strip().lower().replace("-", "_")
        if key in folded:
            refuse("is given twice, in different spellings. Keep one.", key)
        folded[key] = value
    return folded


def explain(error: ValidationError) -> str:
    """The first problem pydantic found, as `key: what to do`."""
    problem = error.errors()[0]
    context = problem.get("ctx", {})
    path = [*problem["loc"], context.get("key", "")]
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path if p != "").lstrip(".")
    if problem["type"] == "refused":
        message = str(context["message"])
    elif problem["type"] == "missing":
        message = "is missing. Add it."
    else:
        wanted = re.sub(r"^\w+ should", "should", problem["msg"]).replace(" after validation", "")
        wanted = re.sub(r"valid dictionary.*", "table", wanted).replace("valid tuple", "list")
        wanted = re.sub(r", not \d+$", "", wanted.replace("valid ", "").replace("a int", "an int"))
        message = f"{wanted}, not {repr(problem['input'])[:80]}."
    return f"{key}: {message}" if key else message


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Constructor(ModelMetaclass):
    """Lets Python callers pass shapes' values by position, and gives them our own errors."""

    def __call__(cls: Any, *values: Any, **keys: Any) -> Any:
        try:
            return super().__call__(**cls.name_arguments(values), **keys)
        except ValidationError as error:
            raise InputError(f"{cls.__name__}: {explain(error)}") from None


class Table(BaseModel, metaclass=_Constructor):
    """An immutable table of a scenario."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, defer_build=True)
    positional: ClassVar[tuple[str, ...]] = ()
    synonyms: ClassVar[dict[str, str]] = {}

    @classmethod
    def name_arguments(cls, values: tuple[Any, ...]) -> dict[str, Any]:
        if len(values) > len(cls.positional):
            raise TypeError(f"{cls.__name__} takes {len(cls.positional)} values by position")
        return dict(zip(cls.positional, values, strict=False))

    @classmethod
    def file_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def complete(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Fill in keys that follow from others."""
        return table

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        folded = {key: plain(value) for key, value in fold_keys(table).items()}
        for typed, key in zip(table, folded, strict=True):
            if key not in cls.model_fields and key not in cls.file_keys():
                refuse(f"unknown key. {cls._cure(str(typed), key)}", str(typed))
        return cls.complete(folded)

    @classmethod
    def _cure(cls, typed: str, key: str) -> str:
        if meant := cls.synonyms.get(typed) or cls.synonyms.get(key):
            return f"Did you mean '{meant}'?"
        homes = [t.__name__.lower() for t in Table.__subclasses__() if key in t.model_fields]
        is_typo = difflib.get_close_matches(key, cls.file_keys(), cutoff=0.8)
        if homes and not is_typo and "scenario" not in homes:
            return f"It belongs in [{homes[-1]}]."
        return suggestion(key, cls.file_keys())
