"""The tables [scent], [feeding] and [field.NAME]: what spreads, and what uses it up."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ..formulas.tree import Formula, varies_in_time
from ..keys.from_python import Form
from ..keys.table import (
    Flag,
    Key,
    Name,
    NonNegative,
    Number,
    OneOrMore,
    Positive,
    Table,
    refuse,
)
from ..keys.varying import (
    FieldValues,
    NonNegativeInWater,
    NumberAtStart,
    NumberInWater,
    PositiveInWater,
)
from .shapes import FileName, Shape
from .sources import Food, Source

SCENT = "scent"


class Zone(Table):
    """A region with its own diffusion or decay. Later zones cover earlier ones."""

    shape: Annotated[Shape, Key("where the zone lies")]
    diffusion: Annotated[
        PositiveInWater | None, Key("in place of the field's", "c", "length^2/time")
    ] = None
    decay: Annotated[NonNegativeInWater | None, Key("in place of the field's", "a", "1/time")] = (
        None
    )


Zones = Annotated[OneOrMore[Zone], Field(alias="zone"), Key("regions with other coefficients")]


ACCURACY = 0.01
Accuracy = Annotated[
    Annotated[Number, Field(ge=1e-6, le=0.5)] | None,
    Key("the relative error that mesh and interval are to meet; by default 0.01", is_fitted=False),
]


class Scent(Table):
    """The coefficients of -c ΔU + a U = f. The scent fades over the length sqrt(c / a).

    Each may be a formula of place and time, or in Python a function of an (n, d) array of points.
    """

    diffusion: Annotated[PositiveInWater, Key("how fast scent spreads", "c", "length^2/time")] = 0.1
    decay: Annotated[PositiveInWater, Key("how fast scent fades", "a", "1/time")] = 0.2
    accuracy: Accuracy = None
    zones: Zones = ()


class Feeding(Table):
    """Fish eat the patches that they can reach, and the scent follows."""

    rate: Annotated[NonNegative, Key("what one fish eats", "", "food/time")]
    reach: Annotated[
        NonNegative | None,
        Key("how far a fish can eat, along a clear line; by default one spacing", "", "length"),
    ] = None
    interval: Annotated[
        Positive | None,
        Key(
            "time between updates of the food and its scent; by default from its accuracy",
            "",
            "time",
        ),
    ] = None


class Wall(Table):
    """What a field does at a part of the wall. Elsewhere, nothing passes."""

    shape: Annotated[Shape, Key("picks the wall inside it")]
    value: Annotated[NumberInWater | None, Key("the field is held at this", "", "field")] = None
    flux: Annotated[
        NumberInWater | None, Key("or this much enters the water", "q", "field length/time")
    ] = None
    exchange: Annotated[
        NonNegativeInWater | None, Key("or h (outside - U) enters", "h", "length/time")
    ] = None
    outside: Annotated[
        NumberInWater | None, Key("the value beyond an exchanging wall", "", "field")
    ] = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if [self.value, self.flux, self.exchange].count(None) != 2:
            refuse("needs exactly one of value, flux and exchange.")
        if (self.outside is None) != (self.exchange is None):
            refuse("goes with exchange. Give both, or neither.", "outside")
        return self


class NamedField(Table):
    """Anything that spreads through the water: ∂U/∂t = ∇·(c ∇U) - u·∇U - a U + f.

    Or give a finished field by `file` or `values`. With `diffusion`, it is only the start.
    """

    synonyms: ClassVar[dict[str, str]] = {"field": "array"}
    diffusion: Annotated[
        PositiveInWater | None, Key("how fast it spreads", "c", "length^2/time")
    ] = None
    decay: Annotated[
        NonNegativeInWater | None, Key("how fast it fades; by default 0", "a", "1/time")
    ] = None
    initial: Annotated[
        NumberAtStart | None,
        Key("it evolves from this; left out, it starts steady", "", "field"),
    ] = None
    inflow: Annotated[
        NumberInWater | None,
        Key("its value in the water that a current brings in; by default 0", "", "field"),
    ] = None
    accuracy: Accuracy = None
    carried: Annotated[Flag, Key("whether the current carries it")] = True
    radius: Annotated[
        Positive | None,
        Key("within which a fish releases and absorbs; by default about two cells", "", "length"),
    ] = None
    file: Annotated[FileName | None, Key("a mesh that holds the field")] = None
    array: Annotated[Name | None, Key("its name in that file; by default the field's")] = None
    values: Annotated[
        FieldValues | None,
        Key(
            "a formula of place and time; in Python also a function of place, or an `ff.Solution`",
            "",
            "field",
        ),
    ] = None
    bilinear: Annotated[Form, Key("in Python, a scikit-fem form to add on the left")] = None
    linear: Annotated[Form, Key("and one to add on the right")] = None
    sources: Annotated[OneOrMore[Source], Field(alias="source"), Key("what gives it off")] = ()
    walls: Annotated[OneOrMore[Wall], Field(alias="wall"), Key("where it passes the wall")] = ()
    zones: Zones = ()

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        starts = [key for key in ("initial", "file", "values") if getattr(self, key) is not None]
        if len(starts) > 1:
            refuse(f"cannot be given together with {starts[0]}. Keep one.", starts[1])
        if varies_in_time(self.values) and self.has_equation:
            refuse("is only the start if the field spreads. Remove t, or diffusion.", "values")
        if self.array and not self.file:
            refuse("names an array of a file. Add file.", "array")
        return self

    @property
    def is_given(self) -> bool:
        return self.file is not None or self.values is not None

    @property
    def has_equation(self) -> bool:
        return self.diffusion is not None or self.bilinear is not None

    @property
    def starts_steady(self) -> bool:
        return self.initial is None and not self.is_given

    @property
    def is_driven(self) -> bool:
        """Whether anything but fish adds to it."""
        return bool(self.sources or self.walls or self.linear or self.inflow)

    @property
    def formulas_in_time(self) -> list[Formula]:
        tables = (self, *self.sources, *self.walls, *self.zones)
        return [value for table in tables for _, value in table if varies_in_time(value)]

    @property
    def changes_by_itself(self) -> bool:
        if self.formulas_in_time:
            return True
        is_constant = all(source.is_constant for source in self.sources)
        return self.has_equation and not (self.starts_steady and is_constant)

    def require_equation_or_values(self, key: str) -> None:
        needs = self.sources or self.walls or self.zones or self.decay or self.linear or self.inflow
        if not self.has_equation and (needs or not self.is_given):
            cure = "The field needs it to evolve." if self.is_given else "Add it, or a file."
            refuse(f"is missing. {cure}", f"{key}.diffusion")


def scent_as_field(scent: Scent, food: Sequence[Food], long_form: NamedField | None) -> NamedField:
    """[scent] and [[food]], joined with any [field.scent]. All of its sources are food."""
    field = long_form or NamedField.model_construct()
    keys: dict[str, Any] = {
        "sources": (*food, *(Food.model_construct(**dict(each)) for each in field.sources)),
        "zones": (*scent.zones, *field.zones),
    }
    for key in ("diffusion", "decay"):
        short, long = getattr(scent, key), getattr(field, key)
        if long is None:
            keys[key] = short if field.has_equation or not field.is_given else None
        elif short not in (long, Scent.model_fields[key].default):
            refuse(f"is also given as scent.{key}. Keep one.", f"field.scent.{key}")
    if scent.accuracy and field.accuracy not in (None, scent.accuracy):
        refuse("is also given as scent.accuracy. Keep one.", "field.scent.accuracy")
    return field.model_copy(update=keys | {"accuracy": field.accuracy or scent.accuracy})
