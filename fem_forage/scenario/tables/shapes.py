"""One vocabulary of shapes for outline, obstacles, food, start and outcomes."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    model_validator,
)

from ... import limits
from ..keys.table import (
    Key,
    Many,
    Name,
    NonNegative,
    Number,
    OneOrMore,
    Point,
    Point2,
    Point3,
    Positive,
    Table,
    as_points,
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

    @classmethod
    def in_file_form(cls, keys: dict[str, Any]) -> dict[str, Any]:
        table = super().in_file_form(keys)
        return {cls.kind: table} if cls.nested else table


_CORNERS = Key("two opposite corners, as one value or as two", "", "length")
_CENTER = Key("its centre", "", "length")
_RADIUS = Key("its radius", "", "length")


class _Corners(BaseShape):
    positional = ("corners",)
    corners: Annotated[Any, _CORNERS]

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
    corners: Annotated[tuple[Number, Number], Field(alias="interval"), _CORNERS]

    if TYPE_CHECKING:

        def __init__(self, *corners: Any) -> None: ...


class Rectangle(_Corners):
    """An axis-aligned rectangle from two opposite corners: `Rectangle((0, 0), (4, 4))`."""

    kind = "rectangle"
    corners: Annotated[tuple[Point2, Point2], Field(alias="rectangle"), _CORNERS]

    if TYPE_CHECKING:

        def __init__(self, *corners: Any) -> None: ...


class Box(_Corners):
    """An axis-aligned box from two opposite corners."""

    kind = "box"
    corners: Annotated[tuple[Point3, Point3], Field(alias="box"), _CORNERS]

    if TYPE_CHECKING:

        def __init__(self, *corners: Any) -> None: ...


class _Round(BaseShape):
    nested, positional = True, ("center", "radius")
    center: Annotated[Any, _CENTER]
    radius: Annotated[Positive, _RADIUS]


class Circle(_Round):
    """A disk: `Circle(center=(1, 1), radius=0.5)`."""

    kind = "circle"
    center: Annotated[Point2, _CENTER]

    if TYPE_CHECKING:

        def __init__(self, center: Point2, radius: float) -> None: ...


class Sphere(_Round):
    """A ball: `Sphere(center=(1, 1, 1), radius=0.5)`."""

    kind = "sphere"
    center: Annotated[Point3, _CENTER]

    if TYPE_CHECKING:

        def __init__(self, center: Point3, radius: float) -> None: ...


class Ellipse(BaseShape):
    """An ellipse with two half-axes, turned anticlockwise by `angle` degrees."""

    kind, nested, positional = "ellipse", True, ("center", "radii", "angle")
    center: Annotated[Point2, _CENTER]
    radii: Annotated[tuple[Positive, Positive], Key("its half-axes", "", "length")]
    angle: Annotated[Number, Key("of the first half-axis, in degrees anticlockwise from x")] = 0.0

    if TYPE_CHECKING:

        def __init__(self, center: Point2, radii: Point2, angle: float = 0.0) -> None: ...


class Cylinder(BaseShape):
    """A round cylinder between the centres of its two ends."""

    kind, nested, positional = "cylinder", True, ("base", "top", "radius")
    base: Annotated[Point3, Key("the centre of one end", "", "length")]
    top: Annotated[Point3, Key("the centre of the other", "", "length")]
    radius: Annotated[Positive, _RADIUS]

    if TYPE_CHECKING:

        def __init__(self, base: Point3, top: Point3, radius: float) -> None: ...

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.base == self.top:
            refuse("is the same point as base. Give the centre of the other end.", "top")
        return self


class Polygon(BaseShape):
    """A polygon through its vertices, in either direction."""

    kind, positional = "polygon", ("points",)
    points: Annotated[
        Many[Point2],
        Field(alias="polygon", min_length=3, max_length=limits.OUTLINE_VERTICES),
        Key("its vertices", "", "length"),
    ]

    if TYPE_CHECKING:

        def __init__(self, points: Any) -> None: ...


class Wkt(BaseShape):
    """Well-known text. Shapely geometries are kept in this form."""

    kind = "wkt"
    wkt: Annotated[str, Field(strict=True), Key("the text, such as POLYGON ((0 0, 1 0, 0 1, 0 0))")]


class Group(BaseShape):
    """A named physical group of the domain's mesh."""

    kind, positional = "group", ("name",)
    name: Annotated[Name, Field(alias="group"), Key("the group's name, in any letter case")]

    if TYPE_CHECKING:

        def __init__(self, name: str) -> None: ...


def path_text(path: Any) -> Any:
    return os.fspath(path) if isinstance(path, os.PathLike) else path


FileName = Annotated[Name, BeforeValidator(path_text)]


def _condition(text: str) -> str:
    if not text.partition("=")[0].strip() or "=" not in text:
        refuse(f'should be an attribute and its value, as in "name=Lake Erie", not {text!r}.')
    return text


class File(BaseShape):
    """A drawing, map or mesh. It is projected if need be, then scaled, shifted and simplified."""

    kind, positional = "file", ("path",)
    path: Annotated[FileName, Field(alias="file"), Key("its name, relative to the scenario file")]
    scale: Annotated[Positive, Key("multiplies the coordinates, after any projection")] = 1.0
    offset: Annotated[Point | None, Key("is then added", "", "length")] = None
    simplify: Annotated[
        Positive | None, Key("then drops detail smaller than this", "", "length")
    ] = None
    water_at: Annotated[
        Many[Point],
        BeforeValidator(as_points),
        Field(json_schema_extra={"x-one-or-more": True}),
        Key("the water is the areas around these points, as `mesh` prints them", "", "length"),
    ] = ()
    layers: Annotated[
        OneOrMore[Name], Key("the layers, or SVG ids and Inkscape labels, that hold the water")
    ] = ()
    obstacle_layers: Annotated[OneOrMore[Name], Key("those that hold obstacles")] = ()
    where: Annotated[
        OneOrMore[Annotated[Name, AfterValidator(_condition)]],
        Key('keeps the features of a map that have these attributes, as in "name=Lake Erie"'),
    ] = ()
    wall_width: Annotated[
        NonNegative | None,
        Key("the thickness of walls drawn as lines; 0 leaves loose lines out", "", "length"),
    ] = None
    tolerance: Annotated[
        Positive | None,
        Key("gaps up to this are closed; by default a thousandth of the drawing", "", "length"),
    ] = None
    coordinates: Annotated[
        Literal["auto", "planar", "lonlat", "metres"],
        Key(
            '"lonlat" for degrees, "planar" to take the numbers as they are, '
            '"metres" to reproject a projected map to true sizes, or "auto"'
        ),
    ] = "auto"
    crs: Annotated[
        Name | None, Key('its coordinate system, such as "EPSG:32633", if it names none')
    ] = None

    if TYPE_CHECKING:

        def __init__(self, path: str | os.PathLike[str], **keys: Any) -> None: ...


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
    kinds = [key for key in table if key in SHAPES]
    if not kinds:
        key = next(iter(table))
        refuse(f"unknown shape. {suggestion(key, SHAPES)}", key)
    shape = SHAPES[kinds[0]]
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


# A shape of this module, its table, a file's name, or a shapely polygon.
Shape = Annotated[
    Any,
    PlainValidator(parse_shape),
    PlainSerializer(lambda s: s.as_table()),
    WithJsonSchema({"x-shape": True}),
]


class Extrusion(BaseShape):
    """A flat shape pulled from one height to another: `Extrusion(shape, z=(0, 1))`."""

    kind, nested, positional = "extrusion", True, ("shape", "z")
    shape: Annotated[Shape, Key("a flat shape")]
    z: Annotated[tuple[Number, Number], Key("its bottom and its top", "", "length")]

    if TYPE_CHECKING:

        def __init__(self, shape: Shape, z: Point2) -> None: ...

    @model_validator(mode="after")
    def _has_height(self) -> Self:
        if self.z[0] == self.z[1]:
            refuse("has no height. Give the bottom and the top.", "z")
        return self


class LonLat(BaseShape):
    """A flat shape whose points are longitude and latitude: `LonLat(Circle((25.01, 60), 50))`.

    Radii stay lengths.
    """

    kind, positional = "lonlat", ("shape",)
    shape: Annotated[Shape, Field(alias="lonlat"), Key("a circle, ellipse, rectangle or polygon")]

    if TYPE_CHECKING:

        def __init__(self, shape: Shape) -> None: ...

    @model_validator(mode="after")
    def _is_flat(self) -> Self:
        if not isinstance(self.shape, Circle | Ellipse | Rectangle | Polygon | Wkt):
            refuse(
                "should hold a circle, ellipse, rectangle or polygon. "
                'Beside a file, write coordinates = "lonlat".',
                "lonlat",
            )
        return self


SHAPES: dict[str, type[BaseShape]] = {
    shape.kind: shape
    for shape in (Rectangle, Circle, Ellipse, Polygon, File, Wkt, Group)
    + (Box, Sphere, Cylinder, Extrusion, Interval, LonLat)
}
