"""The tables of a scenario. Defaults are those of the paper's configuration II."""

import math
import os
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from .. import limits
from .python import Detached
from .shapes import File, FileName, Shape
from .table import Flag, Name, NonNegative, Number, Point, Positive, Table, Whole, refuse


def detached(table: dict[str, Any], info: ValidationInfo) -> Detached:
    """The placeholder for a Python object, which only stored results may hold."""
    if not (info.context or {}).get("stored"):
        refuse("can only be given from Python: a scenario file never runs code.")
    return Detached(table["python"], table["digest"])


def _number_or_function(number: Any) -> Any:
    reader = TypeAdapter(number)

    def parse(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "python" in given:
            return detached(given, info)
        return given if callable(given) else reader.validate_python(given)

    return PlainValidator(parse)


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


def _ordered(exponents: tuple[float, float]) -> tuple[float, float]:
    if not 1 < exponents[0] < exponents[1]:
        refuse(f"should be [p, q] with 1 < p < q, not {list(exponents)}.")
    return exponents


_ONE_NOISE, _MANY_NOISES = TypeAdapter(NonNegative), TypeAdapter(tuple[NonNegative, ...])
Coefficient = Annotated[Any, _number_or_function(Positive)]
Density = Annotated[Any, _number_or_function(NonNegative)]
Exponents = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
MeshSource = Annotated[
    Any,
    PlainValidator(_parse_mesh),
    PlainSerializer(lambda mesh: mesh.as_table() if isinstance(mesh, File) else mesh),
]
Noise = Annotated[
    Any,
    PlainValidator(
        lambda v: (_MANY_NOISES if isinstance(v, list) else _ONE_NOISE).validate_python(v)
    ),
]


def _as_list(given: Any) -> Any:
    """One table where a list of them is expected, as in [food] for [[food]]."""
    return given if isinstance(given, list) else [given]


OneOrMore = BeforeValidator(_as_list)


class Domain(Table):
    """The water: an outline or a mesh, minus obstacles. With obstacles alone it is open water."""

    synonyms: ClassVar[dict[str, str]] = {"file": "outline = { file = ... }", "size": "cell_size"}
    outline: Shape | None = None
    obstacles: Annotated[tuple[Shape, ...], OneOrMore] = ()
    mesh: MeshSource | None = None
    cell_size: Positive | None = None
    refinement: Annotated[Number, Field(ge=0.1, le=100)] = 1.0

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


class Food(Table):
    """A patch that emits scent at `density` (f). `amount` is how much there is to eat."""

    synonyms: ClassVar[dict[str, str]] = {"f": "density"}
    shape: Shape
    density: Density = 50.0
    amount: Positive = 1.0


class Zone(Table):
    """A region with its own diffusion or decay. Later zones cover earlier ones."""

    shape: Shape
    diffusion: Positive | None = None
    decay: Positive | None = None


class Scent(Table):
    """The coefficients of -c ΔU + a U = f: numbers, or functions of an (n, d) array of points."""

    synonyms: ClassVar[dict[str, str]] = {"c": "diffusion", "a": "decay"}
    diffusion: Coefficient = 0.1
    decay: Coefficient = 0.2
    zones: Annotated[tuple[Zone, ...], OneOrMore] = Field((), alias="zone")


class Current(Table):
    """A steady flow: potential flow from `inlet` to `outlet`, or `field` of a mesh `file`."""

    inlet: Shape | None = None
    outlet: Shape | None = None
    speed: NonNegative | None = None
    file: FileName | None = None
    field: Name = "velocity"
    drift: NonNegative = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for key in ("inlet", "outlet", "speed"):
            if (getattr(self, key) is None) == (self.file is None):
                problem = "is missing" if self.file is None else "does not go with file"
                refuse(f"{problem}. Give either inlet, outlet and speed, or a file.", key)
        return self


class Feeding(Table):
    """Each fish within `reach` of a patch eats `rate` per unit time; the scent follows."""

    rate: NonNegative
    reach: NonNegative | None = None
    interval: Positive | None = None


class School(Table):
    """The fish. docs/model.md maps each key to the paper's symbol."""

    synonyms: ClassVar[dict[str, str]] = {
        **{"n": "size", "alpha": "attraction", "beta": "alignment", "gamma": "wall_avoidance"},
        **{"r": "spacing", "R": "wall_range", "k": "sensitivity", "sigma": "noise"},
        **{"p": "exponents", "q": "exponents", "P": "wall_exponents", "Q": "wall_exponents"},
    }
    size: Annotated[Whole, Field(ge=1, le=limits.FISH)] = 10
    start: Shape | None = None
    positions: Annotated[tuple[Point, ...], Field(min_length=1)] | None = None
    velocities: tuple[Point, ...] | None = None
    attraction: NonNegative = 1.0
    alignment: NonNegative = 1.0
    spacing: Positive = 0.1
    exponents: Exponents = (3.0, 5.0)
    wall_avoidance: NonNegative = 1.0
    wall_range: Positive = 0.2
    wall_exponents: Exponents = (3.0, 5.0)
    sensitivity: Number = 2.0
    noise: Noise = 0.001
    max_speed: Annotated[float, Field(strict=True, gt=0)] = 0.8
    drag: NonNegative = 0.0
    cutoff: Positive | None = None
    sense_through_walls: Flag = True

    @classmethod
    def complete(cls, table: dict[str, Any]) -> dict[str, Any]:
        if isinstance(table.get("positions"), list) and table["positions"]:
            table.setdefault("size", len(table["positions"]))
        velocities = table.get("velocities")
        if isinstance(velocities, list) and velocities and not isinstance(velocities[0], list):
            table["velocities"] = [velocities]
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("positions", "velocities", "noise"):
            values = getattr(self, key)
            shared = key != "positions"
            if isinstance(values, tuple) and len(values) not in (self.size, shared or self.size):
                cure = "Give one per fish" + (", or one for all." if shared else ".")
                refuse(f"has {len(values)} entries, but school.size is {self.size}. {cure}", key)
        if self.size > limits.FISH_WITHOUT_CUTOFF and self.cutoff is None:
            refuse(
                f"the limit is {limits.FISH_WITHOUT_CUTOFF:,} fish when all pairs interact. "
                "Set school.cutoff.",
                "size",
            )
        return self


class Time(Table):
    """How long, in which steps, by which scheme, and how often `run` saves a frame."""

    synonyms: ClassVar[dict[str, str]] = {"dt": "step", "t": "duration"}
    duration: Positive = 60.0
    step: Positive = 0.01
    scheme: Annotated[
        Literal["stable", "euler"],
        BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v),
    ] = "stable"
    save_interval: Positive | None = None

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if self.steps > limits.STEPS:
            refuse(
                f"time.duration / time.step is {self.steps:.3g} steps; the limit is "
                f"{limits.STEPS:,}. Take a larger step or a shorter duration.",
                "step",
            )
        if self.step > self.duration:
            refuse(f"is longer than time.duration ({self.duration:g}). Shorten it.", "step")
        if self.save_interval and self.steps / self.steps_in(self.save_interval) > limits.FRAMES:
            refuse(f"gives more than {limits.FRAMES:,} frames. Lengthen it.", "save_interval")
        return self

    @property
    def steps(self) -> int:
        """Equal steps that end exactly at `duration`, none longer than `step`."""
        return math.ceil(self.duration / self.step * (1 - 1e-12))

    def after(self, steps: Any) -> Any:
        """The time after so many steps, to the last digit the same in a longer run."""
        elapsed = steps / (self.steps / self.duration)
        return elapsed + (steps == self.steps) * (self.duration - elapsed)

    def steps_in(self, interval: float) -> int:
        return min(self.steps, max(1, round(interval / self.duration * self.steps)))


class Measures(Table):
    """How the school is measured. Distances default to multiples of `school.spacing`."""

    group_distance: Positive | None = None
    arrival_distance: NonNegative | None = None
    interval: Positive | None = None
    samples: Annotated[Whole, Field(ge=2, le=10_001)] = 11


class Outcome(Table):
    """A name for trials whose final state meets all the conditions given."""

    name: Name
    all_inside: Shape | None = None
    any_inside: Shape | None = None
    center_inside: Shape | None = None
    arrived: Flag | None = None

    @property
    def unconditional(self) -> bool:
        return all(value is None for key, value in self if key != "name")
