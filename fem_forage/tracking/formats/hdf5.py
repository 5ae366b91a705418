"""HDF5 and netCDF: idtracker.ai, SLEAP, DeepLabCut, `movement`, and this package's own tracks."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...errors import InputError
from ..detections import (
    LEAST_LIKELIHOOD,
    Detections,
    FilmReader,
    Taken,
    of_poses,
    rate_of,
    require_size,
)
from ..layouts.deeplabcut import of_columns
from ..options import Reading
from ..timing import even_frames
from .arrays import IDTRACKER
from .plain_pickle import plain_content


def _whole(dataset: h5py.Dataset) -> np.ndarray:
    require_size((*dataset.shape, max(1, dataset.dtype.itemsize // 8)))
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} is kept in another file. Save it all in one.")
    return np.asarray(dataset[()])


def _texts(dataset: h5py.Dataset) -> list[str]:
    return [each.decode("utf-8", "replace") for each in _whole(dataset)]


def _frames(index: np.ndarray) -> np.ndarray | None:
    return index.astype(np.int64) if index.dtype.kind in "iu" else None


def _of_sleap(
    poses: np.ndarray, names: list[str], is_tracked: bool, reading: Reading
) -> Detections:
    """Without tracks, the instances of each frame are in any order."""
    taken = Taken("SLEAP's file", "its frames", "its tracks")
    found = of_poses(poses, names, reading.keypoint, taken, unit="px")
    return found if is_tracked or poses.shape[1] == 1 else found.untracked()


def _of_pandas(group: h5py.Group, reading: Reading) -> Detections:
    """Without pandas' own reader, which would unpickle the file's attributes."""
    if "table" in group:
        columns = plain_content(bytes(group["table"].attrs["values_block_0_kind"]))
        table = _whole(group["table"])
        return of_columns(columns, table["values_block_0"], _frames(table["index"]), reading)
    levels = [
        np.array(_texts(group[f"block0_items_level{n}"]))[_whole(group[f"block0_items_label{n}"])]
        for n in range(int(group.attrs["block0_items_nlevels"]))
    ]
    frames = _frames(_whole(group["axis1"])) if "axis1" in group else None
    return of_columns(
        np.transpose(levels).tolist(), _whole(group["block0_values"]), frames, reading
    )


def _of_sleap_analysis(file: h5py.File, reading: Reading) -> Detections:
    order = json.loads(file["tracks"].attrs.get("dims", '["track", "xy", "node", "frame"]'))
    axes = [order.index(name) for name in ("frame", "track", "node", "xy")]
    poses = _whole(file["tracks"]).transpose(axes)
    is_tracked = "track_names" not in file or file["track_names"].size > 0
    return _of_sleap(poses, _texts(file["node_names"]), is_tracked, reading)


def _of_sleap_project(path: Path, reading: Reading) -> Detections:
    try:
        import sleap_io
    except ImportError:
        raise InputError(
            "a .slp file needs sleap-io. Run: pip install sleap-io. Or export Analysis HDF5."
        ) from None
    labels = sleap_io.load_slp(str(path), open_videos=False)
    if len(labels.videos) > 1:
        raise InputError(f"it holds {len(labels.videos)} videos. Export each as Analysis HDF5.")
    names = list(labels.skeleton.node_names)
    return _of_sleap(labels.numpy(untracked=not labels.tracks), names, bool(labels.tracks), reading)


def of_dataset(data: Any, reading: Reading) -> Detections:
    names = {"individuals": "fish", "individual": "fish", "keypoints": "keypoint"}
    data = data.rename({old: new for old, new in names.items() if old in data.dims})
    position, told = data["position"], data.attrs
    require_size(position.shape)
    if told.get("source_software") == "DeepLabCut" and "confidence" in data:
        position = position.where(~(data["confidence"] < LEAST_LIKELIHOOD))
    lacking = [name for name in ("fish", "keypoint") if name not in position.dims]
    position = position.expand_dims({name: [""] for name in lacking})
    fps, times = rate_of(told.get("fps")), data["time"].values
    if told.get("kind") == "trial":  # whose last frame may come early
        is_even = len(times) < 3 or np.isclose(times[-1] - times[-2], times[1] - times[0])
        position = position[..., : len(times) - (not is_even), :, :]
        fps = (even_frames(times[: position.sizes["time"]]) or (None, None))[1]
    poses = position.transpose("time", "fish", "keypoint", "space").values
    unit = told.get("space_unit") or position.attrs.get("units")
    keypoints = [str(name) for name in position["keypoint"].values]
    taken = Taken("a netCDF dataset", "'time'", "its individuals", "'position'")
    return of_poses(poses, keypoints, reading.keypoint, taken, fps=fps, unit=unit)


def _read_netcdf(path: Path, reading: Reading, engine: str) -> Detections:
    import xarray

    undecoded: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    with xarray.open_dataset(path, engine=engine, **undecoded) as data:
        return of_dataset(data, reading)


def _read(path: Path, reading: Reading) -> Detections:
    if not h5py.is_hdf5(path):
        return _read_netcdf(path, reading, "scipy")
    with h5py.File(path, "r") as file:
        if any(isinstance(file.get(name, getlink=True), h5py.ExternalLink) for name in file):
            raise InputError("a part of it is kept in another file. Save it all in one.")
        if "trajectories" in file:
            fps = rate_of(file.attrs.get("frames_per_second"))
            unit = told if isinstance(told := file.attrs.get("length_unit"), str) else "px"
            return Detections.of_array(
                _whole(file["trajectories"]), fps=fps, unit=unit, taken=IDTRACKER
            )
        if "node_names" in file:
            return _of_sleap_analysis(file, reading)
        for group in (each for each in file.values() if "pandas_type" in each.attrs):
            return _of_pandas(group, reading)
        names = list(file)
    if "pred_points" in names:
        return _of_sleap_project(path, reading)
    if "position" not in names:
        raise InputError(
            "it is HDF5, but not of idtracker.ai, SLEAP, DeepLabCut or movement. Export CSV."
        )
    return _read_netcdf(path, reading, "h5netcdf")


READER = FilmReader("HDF5", lambda head, path: head.startswith((b"\x89HDF", b"CDF")), _read)
