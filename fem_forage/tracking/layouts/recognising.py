"""Which program wrote a table. If none that is known, its columns must speak for themselves."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..detections import Detections
from ..options import NONE, Reading
from ..tables.cells import TextTable
from ..tables.detecting import of_header
from ..tables.headers import Header, header_in, without_unit, words_of
from .deeplabcut import of_columns
from .headerless import of_bare_columns
from .trex import is_trex, of_trex


class _Known(NamedTuple):
    """A layout whose names are its marks."""

    name: str
    marks: tuple[str, ...]
    columns: dict[str, str]  # that the names alone would not give their roles
    unit: str | None = None


_KNOWN = (
    _Known(
        "idtracker.ai's table of one animal",
        ("trajectories 1", "trajectories 2"),
        {"x": "trajectories 1", "y": "trajectories 2", "id": NONE},
        "px",
    ),
    _Known("idTracker's table", ("x 1", "y 1", "prob id 1"), {}),
    _Known("FastTrack's table", ("x body", "y body", "image number", "id"), {}, "px"),
    _Known("SLEAP's analysis table", ("track", "frame idx", "instance score"), {}, "px"),
    _Known("ImageJ's Manual Tracking", ("track n", "slice n", "pixel value"), {}, "px"),
    _Known("ToxTrac's Tracking_RealSpace.txt", ("time", "arena", "track", "pos x", "label"), {}),
    _Known(
        "EthoVision's raw data",
        ("trial time", "recording time", "x center"),
        {"time": "recording time"},
    ),
    _Known("YAPS's track", ("top", "x", "y", "nobs"), {"time": "top"}, "m"),
)
_TREX_NAMES = ("X", "Y", "frame", "time", "missing", "num_pixels")


def _recognise(header: Header) -> None:
    names = ["".join(words_of(without_unit(name))) for name in header.names]
    for known in _KNOWN:
        if all(mark.replace(" ", "") in names for mark in known.marks):
            numbers = {
                role: name if name == NONE else str(names.index(name.replace(" ", "")) + 1)
                for role, name in known.columns.items()
            }
            header.settle(numbers)
            header.layout, header.unit = known.name, known.unit
            return


def _frame_numbers(cells: TextTable, named: list[int]) -> np.ndarray | None:
    """In the last column of the index, which may hold the names of images."""
    titles = [name.lower() for name in cells.header[-1]]
    column = named[0] - 1 if named[0] or "coords" not in titles else titles.index("coords")
    if column < 0:
        return None
    if cells.is_numeric(column):
        return cells.numbers(column)
    digits = [re.findall(r"\d+", cell)[-1:] for cell in cells.columns[column]]
    return np.array([float(each[0]) if each else np.nan for each in digits])


def _of_deeplabcut(cells: TextTable, reading: Reading) -> Detections:
    titles = enumerate(cells.header[-1])
    named = [n for n, name in titles if name.lower() in ("x", "y", "z", "likelihood")]
    levels = [row for row in cells.header if all(row[n] for n in named)]
    if (frames := _frame_numbers(cells, named)) is not None:
        cells, frames = cells.only(np.isfinite(frames)), frames[np.isfinite(frames)]
        if not len(frames) or (frames != np.round(frames)).any():
            raise InputError("its first column should hold the numbers of the frames.")
        frames = frames.astype(np.int64)
    values = np.column_stack([cells.numbers(n) for n in named])
    return of_columns([[row[n] for row in levels] for n in named], values, frames, reading)


def _trex_columns(header: Header) -> dict[str, int]:
    """By TRex's own spelling of their names. It may write the frame twice."""
    columns: dict[str, int] = {}
    for column, name in enumerate(header.names):
        first, mark, source = without_unit(name).lower().partition("#")
        spelt = next((each for each in _TREX_NAMES if each.lower() == first), first)
        columns.setdefault(spelt + mark + source, column)
    return columns


def of_table(cells: TextTable, reading: Reading) -> Detections:
    has_levels = sum(sum(map(bool, row)) > 2 for row in cells.header) >= 3
    if has_levels and {"coords", "likelihood"} & set(map(str.lower, cells.header[-1])):
        return _of_deeplabcut(cells, reading)
    header = header_in(cells)
    trex = _trex_columns(header)
    if is_trex(trex) and not (reading.named or header.roles.get("id")):
        return of_trex(trex, lambda name: cells.numbers(trex[name]), reading.keypoint)
    if not (any(header.names) or reading.named.keys() & {"x", "lon"}):
        cells, header = of_bare_columns(cells, header)
    _recognise(header)
    header.settle(reading.named)
    return of_header(cells, header, reading)
