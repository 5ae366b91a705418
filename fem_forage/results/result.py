"""A result as users hold it, and the simplest kind: one trial. Files are read as they are used."""

from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from ..corrections import corrected_since
from ..errors import warn
from ..scenario.scenario import Scenario
from ..trial.habitat import Habitat
from ..trial.step_warnings import FLAGS, count_flags, flag_messages
from .containers import InMemory
from .netcdf import StoredFile
from .provenance import oldest_release
from .water import Field, Shown, field_of

if TYPE_CHECKING:
    import xarray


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
        return int(self.data.attrs["seed"])

    @cached_property
    def _geometry(self) -> dict[str, np.ndarray]:
        return self._source.geometry(int(self.data.attrs.get("geometry", 0)))

    @cached_property
    def scent(self) -> Field | None:
        """The mesh and the steady scent (of a sweep's first point). None in free space."""
        return field_of(Habitat.from_arrays(self._geometry), self._geometry)

    def _cautions(self) -> list[str]:
        """What the trials' flags say about the step."""
        data = self.data
        if "trials" in data:
            return flag_messages((data[name].sum() for name in FLAGS), int(data["trials"].sum()))
        return flag_messages(count_flags(np.array(data.get("flags", 0))), 1)

    def _warn_of_steps(self) -> None:
        for caution in self._cautions():
            warn(caution)

    def _outdated(self) -> str:
        """What was corrected after its trials were computed, if anything."""
        corrected = corrected_since(oldest_release(self.data.attrs))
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
        return self.data["time"]

    @property
    def position(self) -> "xarray.DataArray":
        """(time, fish, space)"""
        return self.data["position"]

    @property
    def velocity(self) -> "xarray.DataArray":
        return self.data["velocity"]

    @property
    def outcome(self) -> str:
        return str(self.data.attrs["outcome"])

    @property
    def number(self) -> int:
        return int(self.data.attrs["trial"])

    def __repr__(self) -> str:
        frames, fish, _ = self.position.shape
        return (
            f"<Trial {self.number}, seed {self.seed}: {self.outcome}; {fish} fish, {frames} frames>"
        )
