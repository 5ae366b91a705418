"""The base of every scenario table: strict values, and errors that name the key and the cure."""

import difflib
import inspect
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from inspect import Parameter
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    NoReturn,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
)

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from ... import limits
from ...arguments import whole
from ...errors import InputError
from ..formulas.scope import OF_PARAMETERS, NeedsScenarioError, Vocabulary, current_scope
from ..formulas.tree import Tree


@dataclass(frozen=True)
class Key:
    """Goes into a key's annotation."""

    meaning: str
    symbol: str = ""  # the paper's, in ASCII; typing it as a key gets a pointer to this one
    dimension: str = ""  # in terms of length, time, scent and food
    words: str = ""  # what an axis calls it, if not its name
    is_fitted: bool = True  # whether a fit may change the numbers in it

    @property
    def summary(self) -> str:
        """On one line: symbol, meaning and dimension."""
        symbol = f"{self.symbol}: " * bool(self.symbol)
        dimension = f" [{self.dimension}]" * bool(self.dimension)
        return symbol + self.meaning + dimension


def key_of(field: FieldInfo) -> Key:
    return next(item for item in field.metadata if isinstance(item, Key))


def refuse(message: str, key: str = "", *, may_be_misplaced: bool = False) -> NoReturn:
    """Fail validation, at `key` below the table being read."""
    context = {"message": message, "key": key, "may_be_misplaced": may_be_misplaced}
    raise PydanticCustomError("refused", "{message}", context)


def suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


class Computed(float):
    """What a formula of parameters came to, while a scenario is read. See `writing`."""

    text: str


class ComputedWhole(int):
    text: str


def read_formula(text: str, vocabulary: Vocabulary) -> Tree:
    """A tree, or the number that it comes to."""
    try:
        tree = (scope := current_scope()).tree_of(text, vocabulary)
    except InputError as error:
        refuse(str(error))
    if isinstance(tree, float) and scope.keeps_texts:
        (tree := Computed(tree)).text = text
    return tree


def _number_or_formula(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(given, str):
        given = read_formula(given, OF_PARAMETERS)
    if not isinstance(given, Computed):
        return validate(given)
    if isinstance(number := validate(float(given)), int):
        text, given = given.text, ComputedWhole(number)
        given.text = text
    return given


def _moderate(value: float) -> float:
    if abs(value) > limits.MAGNITUDE or 0 < abs(value) < 1 / limits.MAGNITUDE:
        refuse(f"{value:g} is past the limits of 1e-30 and 1e30 in size. Change the units.")
    return value


def _printable(text: str) -> str:
    if not text.strip() or re.search("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", text):
        refuse(f"should be text on one line, not {text!r}.")
    return text.strip()


_OR_FORMULA = WrapValidator(_number_or_formula)
Whole = Annotated[int, Field(strict=True), BeforeValidator(whole), _OR_FORMULA]
Number = Annotated[
    float, Field(strict=True, allow_inf_nan=False), AfterValidator(_moderate), _OR_FORMULA
]
NumberOrInfinity = Annotated[float, Field(strict=True), _OR_FORMULA]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, max_length=4096), AfterValidator(_printable)]


def _as_list(given: object) -> object:
    """One table where a list of them is expected, as in [food] for [[food]]."""
    return given if isinstance(given, list) else [given]


def as_points(given: Any) -> Any:
    """One point where a list of them is expected."""
    is_one = isinstance(given, list) and given and not isinstance(given[0], list)
    return [given] if is_one else given


_Item = TypeVar("_Item")
if TYPE_CHECKING:  # callers may give lists; what is kept is a tuple
    Many = Sequence
    OneOrMore = Sequence
    Point2 = Sequence[float]
    Point3 = Sequence[float]
else:
    Many = Annotated[tuple[_Item, ...], Field()]
    OneOrMore = Annotated[
        tuple[_Item, ...],
        BeforeValidator(_as_list),
        Field(json_schema_extra={"x-one-or-more": True}),
    ]
    Point2, Point3 = tuple[Number, Number], tuple[Number, Number, Number]
Point = Annotated[Many[Number], Field(min_length=1, max_length=3)]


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


def explain(error: ValidationError, table: "type[Table]") -> str:
    """The first problem pydantic found in a table, as `key: what to do`."""
    problem = error.errors()[0]
    context = problem.get("ctx", {})
    path = [*problem["loc"], context.get("key", "")]
    parts = (f"[{p}]" if isinstance(p, int) else f".{p}" for p in path if p not in ("", "[key]"))
    key = "".join(parts).lstrip(".")
    if context.get("may_be_misplaced") and (home := table.home_of(context["key"])):
        message = f"unknown key. It belongs in {home}."
    elif problem["type"] == "refused":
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


@dataclass_transform(kw_only_default=True, field_specifiers=(Field,))  # mypy does not inherit it
class _Constructor(ModelMetaclass):
    """Lets Python callers pass shapes' values by position, and gives them our own errors."""

    if not TYPE_CHECKING:  # type checkers go by the fields

        def __call__(cls, *values: object, **keys: object) -> object:
            named = cls.name_arguments(values)
            try:
                return super().__call__(**named, **keys)
            except NeedsScenarioError:  # it is read once a scenario gives it the parameters
                return cls.in_file_form(named | keys)
            except ValidationError as error:
                raise InputError(f"{cls.__name__}: {explain(error, cls)}") from None

    # A property, so that pydantic cannot replace it by one with the keys' spelling in files.
    __signature__ = property(lambda cls: cls.signature(), lambda cls, value: None)


class Table(BaseModel, metaclass=_Constructor):
    """An immutable table of a scenario."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, defer_build=True)
    positional: ClassVar[tuple[str, ...]] = ()
    synonyms: ClassVar[dict[str, str]] = {}  # beside the symbols

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        lines = [
            textwrap.fill(key.summary, 88, initial_indent=f"  {name}: ", subsequent_indent=" " * 6)
            for name, key in cls.described().items()
        ]
        if cls.__doc__ and lines:
            cls.__doc__ = "\n".join([inspect.cleandoc(cls.__doc__), "", "Keys:", *lines])

    @classmethod
    def introduction(cls) -> str:
        """The docstring without its list of keys."""
        return (cls.__doc__ or "").partition("\n\nKeys:")[0]

    @classmethod
    def described(cls) -> dict[str, Key]:
        return {name: key_of(field) for name, field in cls.model_fields.items()}

    @classmethod
    def signature(cls) -> inspect.Signature:
        """For `help` and for completion in notebooks."""
        parameters = []
        for name, field in cls.model_fields.items():
            by_position = name in cls.positional
            kind = Parameter.POSITIONAL_OR_KEYWORD if by_position else Parameter.KEYWORD_ONLY
            default = {} if field.default_factory else field.default
            default = Parameter.empty if field.is_required() else default
            parameters.append(Parameter(name, kind, default=default))
        return inspect.Signature(parameters)

    @classmethod
    def name_arguments(cls, values: tuple[Any, ...]) -> dict[str, Any]:
        if len(values) > len(cls.positional):
            raise TypeError(f"{cls.__name__} takes {len(cls.positional)} values by position")
        return dict(zip(cls.positional, values, strict=False))

    @classmethod
    def file_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def in_file_form(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """The table that a file would have for these arguments."""
        aliases = dict(zip(cls.model_fields, cls.file_keys(), strict=True))
        return {aliases.get(name, name): plain(value) for name, value in keys.items()}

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
                cls._refuse_unknown(str(typed), key)
        return cls.complete(folded)

    @classmethod
    def _refuse_unknown(cls, typed: str, key: str) -> NoReturn:
        symbols = {s: name for name, k in cls.described().items() for s in k.symbol.split(", ")}
        known = {s.lower(): name for s, name in reversed(symbols.items())} | symbols | cls.synonyms
        if meant := known.get(typed) or known.get(key):
            refuse(f"unknown key. Did you mean '{meant}'?", typed)
        is_typo = difflib.get_close_matches(key, cls.file_keys(), cutoff=0.8)
        cure = suggestion(key, cls.file_keys())
        refuse(f"unknown key. {cure}", typed, may_be_misplaced=not is_typo)

    @classmethod
    @cache
    def headings(cls, prefix: str = "") -> "dict[str, type[Table]]":
        """The tables within it, under headings such as "[school]" and "[[scent.zone]]"."""
        found = {}
        for name, field in cls.model_fields.items():
            if inner := _table_in(field.annotation):
                is_named = get_origin(field.annotation) is dict
                path = prefix + (field.alias or name) + (".NAME" if is_named else "")
                found[f"[[{path}]]" if field.default == () else f"[{path}]"] = inner
                found |= inner.headings(f"{path}.")
        return found

    @classmethod
    def home_of(cls, typed: str) -> str | None:
        """The heading of the first table within it that has a key, unless it has the key itself."""
        (key,) = fold_keys({typed: None})
        homes = (heading for heading, table in cls.headings().items() if key in table.model_fields)
        return None if key in cls.model_fields else next(homes, None)


def _table_in(annotation: object) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
