"""TELEMAC's Selafin files: Fortran records, with all variables at the nodes for each time."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import FortranFile

from ...errors import InputError
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells
from ..geometry.variables import Layers, Read, Times, Variable
from .polygons import cells_of, require_few_cells

_HEIGHTS = ("ELEVATION Z", "COTE Z")


def _frames(path: Path, start: int, record: np.dtype) -> np.ndarray:
    """A last time that is not yet written in full is left out."""
    count = (path.stat().st_size - start) // record.itemsize
    return np.memmap(path, record, "r", start, count) if count else np.zeros(0, record)


def _read(path: Path, start: int, record: np.dtype, number: int, frame: int) -> np.ndarray:
    return np.array(
        _frames(path, start, record)["arrays"]["values"][frame, number].T[..., None], float
    )


def _edges(heights: Read, frame: int) -> np.ndarray:
    """Around the planes of a 3D result, for the trapezoid rule."""
    planes = heights(frame)[..., 0]
    return np.column_stack([planes[:, 0], (planes[:, 1:] + planes[:, :-1]) / 2, planes[:, -1]])


def _of_planes(variables: dict[str, Variable]) -> dict[str, Variable]:
    heights = next((variables[name] for name in _HEIGHTS if name in variables), None)
    layers = Layers("planes", partial(_edges, heights.read) if heights else None)
    found = {name: replace(each, layers=layers) for name, each in variables.items()}
    if heights:
        read = heights.read
        found["WATER DEPTH"] = replace(heights, read=lambda f: np.ptp(read(f), axis=1)[:, None])
    return found


def read_selafin(opened: Opened) -> Cells:
    order = {b"\0\0\0P": ">", b"P\0\0\0": "<"}.get(opened.data[:4])  # of the title's length, 80
    if order is None:
        raise InputError("it is not a Selafin file, which begins with a title. Export it again.")
    whole = f"{order}i4"
    with opened.path.open("rb") as stream:
        file = FortranFile(stream, header_dtype=f"{order}u4")
        file.read_record("u1")
        labels = [file.read_record("S16") for _ in range(file.read_ints(whole)[0])]
        settings = file.read_ints(whole)
        if settings[9] == 1:
            file.read_ints(whole)  # a date
        count, nodes, corners_of_each, _ = file.read_ints(whole).tolist()
        planes = max(int(settings[6]), 1)
        require_few_cells(count := count // max(planes - 1, 1))
        corners = file.read_ints(whole).reshape(-1, corners_of_each)[:count] - 1
        file.read_ints(whole)  # the numbers of the nodes on the boundary
        x, y = file.read_record("u1"), file.read_record("u1")
        start, real = stream.tell(), f"{order}f{len(x) // nodes}"
    points = np.column_stack([x.view(real), y.view(real)])[: nodes // planes].astype(float)
    array = [("head", whole), ("values", real, (planes, len(points))), ("tail", whole)]
    stamp = [("head", whole), ("time", real), ("tail", whole)]
    layout = opened.path.resolve(), start, np.dtype([*stamp, ("arrays", array, (len(labels),))])
    times, variables = tuple(_frames(*layout)["time"].tolist()), {}
    for number, label in enumerate(labels if times else ()):
        name, unit = (each.decode("latin-1").strip() for each in label)
        variables[name] = Variable(partial(_read, *layout, number), False, changes=True, unit=unit)
    if planes > 1:
        corners, variables = corners[:, :3], _of_planes(variables)
    cells = cells_of(points + settings[2:4], corners, variables)  # those two are its origin
    return replace(cells, times=Times(times or (0.0,), "s"), unit="m")


_SUFFIXES = (".slf", ".sel", ".ser", ".srf")
READER = Reader("TELEMAC (.slf)", _SUFFIXES, read_selafin, is_read_in_parts=True)
