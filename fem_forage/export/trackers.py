"""Tracks in the layouts that other tools read, a few frames at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..errors import InputError
from ..folders import PathLike, free_file, replacing
from ..results.kinds import require
from ..results.result import Trial, states_in
from ..results.storage.hdf5_output import new_hdf5
from ..results.storage.netcdf import new_netcdf
from ..results.tables import with_units
from ..scenario.keys.table import suggestion


def _pieces(data: Any) -> Iterator[tuple[slice, Any]]:
    stride, frames = max(1, 100_000 // data.sizes["fish"]), data.sizes["time"]
    for first in range(0, frames, stride):
        place = slice(first, min(first + stride, frames))
        yield place, data.isel(time=place)


def _write_csv(trial: Trial, path: Path) -> None:
    import pandas

    for place, piece in _pieces(trial.data):
        time, fish = np.meshgrid(piece["time"], piece["fish"], indexing="ij")
        columns = {"time": time, "fish": fish}
        for prefix, name in (("", "position"), ("v", "velocity")):
            values = np.moveaxis(piece[name].values, 2, 0)
            columns |= {prefix + a: v for a, v in zip(piece["space"].values, values, strict=True)}
        columns["group"] = piece["group"].values
        columns |= {f"state:{name}": each.values for name, each in states_in(piece).items()}
        table = pandas.DataFrame({name: values.ravel() for name, values in columns.items()})
        if "species" in piece:
            table["species"] = np.tile(piece["species"].values, len(time))
        table = with_units(table.dropna(subset="x"), trial.scenario.units)
        table.to_csv(path, mode="a" if place.start else "w", header=not place.start, index=False)


def _as_film(trial: Trial, tool: str, dimensions: tuple[int, ...]) -> tuple[Any, float]:
    """Evenly spaced frames and their rate: a last frame that comes early is left off."""
    times = trial.time.values
    if trial.position.shape[2] not in dimensions or len(times) < 2:
        kinds = " or ".join(f"{each}D" for each in dimensions)
        raise InputError(f"{tool} holds {kinds} tracks of two frames or more. Export CSV instead.")
    is_even = np.isclose(times[-1] - times[-2], times[1], rtol=1e-6, atol=0)
    return trial.data.isel(time=slice(None if is_even else -1)), float(1 / times[1])


def _write_movement(trial: Trial, path: Path) -> None:
    data, rate = _as_film(trial, "movement", (2, 3))
    coordinates = {
        "time": data["time"].values,
        "space": data["space"].values.tolist(),
        "keypoint": ["centroid"],
        "individual": [f"fish_{number}" for number in data["fish"].values],
    }
    sizes = {name: len(values) for name, values in coordinates.items()}
    with new_netcdf(path) as file:
        units = trial.scenario.units
        time_unit = "seconds" if units.time in (None, "s") else units.time
        file.attrs.update(ds_type="poses", source_software="fem_forage")
        file.attrs.update(fps=rate, time_unit=time_unit)
        file.attrs.update({"space_unit": units.length} if units.length else {})
        for name, labels in coordinates.items():
            file.add(name, (name,), labels)
        file.reserve("position", sizes, np.dtype(float))
        of_points = {axis: size for axis, size in sizes.items() if axis != "space"}
        file.reserve("confidence", of_points, np.dtype(float))
        for place, piece in _pieces(data):
            values = piece["position"].values.swapaxes(1, 2)[:, :, None]
            file.put("position", (place,), values)
            file.put("confidence", (place,), 1.0 * np.isfinite(values[:, 0]))


def _write_idtracker(trial: Trial, path: Path) -> None:
    data, rate = _as_film(trial, "idtracker.ai", (2,))
    with new_hdf5(path) as (file, output):
        file.attrs["frames_per_second"] = rate
        file.attrs.update({f"{name}_unit": unit for name, unit in trial.scenario.units if unit})
        trajectories = file.create_dataset("trajectories", data["position"].shape, float)
        for place, piece in _pieces(data):
            values = piece["position"].values
            with output.guarded():
                trajectories[place] = values


_WRITERS = {"csv": _write_csv, "movement": _write_movement, "idtracker": _write_idtracker}
_BY_SUFFIX = {".csv": "csv", ".nc": "movement", ".h5": "idtracker", ".hdf5": "idtracker"}


def export_tracks(
    trial: Trial,
    path: PathLike,
    layout: Literal["csv", "movement", "idtracker"] | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write a trial's tracks for R, a spreadsheet or a tracking tool.

    Args:
        trial: a simulated trial or a film.
        path: the file.
        layout: "csv", "movement" or "idtracker"; by default told from the ending .csv, .nc or .h5.
        overwrite: whether an existing file may be replaced.
    """
    require("export_tracks", trial, Trial)
    path = free_file(path, overwrite)
    if trial.path == path.absolute():
        raise InputError(f"{path} is the result itself. Choose another name.")
    chosen = layout or _BY_SUFFIX.get(path.suffix.lower(), path.suffix)
    if chosen not in _WRITERS:
        raise InputError(f"{path}: unknown layout '{chosen}'. {suggestion(chosen, _WRITERS)}")
    with replacing(path) as partial:
        _WRITERS[chosen](trial, partial)
