"""The tables [domain] and [current]: the water."""

import os
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from ... import limits
from ..formulas.tree import varies_in_time
from ..keys.from_python import Detached, detached
from ..keys.table import Flag, Key, Name, NonNegative, Number, OneOrMore, Positive, Table, refuse
from ..keys.varying import NonNegativeInWater, NumberInTime, SpeedInWater, VelocityInWater
from .shapes import File, FileName, Shape


def _parse_mesh(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str | os.PathLike):
        return File.model_validate({"file": given})
    if isinstance(given, dict):
        return detached(given, info) if "python" in given else File.model_validate(given)
    if hasattr(given, "generate_mesh"):
        try:
            return given.generate_mesh()
        except Exception as error:  # Gmsh raises plain exceptions
            refuse(f"pygmsh could not mesh the model ({error}). Pass it inside its `with` block.")
    if not isinstance(given, File | Detached) and not hasattr(given, "cells"):
        refuse(f"should be a file name, a meshio mesh or a pygmsh model, not {given!r:.80}.")
    return given


MeshSource = Annotated[
    Any,
    PlainValidator(_parse_mesh, json_schema_input_type=str | File),
    PlainSerializer(lambda mesh: mesh.as_table() if isinstance(mesh, File) else mesh),
]


class Domain(Table):
    """The water: an outline or a mesh, minus obstacles.

    Leave it out for unbounded space. With obstacles alone it is open water. Food needs walls.
    """

    synonyms: ClassVar[dict[str, str]] = {"file": "outline = { file = ... }", "size": "cell_size"}
    outline: Annotated[Shape | None, Key("the water's outer shape")] = None
    obstacles: Annotated[
        OneOrMore[Shape],
        Key("shapes cut from the water; they may touch or cross the wall and each other"),
    ] = ()
    mesh: Annotated[
        MeshSource | None,
        Key(
            "a finished mesh, in place of outline and obstacles: a file, "
            "or in Python also a meshio mesh or a pygmsh model"
        ),
    ] = None
    cell_size: Annotated[
        Positive | None,
        Key("the largest cell; by default, cells follow from the fields' accuracy", "", "length"),
    ] = None
    refinement: Annotated[
        Number, Field(ge=0.1, le=100), Key("divides all cell sizes, near food and corners too")
    ] = 1.0
    depth: Annotated[
        NonNegativeInWater | None,
        Key("of flat water; by default that of a hydraulic model's result, or none", "h", "length"),
    ] = None
    depth_array: Annotated[Name | None, Key("or the array of the mesh's file that holds it")] = None
    dry_below: Annotated[
        NonNegative | None,
        Key("cells of a result that are shallower are land; by default 0.01 m", "", "length"),
    ] = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.mesh is not None and self.outline is not None:
            refuse("cannot be given together with outline. Keep one.", "mesh")
        if self.mesh is not None and self.obstacles:
            refuse(
                "cannot be cut from a finished mesh. Write outline = { file = ... } in place of "
                "mesh = ..., and the mesh's outline is meshed anew.",
                "obstacles",
            )
        if self.depth is not None and self.depth_array:
            refuse("cannot be given together with depth. Keep one.", "depth_array")
        return self

    @property
    def size_key(self) -> str | None:
        """By which the user has settled the cells, so that no error splits them."""
        if self.cell_size is not None:
            return "domain.cell_size"
        if self.refinement < 1:
            return "domain.refinement"
        return None if self.mesh is None else "domain.mesh"

    @property
    def file(self) -> File | None:
        """That the water is read from."""
        source = self.outline if self.mesh is None else self.mesh
        return source if isinstance(source, File) else None

    @property
    def bounded(self) -> bool:
        return self.outline is not None or self.mesh is not None


class Opening(Table):
    """A part of the wall through which water enters or leaves. Fish do not pass it."""

    shape: Annotated[Shape, Key("picks the wall inside it")]
    discharge: Annotated[
        NumberInTime | None,
        Key(
            "volume per time, positive in; in flat water without a depth, per unit of depth. "
            "Left out, it is a free outlet",
            "Q",
        ),
    ] = None


# The keys that go together, by the way in which a current is given.
_WAYS = {
    "file": ("file",),
    "values": ("values",),
    "opening": ("openings",),
    "inlet": ("inlet", "outlet", "speed"),
}


class Current(Table):
    """The water's flow: solved between an inlet and an outlet or other openings, or given.

    A flow that is solved is potential flow, unless it has a `viscosity`.
    """

    inlet: Annotated[Shape | None, Key("water enters through the wall inside this shape")] = None
    outlet: Annotated[Shape | None, Key("and leaves through the wall inside this one")] = None
    speed: Annotated[SpeedInWater | None, Key("of the water at the inlet", "", "length/time")] = (
        None
    )
    openings: Annotated[
        OneOrMore[Opening],
        Field(alias="opening", max_length=limits.OPENINGS),
        Key("several inlets and outlets, in place of those three keys"),
    ] = ()
    viscosity: Annotated[
        Positive | None,
        Key("an eddy viscosity, for jets and eddies in flat water", "ν", "length^2/time"),
    ] = None
    accuracy: Annotated[
        Annotated[Positive, Field(le=0.5)],
        Key("if that flow never settles, the relative error allowed in its mean over time"),
    ] = 0.1
    values: Annotated[
        VelocityInWater | None,
        Key(
            "or the velocity, as a formula of place and time for each axis; in Python also an "
            "`ff.Solution` or a function of place",
            "",
            "length/time",
        ),
    ] = None
    file: Annotated[FileName | None, Key("or a hydraulic model's result, or a mesh with data")] = (
        None
    )
    field: Annotated[
        Name, Key('the velocity in that file, such as "U" or "ua, va"; by default it is found')
    ] = "velocity"
    unit: Annotated[Name | None, Key('of that velocity, such as "cm/s", if the file is wrong')] = (
        None
    )
    layers: Annotated[
        Name | None, Key("a dimension of that file to average over evenly, if it is not clear")
    ] = None
    start: Annotated[
        Number | None,
        Key(
            "follows the file from this of its times on, or from its first if 0; "
            "left out, its last time stands still",
            "",
            "time",
        ),
    ] = None
    repeats: Annotated[Flag, Key("whether the file begins again after its last time")] = False
    drift: Annotated[NonNegative, Key("the share of the current that carries the fish")] = 1.0

    @property
    def key(self) -> str:
        """That it is given by."""
        return f"current.{self._ways[0]}"

    @property
    def _ways(self) -> list[str]:
        def is_given(key: str) -> bool:
            return (value := getattr(self, key)) is not None and value != ()

        return [way for way, keys in _WAYS.items() if any(map(is_given, keys))]

    @property
    def is_solved(self) -> bool:
        return self.file is None and self.values is None

    @property
    def follows_file(self) -> bool:
        return self.file is not None and (self.start is not None or self.repeats)

    @property
    def numbers(self) -> list[Any]:
        """All that may be formulas."""
        values = self.values if isinstance(self.values, tuple) else ()
        return [self.speed, *values, *(opening.discharge for opening in self.openings)]

    @property
    def changes(self) -> bool:
        return self.follows_file or any(map(varies_in_time, self.numbers))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        cure = "Give either inlet, outlet and speed, or openings, or values, or a file."
        way, *others = self._ways or ["inlet"]
        for other in others[:1]:
            refuse(f"does not go with {way}. {cure}", other)
        for key in _WAYS["inlet"] if way == "inlet" else ():
            if getattr(self, key) is None:
                refuse(f"is missing. {cure}", key)
        if self.viscosity and not self.is_solved:
            refuse(
                f"does not go with {way}, since that current is finished. Remove it.", "viscosity"
            )
        if self.openings and all(opening.discharge is None for opening in self.openings):
            refuse("none has a discharge, so nothing flows. Give one.", "opening")
        return self
