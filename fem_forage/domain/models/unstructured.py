"""Unstructured grids in netCDF: the UGRID convention, and the layouts of models without it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..files.projection import WGS84
from ..geometry.cells import Cells
from ..geometry.variables import Layers, Read, Variable
from .netcdf_file import NetCDF
from .netcdf_layers import layers_in
from .polygons import cells_of, require_few_cells


def _on(file: NetCDF, dimension: str, *, is_on_cells: bool) -> dict[str, Variable]:
    layers_of = partial(layers_in, file, (dimension,))
    return file.variables((dimension,), layers_of, is_on_cells=is_on_cells)


def _listed(file: NetCDF, x: str, y: str, faces: str, first: int, along: str = "") -> Cells:
    """`faces` lists each cell's nodes, which are counted from `first`."""
    of_x, sizes = file.arrays[x], file.arrays[faces].sizes
    if "latitude" in of_x.text("standard_name") or "north" in of_x.text("units"):
        x, y, of_x = y, x, file.arrays[y]
    one, other = (name for name in sizes if name != file.time_dimension)
    along = along or (other if sizes[other] > max(sizes[one], 12) else one)
    require_few_cells(sizes[along])
    corners = np.nan_to_num(file.values(faces, first=(along,)), nan=-1)
    # Some files that count from 0 say that they start at 1. SCHISM pads with 0, after the third.
    corners -= 0 if (corners[:, :3] == 0).any() else first
    variables = _on(file, file.dimensions(x)[-1], is_on_cells=False)
    variables |= _on(file, along, is_on_cells=True)
    for name in (x, y, faces):
        variables.pop(name, None)
    cells = cells_of(np.column_stack([file.values(x), file.values(y)]), corners, variables)
    if "degree" in of_x.text("units") or of_x.text("standard_name") == "longitude":
        return replace(cells, crs=WGS84)
    return replace(cells, crs=file.coordinate_system, unit=of_x.text("units"))


def _in_units(cells: Cells, units: dict[str, str]) -> Cells:
    """For a model that always has these, and does not say so."""
    told = {n: replace(v, unit=v.unit or units.get(n, "")) for n, v in cells.variables.items()}
    return replace(cells, variables=told)


def _ugrid(file: NetCDF, topology: dict[str, Any]) -> Cells:
    x, y = topology["node_coordinates"].split()[:2]
    faces = topology["face_node_connectivity"]
    first = int(file.arrays[faces].attrs.get("start_index", 0))
    cells = _listed(file, x, y, faces, first, topology.get("face_dimension", ""))
    of_schism = dict.fromkeys(["dahv", "hvel", "depthAverageVelX", "horizontalVelX"], "m/s")
    return _in_units(cells, of_schism)


def _fvcom(file: NetCDF) -> Cells:
    is_planar = file.has("x") and bool(np.ptp(file.values("x")))
    x, y = ("x", "y") if is_planar else ("lon", "lat")
    cells = _listed(file, x, y, "nv", 1, file.dimensions("nv")[-1])
    # It calls its components eastward and northward, but they are along its own axes.
    return replace(cells, variables={n: _along_axes(v) for n, v in cells.variables.items()})


def _along_axes(variable: Variable) -> Variable:
    return replace(variable, standard_name="") if "ward_" in variable.standard_name else variable


def _anuga(file: NetCDF) -> Cells:
    cells = _listed(file, "x", "y", "volumes", 0, file.dimensions("volumes")[0])
    origin = [float(file.attrs.get(f"{axis}llcorner", 0)) for axis in "xy"]
    units = {"xmomentum": "m2/s", "ymomentum": "m2/s", "stage": "m", "elevation": "m"}
    return _in_units(replace(cells, points=cells.points + origin, unit="m"), units)


def _stacked(read: Read, firsts: np.ndarray, counts: np.ndarray, frame: int) -> np.ndarray:
    """From one list of all cells' layers, to (cell, layer, ...)."""
    layers = np.arange(counts.max())
    stacked = read(frame)[firsts[:, None] + np.minimum(layers, counts[:, None] - 1), 0]
    stacked[layers >= counts[:, None]] = np.nan
    return stacked


def _tuflow(file: NetCDF) -> Cells:
    cells = _listed(file, "node_X", "node_Y", "cell_node", 1, file.dimensions("cell_node")[0])
    counts = file.values("NL").astype(np.int64)
    firsts, faces = np.cumsum(counts) - counts, _on(file, "NumLayerFaces3D", is_on_cells=True)
    heights = partial(_stacked, faces["layerface_Z"].read, firsts + range(len(counts)), counts + 1)
    layers = Layers("NL", lambda frame: heights(frame)[..., 0]) if counts.max() > 1 else None
    variables = dict(cells.variables)
    for name, each in _on(file, "NumCells3D", is_on_cells=True).items():
        read = partial(_stacked, each.read, firsts, counts)
        variables[name] = replace(each, read=read, layers=layers)
    crs = WGS84 if file.attrs.get("spherical") == "true" else cells.crs
    return replace(cells, variables=variables, crs=crs)


def _with_hanging_nodes(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and corners. A side gets the node at which two smaller neighbours meet."""
    origin, side = squares.min(axis=(0, 1)), np.ptp(squares, axis=1).min(axis=0)
    lattice = np.round(2 * (squares - origin) / side) @ [1, 1j]  # in halves of the smallest side
    nodes, firsts = np.unique(lattice, return_index=True)
    middles = (lattice + np.roll(lattice, -1, axis=1)) / 2
    ring = np.stack([lattice, middles], axis=2).reshape(len(squares), -1)
    found = np.minimum(np.searchsorted(nodes, ring), len(nodes) - 1)
    corners = np.where(nodes[found] == ring, found, -1)
    in_front = np.argsort(corners < 0, axis=1, kind="stable")
    return squares.reshape(-1, 2)[firsts], np.take_along_axis(corners, in_front, axis=1)


def _threedi(file: NetCDF) -> Cells:
    along = file.dimensions("Mesh2DContour_x")[0]
    require_few_cells(file.arrays["Mesh2DContour_x"].sizes[along])
    squares = np.stack([file.values(f"Mesh2DContour_{axis}") for axis in "xy"], axis=-1)
    is_open_water = file.values("Mesh2DNode_type") == 1  # and not groundwater, or a boundary
    points, of_open_water = _with_hanging_nodes(squares[is_open_water])
    corners = np.full((len(squares), of_open_water.shape[1]), -1)
    corners[is_open_water] = of_open_water
    variables = _on(file, along, is_on_cells=True)
    if file.has("Mesh2D_vol", "Mesh2D_su"):
        volume, area = variables["Mesh2D_vol"], variables["Mesh2D_su"]
        variables["Mesh2D_vol / Mesh2D_su"] = replace(
            volume,
            read=lambda frame: volume.read(frame) / np.maximum(area.read(frame), 1e-300),
            unit="m",
            standard_name="sea_floor_depth_below_sea_surface",
        )
    return replace(cells_of(points, corners, variables), crs=file.coordinate_system, unit="m")


def unstructured_cells(file: NetCDF) -> Cells | None:
    for attrs in file.descriptions:
        if "face_node_connectivity" in attrs:
            return _ugrid(file, attrs)
    layouts = {"nv": _fvcom, "volumes": _anuga, "cell_node": _tuflow, "Mesh2DContour_x": _threedi}
    for name, layout in layouts.items():
        if file.has(name) and len(file.dimensions(name)) == 2:
            return layout(file)
    return None
