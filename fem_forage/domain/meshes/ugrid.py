"""Unstructured grids in netCDF: the UGRID convention, which most coastal models write, and FVCOM's.

Velocities and other data are taken at the last time, and averaged over any layers.
"""

import io
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import meshio
import numpy as np

from ... import limits
from ...errors import InputError
from ..files.projection import WGS84
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells, from_meshio

_MOST_SCALAR_VALUES = 20_000_000  # in one instant of a variable
_EAST_AND_NORTH = [("x_velocity", "y_velocity"), ("eastward", "northward")]
_USUAL_PAIRS = [("u", "v"), ("ua", "va"), ("u-vel", "v-vel")]
_USUAL_PAIRS += [("depthAverageVelX", "depthAverageVelY")]


def _require_self_contained(data: bytes) -> None:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        for name in file:
            is_linked = isinstance(file.get(name, getlink=True), h5py.ExternalLink)
            ways = ("external", "is_virtual")
            if is_linked or any(getattr(file[name], way, None) for way in ways):
                raise InputError(f"'{name}' is kept in another file. Save it all in one.")


def _dataset(data: bytes) -> Any:
    import xarray

    is_classic = data.startswith(b"CDF")
    if data.startswith(b"CDF\x05"):
        raise InputError("it is in netCDF's CDF-5 form. Convert it: nccopy -k nc4 FILE out.nc")
    if not is_classic:
        _require_self_contained(data)
    engine = "scipy" if is_classic else "h5netcdf"
    # FVCOM's layers are variables that are named like their own dimensions.
    return xarray.open_dataset(
        io.BytesIO(data), engine=engine, decode_cf=False, drop_variables=["siglay", "siglev"]
    )


def _topology(dataset: Any) -> dict[str, Any]:
    """The attributes of the variable that describes the grid."""
    for variable in dataset.variables.values():
        if "face_node_connectivity" in variable.attrs:
            return dict(variable.attrs)
    if "nv" in dataset.variables:
        has_metres = "x" in dataset.variables and bool(np.ptp(dataset["x"].values))
        names = "x y" if has_metres else "lon lat"
        return {"node_coordinates": names, "face_node_connectivity": "nv", "start_index": 1}
    raise InputError(
        "it is netCDF, but holds no unstructured grid (UGRID or FVCOM). For a raster, run "
        "Polygonize in QGIS and save that as GeoPackage; for a flow, save it as .vtu in ParaView."
    )


def _values(variable: Any) -> np.ndarray:
    """As numbers, with NaN for what is missing."""
    if variable.size > limits.GEOMETRY_BYTES // 4:
        raise InputError("its arrays are past the limits of size. Coarsen it.")
    values, told = np.asarray(variable.values, float), variable.attrs
    values[values == told.get("_FillValue", np.nan)] = np.nan
    return np.asarray(values * told.get("scale_factor", 1) + told.get("add_offset", 0))


def _system(dataset: Any, x: Any) -> str:
    if "degree" in str(x.attrs.get("units")) or x.attrs.get("standard_name") == "longitude":
        return WGS84
    for told in (variable.attrs for variable in dataset.variables.values()):
        code = re.search(r"[1-9]\d{3,}", str(told.get("epsg") or told.get("EPSG_code")))
        if wkt := (code and f"EPSG:{code[0]}") or told.get("crs_wkt"):
            return str(wkt)
    return ""


def _velocity_pairs(dataset: Any) -> list[tuple[str, str]]:
    names = {v.attrs.get("standard_name", ""): name for name, v in dataset.variables.items()}
    pairs = [
        (name, names[standard.replace(east, north)])
        for standard, name in names.items()
        for east, north in _EAST_AND_NORTH
        if east in standard and "water" in standard and standard.replace(east, north) in names
    ]
    usual = [pair for pair in _USUAL_PAIRS if set(pair) <= set(dataset.variables)]
    return list(dict.fromkeys(pairs + usual))


def _latest(variable: Any, along: str) -> np.ndarray:
    last = variable.isel({name: -1 for name in variable.dims if "time" in name.lower()})
    values = _values(last.transpose(along, ...)).reshape(variable.sizes[along], -1)
    layers = np.isfinite(values).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(layers > 0, layers, np.nan))


def _is_small_and_real(variable: Any) -> bool:
    sizes = [size for name, size in variable.sizes.items() if "time" not in name.lower()]
    return variable.dtype.kind == "f" and variable.size and np.prod(sizes) < _MOST_SCALAR_VALUES


def _cells(dataset: Any) -> Cells:
    topology = _topology(dataset)
    x, y = (dataset.variables[name] for name in topology["node_coordinates"].split()[:2])
    if "latitude" in str(x.attrs.get("standard_name")) or "north" in str(x.attrs.get("units")):
        x, y = y, x
    faces = dataset.variables[topology["face_node_connectivity"]]
    is_transposed = "start_index" in topology or faces.shape[1] > max(faces.shape[0], 12)
    along = topology.get("face_dimension") or faces.dims[int(is_transposed)]
    corners = _values(faces.transpose(along, ...))
    if not (corners == 0).any():  # some files that count from 0 say that they start at 1
        corners -= faces.attrs.get("start_index", topology.get("start_index", 0))
    by_count = defaultdict(list)
    for number, count in enumerate((corners >= 0).sum(axis=1).tolist()):
        by_count[count].append(number)
    kinds = {count: {3: "triangle", 4: "quad"}.get(count, "polygon") for count in by_count}
    blocks = [(kinds[n], corners[cells, :n].astype(int)) for n, cells in by_count.items()]
    mesh, notes = meshio.Mesh(np.column_stack([_values(x), _values(y)]), blocks), list[str]()

    def place_of(variable: Any) -> str | None:
        return next((name for name in (along, x.dims[0]) if name in variable.dims), None)

    def add(name: str, place: str, values: np.ndarray) -> None:
        if place == along:
            mesh.cell_data[name] = [values[numbers] for numbers in by_count.values()]
        else:
            mesh.point_data[name] = values

    for name, variable in dataset.variables.items():
        if (place := place_of(variable)) and _is_small_and_real(variable):
            add(name, place, _latest(variable, place))
    for pair in _velocity_pairs(dataset):
        east, north = (dataset.variables[name] for name in pair)
        if place := place_of(east):
            name = pair[0] if notes else "velocity"
            notes.append(
                f"The field '{name}' is its {' and '.join(pair)}, "
                "at the last time and averaged over any layers."
            )
            velocity = np.column_stack([_latest(east, place), _latest(north, place)])
            add(name, place, np.nan_to_num(velocity))  # dry cells have none
    cells = from_meshio(mesh)
    return replace(cells, crs=_system(dataset, x), notes=(*cells.notes, *notes))


def read_netcdf(file: Opened) -> Cells:
    with _dataset(file.data) as dataset:
        return _cells(dataset)


READER = Reader("UGRID netCDF", (".nc", ".nc4", ".cdf"), read_netcdf)
