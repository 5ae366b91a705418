"""The 2D flow areas of a HEC-RAS plan or geometry, joined into one mesh."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from ...errors import InputError
from ..files import hdf5
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells
from ..geometry.variables import Times, Variable
from .polygons import cells_of, require_few_cells

_AREAS = "Geometry/2D Flow Areas"
_SERIES = "Results/Unsteady/Output/Output Blocks/Base Output/Unsteady Time Series"


class _Area(NamedTuple):
    name: str
    points: np.ndarray
    corners: np.ndarray  # a ghost cell, beyond the boundary, has only two
    beds: np.ndarray
    fit: Any  # from the faces' velocities to both components in each cell


def _fit(cells_of_faces: np.ndarray, normals: np.ndarray, lengths: np.ndarray, count: int) -> Any:
    """Only the part of the velocity across each face is stored. Least squares gives the whole."""
    cells, faces = cells_of_faces.ravel(), np.arange(len(normals)).repeat(2)
    weighted = (lengths[:, None] * normals)[faces]
    moments = np.zeros((count, 2, 2))
    np.add.at(moments, cells, weighted[:, :, None] * normals[faces, None])
    entries = np.linalg.pinv(moments, hermitian=True)[cells] @ weighted[..., None]
    places = (2 * cells[:, None] + [0, 1]).ravel(), faces.repeat(2)
    return scipy.sparse.csr_matrix((entries.ravel(), places), (2 * count, len(normals)))


def _area(name: str, group: Any) -> _Area:
    corners = group["Cells FacePoint Indexes"]
    require_few_cells(len(corners))
    faces = np.asarray(group["Faces NormalUnitVector and Length"], float)
    fit = _fit(group["Faces Cell Indexes"][()], faces[:, :2], faces[:, 2], len(corners))
    beds = np.asarray(group.get("Cells Minimum Elevation", np.full(len(corners), np.nan)), float)
    return _Area(name, group["FacePoints Coordinate"][()], corners[()], beds, fit)


def _series_name(area: _Area, name: str) -> str:
    return f"{_SERIES}/2D Flow Areas/{area.name}/{name}"


def _read(path: Path, areas: list[_Area], name: str, frame: int) -> np.ndarray:
    parts = []
    for area in areas:
        values = hdf5.read(path, _series_name(area, name), frame).astype(float)
        values = area.fit @ values if name == "Face Velocity" else values
        parts.append(values.reshape(len(area.corners), 1, -1))
    return np.concatenate(parts)


def _variables(file: Any, path: Path, areas: list[_Area], unit: str) -> dict[str, Variable]:
    bed = Variable.of(np.concatenate([area.beds for area in areas]), is_on_cells=True)
    found = {"Cells Minimum Elevation": replace(bed, unit=unit)}
    for name in ("Depth", "Water Surface", "Face Velocity"):
        if all(_series_name(area, name) in file for area in areas):
            found[name] = Variable(partial(_read, path, areas, name), True, changes=True, unit=unit)
    if velocity := found.get("Face Velocity"):
        found["Face Velocity"] = replace(velocity, components=2, unit=unit and f"{unit}/s")
    return found


def read_hecras(opened: Opened) -> Cells:
    with hdf5.opened(path := opened.path.resolve()) as file:
        groups = {
            name: each for name, each in file.get(_AREAS, {}).items() if hasattr(each, "keys")
        }
        areas = [_area(*each) for each in groups.items() if "FacePoints Coordinate" in each[1]]
        if not areas:
            raise InputError("it holds no 2D flow area of HEC-RAS. Give a plan, such as a.p01.hdf.")
        attrs = hdf5.plain(file.attrs)
        unit = {"SI": "m", "US": "ft"}.get(str(attrs.get("Units System"))[:2], "")
        variables = _variables(file, path, areas, unit)
        days = file.get(f"{_SERIES}/Time", [0.0])[:]
    width, first, corners = max(area.corners.shape[1] for area in areas), 0, []
    for area in areas:
        numbers = np.where(area.corners >= 0, area.corners + first, -1)
        padding = [(0, 0), (0, width - numbers.shape[1])]
        corners.append(np.pad(numbers, padding, constant_values=-1))
        first += len(area.points)
    points = np.concatenate([area.points for area in areas])
    cells = cells_of(points, np.concatenate(corners), variables)
    times = Times(tuple(map(float, days)), "days")
    return replace(cells, times=times, unit=unit, crs=str(attrs.get("Projection", "")))


READER = Reader("HEC-RAS (.hdf)", (".hdf",), read_hecras, is_read_in_parts=True)
