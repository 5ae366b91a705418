"""One vocabulary of shapes for outline, obstacles, food, start and outcomes."""

import os
import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    model_validator,
)

from .. import limits
from .table import (
    Name,
    Number,
    Point,
    Point2,
    Point3,
    Positive,
    Table,
    fold_keys,
    refuse,
    suggestion,
)


class BaseShape(Table):
    kind: ClassVar[str]
    nested: ClassVar[bool] = False  # written { kind = { ... } }, not { kind = ... }

    def as_table(self) -> dict[str, Any]:
        table = self.model_dump(by_alias=True)
        return {self.kind: table} if self.nested else table


class _Corners(BaseShape):
    corners: Any

    @classmethod
    def name_arguments(cls, values: tuple[Any, ...]) -> dict[str, Any]:
        return {"corners": values[0] if len(values) == 1 else values} if values else {}

    @model_validator(mode="after")
    def _has_extent(self) -> Self:
        first, second = (c if isinstance(c, tuple) else (c,) for c in self.corners)
        if any(a == b for a, b in zip(first, second, strict=True)):
            refuse("has no width. Give two opposite corners.", self.kind)
        return self


class Interval(_Corners):
    """A stretch of the line, for schools in one dimension: `Interval(0, 1)`."""

    kind = "interval"
    corners: tuple[Number, Number] = Field(alias="interval")


class Rectangle(_Corners):
    """An axis-aligned rectangle from two opposite corners: `Rectangle((0, 0), (4, 4))`."""

    kind = "rectangle"
    corners: tuple[Point2, Point2] = Field(alias="rectangle")


class Box(_Corners):
    """An axis-aligned box from two opposite corners."""

    kind = "box"
    corners: tuple[Point3, Point3] = Field(alias="box")


class _Round(BaseShape):
    nested, positional = True, ("center", "radius")
    center: Any
    radius: Positive


class Circle(_Round):
    """A disk: `Circle(center=(1, 1), radius=0.5)`."""

    kind = "circle"
    center: Point2


class Sphere(_Round):
    """A ball: `Sphere(center=(1, 1, 1), radius=0.5)`."""

    kind = "sphere"
    center: Point3


class Ellipse(BaseShape):
    """An ellipse with two half-axes, turned anticlockwise by `angle` degrees."""

    kind, nested, positional = "ellipse", True, ("center", "radii", "angle")
    center: Point2
    radii: tuple[Positive, Positive]
    angle: Number = 0.0


class Cylinder(BaseShape):
    """A round cylinder between the centres of its two ends."""

    kind, nested, positional = "cylinder", True, ("base", "top", "radius")
    base: Point3
    top: Point3
    radius: Positive

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.base == self.top:
            refuse("is the same point as base. Give the centre of the other end.", "top")
        return self


class Polygon(BaseShape):
    """A polygon through its vertices, in either direction."""

    kind, positional = "polygon", ("points",)
    points: tuple[Point2, ...] = Field(
        alias="polygon", min_length=3, max_length=limits.OUTLINE_VERTICES
    )


class Wkt(BaseShape):
    """Well-known text. Shapely geometries are kept in this form."""

    kind = "wkt"
    wkt: Annotated[str, Field(strict=True)]


class Group(BaseShape):
    """A named physical group of the domain's mesh."""

    kind, positional = "group", ("name",)
    name: Name = Field(alias="group")


def path_text(path: Any) -> Any:
    return os.fspath(path) if isinstance(path, os.PathLike) else path


FileName = Annotated[Name, BeforeValidator(path_text)]
_Layers = Annotated[tuple[Name, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class File(BaseShape):
    """A drawing, map or mesh. It is projected if need be, then scaled, shifted and simplified."""

    kind, positional = "file", ("path",)
    path: FileName = Field(alias="file")
    scale: Positive = 1.0
    offset: Point | None = None
    simplify: Positive | None = None
    layers: _Layers = ()
    obstacle_layers: _Layers = ()
    coordinates: Literal["auto", "planar", "lonlat"] = "auto"


def parse_shape(given: Any) -> BaseShape:
    if isinstance(given, BaseShape):
        return given
    if hasattr(given, "geom_type") and hasattr(given, "wkt"):
        return Wkt(wkt=given.wkt)
    if isinstance(given, os.PathLike) or (isinstance(given, str) and re.search(r"\.\w+$", given)):
        given = {"file": given}
    if not isinstance(given, dict) or not given:
        refuse("should be a shape, such as { rectangle = [[0, 0], [4, 4]] } or { file = 'a.svg' }.")
    table = fold_keys(given)
    kinds = [key for key in table if key in _KINDS]
    if not kinds:
        key = next(iter(table))
        refuse(f"unknown shape. {suggestion(key, _KINDS)}", key)
    shape = _KINDS[kinds[0]]
    if len(kinds) > 1 or (shape.nested and len(table) > 1):
        refuse(f"should hold one shape and nothing else, not {' and '.join(table)}.")
    if shape.nested:
        nested: dict[str, BaseShape] = _nested_reader(shape).validate_python(table)
        return nested[shape.kind]
    return shape.model_validate(table)


_READERS: dict[type, TypeAdapter[Any]] = {}


def _nested_reader(shape: Any) -> TypeAdapter[Any]:
    """Reads { kind = { ... } }, so that errors carry the whole key."""
    if shape not in _READERS:
        _READERS[shape] = TypeAdapter(dict[str, shape])
    return _READERS[shape]


Shape = Annotated[Any, PlainValidator(parse_shape), PlainSerializer(lambda s: s.as_table())]


class Extrusion(BaseShape):
    """A flat shape pulled from one height to another: `Extrusion(shape, z=(0, 1))`."""

    kind, nested, positional = "extrusion", True, ("shape", "z")
    shape: Shape
    z: tuple[Number, Number]

    @model_validator(mode="after")
    def _has_height(self) -> Self:
        if self.z[0] == self.z[1]:
            refuse("has no height. Give the bottom and the top.", "z")
        return self


_KINDS: dict[str, type[BaseShape]] = {
    shape.kind: shape
    for shape in (Rectangle, Circle, Ellipse, Polygon, File, Wkt, Group)
    + (Box, Sphere, Cylinder, Extrusion, Interval)
}
