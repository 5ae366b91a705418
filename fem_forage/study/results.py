"""Stored results as users hold them. Arrays are read only when they are used."""

import io
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import h5netcdf
import numpy as np

from ..corrections import corrected_since
from ..errors import InputError, warn
from ..folders import PathLike
from ..scenario.model import Scenario
from ..scenario.table import suggestion
from .assembly import write_study
from .flags import FLAGS, count_flags, flag_messages
from .habitat import Habitat
from .netcdf import Source, oldest_release, require_readable
from .scene import Field, Shown, Water, field_of
from .statistics import Best, best_set, curve_shape
from .store import STORE_NAME, open_store

TRACKS_NAME, STUDY_NAME = "tracks.nc", "study.nc"


class Result(Shown):
    def __init__(self, source: Source, group: str | None = None) -> None:
        self._source = source
        self.data: Any = source.open(group)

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
    def time(self) -> Any:
        return self.data["time"]

    @property
    def position(self) -> Any:
        """(time, fish, space)"""
        return self.data["position"]

    @property
    def velocity(self) -> Any:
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


class Study(Result):
    """A sweep. `data` is an xarray dataset with one dimension for each varied key."""

    @property
    def varied(self) -> list[str]:
        return list(json.loads(self.data.attrs["varied"]))

    @property
    def probability(self) -> Any:
        """(varied keys..., outcome)"""
        return self.data["probability"]

    def _table(self, along: str, columns: dict[str, str]) -> Any:
        chosen = self.data[list(columns)].rename(columns)
        return chosen.to_dataframe(dim_order=[*self.varied, along]).reset_index()

    @property
    def summary(self) -> Any:
        """Each outcome's count, probability and Wilson interval, as a pandas table."""
        names = ("count", "trials", "probability", "low", "high")
        return self._table("outcome", {name: name for name in names})

    @property
    def measures(self) -> Any:
        """Each school measure's mean and interval over the trials that have it."""
        names = ("trials", "mean", "low", "high")
        return self._table("measure", {f"measure_{name}": name for name in names})

    @cached_property
    def example(self) -> Trial | None:
        """Trial 0 at the best point, with its tracks. None while the sweep is unfinished."""
        return Trial(self._source, "example") if self.data.attrs.get("has_example") else None

    def _outcome(self, outcome: str | None) -> str:
        names = [str(name) for name in self.data["outcome"].values]
        if outcome is not None and outcome not in names:
            raise InputError(f"there is no outcome '{outcome}'. {suggestion(outcome, names)}")
        return outcome or main_outcome(names)

    def best(self, outcome: str | None = None) -> Best:
        """Where an outcome is most probable: by default `success`, or else the first."""
        name, trials = self._outcome(outcome), self.data["trials"].values
        if not self.varied or not trials.all():
            raise InputError("a best value needs a varied key, and trials at each of its values.")
        wanted = list(self.data["outcome"].values).index(name)
        blocks = int(min(trials.min(), 1000, max(20, 5_000_000 // trials.size)))
        counts = np.zeros((2, trials.size, blocks))
        for row, place in enumerate(np.ndindex(trials.shape)):
            outcomes = self.data["outcome_index"][place].values
            chosen = outcomes[outcomes >= 0] == wanted
            for block in range(blocks):
                counts[:, row, block] = chosen[block::blocks].sum(), len(chosen[block::blocks])
        kept = best_set(counts[0], counts[1], draws=min(2000, max(200, 20_000_000 // trials.size)))
        coordinates = [self.data[key].values for key in self.varied]
        points = [
            {k: c.tolist()[i] for k, c, i in zip(self.varied, coordinates, place, strict=True)}
            for place in np.ndindex(trials.shape)
        ]
        probability = self.probability.sel(outcome=name).values.ravel()
        bounds = self.data[["low", "high"]].sel(outcome=name)
        return Best(
            name,
            points[probability.argmax()],
            float(probability.max()),
            [point for point, is_kept in zip(points, kept, strict=True) if is_kept],
            curve_shape(kept.reshape(trials.shape), coordinates),
            float(bounds["high"].max() - bounds["low"].min()),
        )

    def __repr__(self) -> str:
        varied, trials = ", ".join(self.varied) or "nothing", int(self.data["trials"].sum())
        return f"<Study varying {varied}, seed {self.seed}: {trials:,} trials>"


_HINTS: dict[type, str] = {
    Trial: "a trial, from ff.simulate; a study has one as its .example",
    Study: "a study, from ff.sweep",
    Field: "a scent, from ff.solve_scent; a trial or a study has one as its .scent",
    Water: "a mesh, from ff.make_mesh; a trial or a study has one as its .scent",
}


def require(function: str, given: object, *kinds: type) -> None:
    """Refuse, say, a run where a sweep is wanted."""
    if not isinstance(given, kinds):
        wanted = ", or ".join(_HINTS[kind] for kind in kinds)
        cure = " ff.load_result opens a folder." if isinstance(given, str | os.PathLike) else ""
        raise InputError(f"{function} got {given!r:.80}. It needs {wanted}.{cure}")


def main_outcome(names: list[str]) -> str:
    return next((name for name in names if name.casefold() == "success"), names[0])


def _unfinished(path: Path) -> Study:
    buffer = io.BytesIO()
    with open_store(path, read_only=True) as store, h5netcdf.File(buffer, "w") as file:
        if store.note("sweep") is None:
            raise InputError(f"{path.parent} holds no trials yet. Run its sweep again.")
        write_study(file, store)
    warn(f"{path.parent} is an unfinished sweep. The same command resumes it.")
    return Study(Source(buffer.getvalue()))


def _is_finished(store_path: Path) -> bool:
    with open_store(store_path, read_only=True) as store:
        return bool((store.note("sweep") or {}).get("finished"))


def load_result(path: PathLike) -> Trial | Study:
    """Open the folder of a run or a sweep, or its tracks.nc or study.nc."""
    path = Path(path)
    if path.is_dir():
        file = next((path / n for n in (STUDY_NAME, TRACKS_NAME) if (path / n).exists()), None)
        if (path / STORE_NAME).exists() and not (file and _is_finished(path / STORE_NAME)):
            return _unfinished(path / STORE_NAME)
        if file is None:
            raise InputError(f"{path} holds no {TRACKS_NAME} or {STUDY_NAME}. Check the folder.")
        path = file
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the folder of a run or a sweep.")
    try:
        with h5netcdf.File(path, "r") as stored:
            kind, version = stored.attrs.get("kind"), stored.attrs.get("format_version")
        require_readable(version if kind in ("trial", "study") else None, path)
        return (Trial if kind == "trial" else Study)(Source(path.absolute()))
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be opened ({error}). It is damaged, still being written, or no result."
        ) from None
