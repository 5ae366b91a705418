"""NumPy's files: a plain array, idtracker.ai's pickled dict, and TRex's archive of one fish."""

import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..detections import Detections, FilmReader, one_keypoint, rate_of, require_size
from .plain_pickle import plain_content


def _content(file: Any) -> Any:
    version = np.lib.format.read_magic(file)
    npy = np.lib.format
    header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = header(file)
    require_size(shape)
    if kind.hasobject:
        return plain_content(file.read())
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def of_content(content: Any) -> Detections:
    if isinstance(content, np.ndarray):
        if content.ndim == 2 and content.shape[1] > 2 and (np.diff(content[:, 0]) >= 0).all():
            raise InputError(
                "its first column looks like frames or times. Give it as a CSV with a header, or "
                "as (frame, fish, axis)."
            )
        is_one_fish = content.ndim == 2 and content.shape[1] < 4
        return Detections.of_array(content[:, None] if is_one_fish else content)
    if not (isinstance(content, dict) and isinstance(content.get("trajectories"), np.ndarray)):
        raise InputError("it holds neither an array nor idtracker.ai's 'trajectories'.")
    fps = rate_of(content.get("frames_per_second"))
    return Detections.of_array(content["trajectories"], fps=fps, unit="px")


def _of_trex(archive: dict[str, Any], keypoint: str | None) -> Detections:
    """X and Y alone are the head, and X#wcentroid is the centre."""
    of_x = [name[1:] for name in archive if name.partition("#")[0] == "X"]
    suffixes = [suffix for suffix in of_x if f"Y{suffix}" in archive]
    seen = [np.isfinite(archive[f"X{each}"]).sum() for each in suffixes]
    chosen, notes = one_keypoint([each[1:] or "head" for each in suffixes], seen, keypoint)
    points = np.column_stack([archive[axis + suffixes[chosen]] for axis in "XY"]).astype(float)
    frame, fps = archive["frame"].astype(np.int64), rate_of(archive.get("frame_rate"))
    if fps is None and (is_timed := np.isfinite(archive.get("time", frame * np.nan))).sum() > 1:
        fps = float(f"{np.ptp(frame[is_timed]) / np.ptp(archive['time'][is_timed]):.5g}")
    return Detections(frame, 0 * frame, points, fps, "cm", notes)


def _read(path: Path, keypoint: str | None) -> Detections:
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            return of_content(_content(file))
    with zipfile.ZipFile(path) as zipped:
        require_size([sum(entry.file_size for entry in zipped.infolist()) // 8])
        names = [name for name in zipped.namelist() if name.endswith(".npy")]
        archive = {name[:-4]: _content(io.BytesIO(zipped.read(name))) for name in names}
    if "frame" in archive and any(name.partition("#")[0] == "X" for name in archive):
        return _of_trex(archive, keypoint)
    if not archive:
        raise InputError("it is an archive without arrays. If it is a spreadsheet, save it as CSV.")
    return of_content(next(iter(archive.values())) if len(archive) == 1 else archive)


READER = FilmReader("NumPy", lambda head: head.startswith((b"\x93NUMPY", b"PK")), _read)
