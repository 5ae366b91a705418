"""A result as users hold it, and the simplest kind: one trial. Files are read as they are used."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..errors import InputError, warn
from ..scenario.fields import SCENT
from ..scenario.scenario import Scenario
from ..trial.habitat import Habitat, array_name
from ..trial.step_warnings import FLAGS, count_flags, flag_messages
from .containers import InMemory
from .corrections import corrected_since
from .netcdf import StoredFile
from .provenance import oldest_release
from .water import Field, Shown, field_named, fields_of

if TYPE_CHECKING:
    import xarray

FILM = "film"  # the attribute with the quality of filmed tracks


class Result(Shown):
    def __init__(self, source: StoredFile | InMemory, group: str | None = None) -> None:
        self._source = source
        self.data: xarray.Dataset = source.open(group)

    @cached_property
    def scenario(self) -> Scenario:
        """Every key as it was run. Python functions and meshes in it are kept by name only."""
        attributes = self.data.attrs
        return Scenario.from_stored(
            attributes["scenario"], attributes["title"], oldest_release(attributes)
        )

    @property
    def seed(self) -> int:
        """The number from which all its randomness follows."""
        return int(self.data.attrs["seed"])

    def _fields_of(self, geometry: int, marks: int) -> dict[str, Field]:
        arrays = self._source.geometry(geometry)
        lines = arrays if marks == geometry else self._source.geometry(marks)
        return fields_of(Habitat.from_arrays(arrays), lines, self.scenario.units)

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Each field by its name, as it was at the start."""
        geometry = int(self.data.attrs.get("geometry", 0))
        return self._fields_of(geometry, int(self.data.attrs.get("marks", geometry)))

    @property
    def scent(self) -> Field | None:
        """The mesh and the steady scent (of a sweep's first point). None in free space."""
        return self.fields.get(SCENT)

    def _cautions(self) -> list[str]:
        """What the trials' flags say about the step."""
        data = self.data
        if "trials" in data:
            return flag_messages(
                (np.sum(data.get(name, 0)) for name in FLAGS), int(data["trials"].sum())
            )
        return flag_messages(count_flags(np.array(data.get("flags", 0))), 1)

    def _warn_of_steps(self) -> None:
        for caution in self._cautions():
            warn(caution)

    def _varied_values(self) -> dict[str, list[Any]]:
        return {}

    def _outdated(self) -> str:
        """What was corrected after its trials were computed, if anything."""
        corrected = corrected_since(self.scenario, self._varied_values())
        return corrected and f"{corrected} To recompute, repeat its command with --overwrite."

    def close(self) -> None:
        """Let go of the file. It is opened again if more is read, unless it has changed."""
        self._source.let_go()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Trial(Result):
    """One trial. `data` is an xarray dataset of its tracks and measures."""

    @property
    def time(self) -> "xarray.DataArray":
        """The time of each saved frame."""
        return self.data["time"]

    @property
    def position(self) -> "xarray.DataArray":
        """Where each fish was, as (time, fish, space). NaN once it is caught, or if not seen."""
        return self.data["position"]

    @property
    def velocity(self) -> "xarray.DataArray":
        """Each fish's velocity through the water, as (time, fish, space)."""
        return self.data["velocity"]

    @property
    def outcome(self) -> str:
        """The name of how it ended."""
        return str(self.data.attrs["outcome"])

    @property
    def number(self) -> int:
        """Which of its seed's trials it is, from 0."""
        return int(self.data.attrs["trial"])

    @property
    def quality(self) -> dict[str, float] | None:
        """Of filmed fish: gaps, jumps, fragments and tracking noise. None if it is simulated."""
        return dict(json.loads(self.data.attrs[FILM])) if FILM in self.data.attrs else None

    def _frame(self, time: float | None) -> int:
        """The saved one nearest a time; by default the last."""
        times = self.time.values
        if time is not None and not times[0] <= time <= times[-1]:
            raise InputError(
                f"time: {time} is outside the trial, which runs from 0 to {times[-1]:g}."
            )
        return len(times) - 1 if time is None else int(abs(times - time).argmin())

    def _changes(self, field: Field) -> bool:
        return array_name(field.name) in self.data

    def field(self, name: str = SCENT, time: float | None = None) -> Field:
        """A field as it was during the trial, with what the fish did to it.

        Args:
            name: of the field.
            time: the saved frame nearest to this is taken; by default the last.
        """
        field, frame = field_named(name, self.fields), self._frame(time)
        return (
            field._with(self.data[array_name(field.name)][frame].values)
            if self._changes(field)
            else field
        )

    def __repr__(self) -> str:
        frames, fish, _ = self.position.shape
        return (
            f"<Trial {self.number}, seed {self.seed}: {self.outcome}; {fish} fish, {frames} frames>"
        )
