"""A result as users hold it, and the simplest kind: one trial. Files are read as they are used."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from ..display import Shown
from ..errors import InputError, warn
from ..habitat.habitat import Habitat, array_name
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT
from ..trial.step_warnings import FLAGS, count_flags, flag_messages
from .corrections import corrected_since
from .points import varied_values
from .storage.containers import FIELD_ERRORS, InMemory
from .storage.netcdf import StoredFile
from .storage.provenance import oldest_release
from .water import Field, at_time, field_named, fields_of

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
        release = oldest_release(attributes)
        return Scenario.from_stored(attributes["scenario"], attributes["title"], release)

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
    def field_errors(self) -> dict[str, float]:
        """Each solved field's estimated relative error; of a sweep, at its worst point."""
        return dict(json.loads(self.data.attrs.get(FIELD_ERRORS, "{}")))

    @property
    def scent(self) -> Field | None:
        """The mesh and the steady scent (of a sweep's first point). None in free space."""
        return self.fields.get(SCENT)

    @property
    def path(self) -> Path | None:
        """Of the file that it is read from; None if it is in memory."""
        return self._source.path

    @property
    def warnings(self) -> list[str]:
        """Signs that the time step was too large, or that the top speed held fish back."""
        data = self.data
        if "trials" in data:
            counts = (np.sum(data.get(name, 0)) for name in FLAGS)
            return flag_messages(counts, int(data["trials"].sum()))
        return flag_messages(count_flags(np.array(data.get("flags", 0))), 1)

    @cached_property
    def outdated(self) -> str:
        """What later releases have corrected that may affect it. Usually empty."""
        corrected = corrected_since(self.scenario, varied_values(self.data))
        return corrected and f"{corrected} To recompute, repeat its command with --overwrite."

    def close(self) -> None:
        """Let go of the file. It is opened again if more is read, unless it has changed."""
        self._source.let_go()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def warn_of_steps(result: Result) -> None:
    for text in result.warnings:
        warn(text)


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

    def frame_at(self, time: float | None) -> int:
        """The number of the saved frame that is nearest to a time.

        Args:
            time: within the trial, or None for its end.
        """
        times = self.time.values
        if time is not None and not times[0] <= time <= times[-1]:
            raise InputError(f"time: {time} is outside the trial, from 0 to {times[-1]:g}.")
        return len(times) - 1 if time is None else int(abs(times - time).argmin())

    @property
    def changing_fields(self) -> list[str]:
        """The names of the fields that are saved with each frame."""
        return [name for name in self.fields if array_name(name) in self.data]

    @property
    def states(self) -> dict[str, "xarray.DataArray"]:
        """Each of the fish's states by its name, as (time, fish)."""
        return states_in(self.data)

    def field(self, name: str = SCENT, time: float | None = None) -> Field:
        """A field as it was during the trial, with what the fish did to it.

        Args:
            name: of the field.
            time: the saved frame nearest to this is taken; by default the last.
        """
        field, frame = field_named(name, self.fields), self.frame_at(time)
        time = float(self.time[frame])
        if field.name in self.changing_fields:
            return at_time(field, time, self.data[array_name(field.name)][frame].values)
        return at_time(field, time) if field.habitat.flow_changes else field

    def __repr__(self) -> str:
        frames, fish, _ = self.position.shape
        size = f"{fish} fish, {frames} frames"
        return f"<Trial {self.number}, seed {self.seed}: {self.outcome}; {size}>"


def thinned(trial: Trial, frames: int, fish: int | None = None) -> "xarray.Dataset":
    """The trial's data with about so many frames and fish at most. The last frame stays."""
    total, size, _ = trial.position.shape
    picked = np.unique(np.append(np.arange(0, total, -(-total // frames)), total - 1))
    shown = np.arange(0, size, -(-size // (fish or size)))
    if len(shown) == size:
        return trial.data.isel(time=picked)
    firsts = np.unique(species_numbers(trial.data), return_index=True)[1]  # a lone predator stays
    return trial.data.isel(time=picked, fish=np.union1d(shown, firsts))


def species_names(data: "xarray.Dataset") -> list[str]:
    """Of those that have fish, in the scenario's order."""
    return list(dict.fromkeys(map(str, data["species"].values))) if "species" in data else []


def species_numbers(data: "xarray.Dataset") -> np.ndarray:
    """Each fish's place in `species_names`. The fish of a species follow each other."""
    if "species" not in data:
        return np.zeros(data.sizes["fish"], np.int64)
    names = data["species"].values
    return np.append(0, np.cumsum(names[1:] != names[:-1]))


def states_in(data: "xarray.Dataset") -> dict[str, "xarray.DataArray"]:
    named = ((str(name).partition(":"), values) for name, values in data.items())
    return {state: values for (kind, _, state), values in named if kind == "states"}
