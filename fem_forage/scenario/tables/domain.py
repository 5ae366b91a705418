"""The table [domain]."""

import os
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from ..keys.from_python import Detached, detached
from ..keys.key import Key
from ..keys.table import Number, OneOrMore, Positive, Table, refuse
from .shapes import File, Shape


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
        Key("the largest cell; the default follows the water and the scent", "", "length"),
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
    def bounded(self) -> bool:
        return self.outline is not None or self.mesh is not None
