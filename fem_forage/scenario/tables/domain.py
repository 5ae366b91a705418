"""The tables [domain] and [current]: the water."""

import os
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from ..keys.from_python import Detached, Values, detached
from ..keys.table import Key, Name, NonNegative, Number, OneOrMore, Positive, Table, refuse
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
    def bounded(self) -> bool:
        return self.outline is not None or self.mesh is not None


class Current(Table):
    """A steady flow: potential flow from `inlet` to `outlet`, `field` of a `file`, or `values`."""

    inlet: Annotated[
        Shape | None, Key("water enters evenly through the wall inside this shape")
    ] = None
    outlet: Annotated[Shape | None, Key("and leaves evenly through the wall inside this one")] = (
        None
    )
    speed: Annotated[NonNegative | None, Key("of the water at the inlet", "", "length/time")] = None
    file: Annotated[
        FileName | None,
        Key("a mesh with the water's velocity, in place of inlet, outlet and speed"),
    ] = None
    field: Annotated[Name, Key("the name of the velocity in that file")] = "velocity"
    values: Annotated[
        Values, Key("or, in Python, the velocity as an `ff.Solution` or a function of place")
    ] = None
    drift: Annotated[NonNegative, Key("the share of the current that carries the fish")] = 1.0

    @property
    def key(self) -> str:
        """That a finished current is given by."""
        return "current.file" if self.file else "current.values"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("file", "values") if getattr(self, key) is not None]
        if len(given) > 1:
            refuse("does not go with file. Keep one.", "values")
        for key in ("inlet", "outlet", "speed"):
            if (getattr(self, key) is None) != bool(given):
                problem = f"does not go with {given[0]}" if given else "is missing"
                refuse(f"{problem}. Give either inlet, outlet and speed, or a file.", key)
        return self
