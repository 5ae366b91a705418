"""NumPy's files: a plain array, idtracker.ai's pickled dict, and TRex's archive of one fish."""

import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..detections import Detections, FilmReader, Taken, rate_of, require_size
from ..layouts.trex import of_trex
from ..options import Reading
from .plain_pickle import plain_content
from .spreadsheet import is_workbook

_PICKLE = b"\x80"
IDTRACKER = Taken("idtracker.ai's trajectories")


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
    return Detections.of_array(content["trajectories"], fps=fps, unit="px", taken=IDTRACKER)


def _read(path: Path, reading: Reading) -> Detections:
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            is_pickle = file.peek(1).startswith(_PICKLE)
            return of_content(plain_content(file.read()) if is_pickle else _content(file))
    with zipfile.ZipFile(path) as zipped:
        require_size([sum(entry.file_size for entry in zipped.infolist()) // 8])
        names = [name for name in zipped.namelist() if name.endswith(".npy")]
        archive = {name[:-4]: _content(io.BytesIO(zipped.read(name))) for name in names}
    if "frame" in archive and any(name.partition("#")[0] == "X" for name in archive):
        return of_trex(archive, archive.__getitem__, reading.keypoint)
    if not archive:
        raise InputError("it is an archive without arrays. Unpack it, or save it as CSV or .xlsx.")
    return of_content(next(iter(archive.values())) if len(archive) == 1 else archive)


def _suits(head: bytes, path: Path) -> bool:
    return head.startswith((b"\x93NUMPY", b"PK", _PICKLE)) and not is_workbook(head, path)


READER = FilmReader("NumPy", _suits, _read)
