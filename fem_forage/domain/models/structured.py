"""Grids of rows and columns in netCDF: ROMS's staggered ones, and any by the CF conventions."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..files.projection import WGS84
from ..geometry.cells import Cells
from ..geometry.variables import Read, Variable
from .netcdf_file import Array, NetCDF
from .netcdf_layers import layers_in
from .polygons import cells_of, require_few_cells

_AXES = (
    (r"projection_x_coordinate|x|easting", r"projection_y_coordinate|y|northing"),
    (r"degrees?_e(ast)?|(nav_)?lon(gitude)?", r"degrees?_n(orth)?|(nav_)?lat(itude)?"),
)


def _on(file: NetCDF, places: tuple[str, ...], centres: tuple[str, ...]) -> dict[str, Variable]:
    return file.variables(places, partial(layers_in, file, centres), is_on_cells=True)


def _quads(nodes: np.ndarray) -> np.ndarray:
    """The corners of the cells between nodes that are given as (row, column, axis)."""
    numbers = np.arange(nodes[..., 0].size).reshape(nodes.shape[:2])
    corners = [numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]]
    return np.stack(corners, axis=-1)


def _between(centres: np.ndarray, axis: int) -> np.ndarray:
    """The edges of cells along an axis, halfway between their centres."""
    widths = [(int(each == axis),) * 2 for each in range(centres.ndim)]
    padded = np.moveaxis(np.pad(centres, widths, "reflect", reflect_type="odd"), axis, 0)
    return np.moveaxis((padded[1:] + padded[:-1]) / 2, 0, axis)


def _grid_axes(centres: np.ndarray, *, is_in_degrees: bool) -> np.ndarray:
    """The directions in which the column and the row grow, as (cell, which, axis)."""
    steps = np.stack([np.gradient(centres, axis=1), np.gradient(centres, axis=0)], axis=2)
    if is_in_degrees:
        steps[..., 0] *= np.cos(np.radians(centres[..., 1:]))
    return np.asarray(steps / np.linalg.norm(steps, axis=3, keepdims=True)).reshape(-1, 2, 2)


def _centres(file: NetCDF, x: str, y: str, *, is_in_degrees: bool) -> np.ndarray:
    places = file.dimensions(x)[-2:]
    centres = np.stack([file.values(x, first=places), file.values(y, first=places)], axis=-1)
    if is_in_degrees:  # without a jump at 180°
        centres[..., 0] = np.unwrap(np.unwrap(centres[..., 0], period=360), period=360, axis=0)
    return centres


def _at_centres(read: Read, shape: tuple[int, ...], axis: int, frame: int) -> np.ndarray:
    """From the sides of cells. No water passes a side that has no value, being a shore."""
    on_sides = np.nan_to_num(read(frame))
    on_sides = on_sides.reshape(*shape, *on_sides.shape[1:])
    return _between(on_sides, axis).reshape(-1, *on_sides.shape[2:])


def _roms(file: NetCDF) -> Cells:
    """Its outermost cells only hold the conditions at the boundary, and are left out."""
    is_spherical = file.has("spherical") and file.values("spherical") == 1
    is_in_degrees = file.has("lon_rho") and bool(is_spherical or not file.has("x_rho"))
    x, y = ("lon", "lat") if is_in_degrees else ("x", "y")
    places = file.dimensions(f"{x}_rho")
    require_few_cells(math.prod(file.arrays[f"{x}_rho"].sizes.values()))
    centres = _centres(file, f"{x}_rho", f"{y}_rho", is_in_degrees=is_in_degrees)
    nodes = _between(_between(centres, 0), 1)
    if file.has(f"{x}_psi", f"{y}_psi") and not is_in_degrees:
        nodes[1:-1, 1:-1] = _centres(file, f"{x}_psi", f"{y}_psi", is_in_degrees=False)
    corners = np.pad(_quads(nodes)[1:-1, 1:-1], [(1, 1), (1, 1), (0, 0)], constant_values=-1)
    variables = _on(file, places, places)
    for name, axis, along in [("ubar", 1, "x"), ("vbar", 0, "y"), ("u", 1, "x"), ("v", 0, "y")]:
        if file.has(name):
            sides = file.dimensions(name)[-2:]
            shape = tuple(file.arrays[name].sizes[each] for each in sides)
            staggered = _on(file, sides, places)[name]
            read = partial(_at_centres, staggered.read, shape, axis)
            standard_name = f"sea_water_{along}_velocity"
            variables[name] = replace(staggered, read=read, standard_name=standard_name)
    cells = cells_of(nodes.reshape(-1, 2), corners.reshape(-1, 4), variables)
    axes = _grid_axes(centres, is_in_degrees=is_in_degrees)
    if is_in_degrees:
        return replace(cells, crs=WGS84, grid_axes=axes)
    return replace(cells, unit="m", grid_axes=axes)


def _coordinate(file: NetCDF, pattern: str) -> str | None:
    def is_it(name: str, array: Array) -> bool:
        words = name, array.text("standard_name"), array.text("units")
        is_named = any(re.fullmatch(pattern, word, re.I) for word in words)
        # The x and y of a curved grid often just count its columns and rows.
        is_count = array.kind[0] != "f" and not array.text("units")
        return is_named and not is_count and len(array.sizes) in (1, 2)

    return next((name for name, array in file.arrays.items() if is_it(name, array)), None)


def _edges(file: NetCDF, name: str) -> np.ndarray:
    centres = file.values(name)
    if not file.has(bounds := file.arrays[name].text("bounds")):
        return _between(centres, 0)
    pairs = np.sort(file.values(bounds), axis=1)[:, :: 1 if centres[-1] >= centres[0] else -1]
    return np.append(pairs[:, 0], pairs[-1, 1])


def _grid_mapping(file: NetCDF) -> str:
    import pyproj

    for attrs in file.descriptions:
        if "grid_mapping_name" in attrs:
            numbers = {k: v for k, v in attrs.items() if not isinstance(v, str)}
            with suppress(pyproj.exceptions.CRSError, KeyError):
                named = {"grid_mapping_name": attrs["grid_mapping_name"]}
                return str(pyproj.CRS.from_cf(numbers | named).to_wkt())
    return ""


def _gridded(file: NetCDF, x: str, y: str, *, is_in_degrees: bool) -> Cells | None:
    sizes = file.arrays[y].sizes | file.arrays[x].sizes
    if len(sizes) != 2 or min(sizes.values()) < 2:
        return None
    require_few_cells(math.prod(sizes.values()))
    if len(file.dimensions(x)) == 1:
        nodes, axes = np.stack(np.meshgrid(_edges(file, x), _edges(file, y)), axis=-1), None
    else:
        centres = _centres(file, x, y, is_in_degrees=is_in_degrees)
        nodes = _between(_between(centres, 0), 1)
        axes = _grid_axes(centres, is_in_degrees=is_in_degrees)
    variables = _on(file, tuple(sizes), tuple(sizes))
    unit, crs = file.arrays[x].text("units"), file.coordinate_system or _grid_mapping(file)
    if is_in_degrees or "degree" in unit:
        unit, crs = "", WGS84
    elif crs and unit == "km":  # which its coordinate system is not in
        nodes, unit = 1000 * nodes, "m"
    cells = cells_of(nodes.reshape(-1, 2), _quads(nodes).reshape(-1, 4), variables)
    return replace(cells, crs=crs, unit=unit, grid_axes=axes)


def structured_cells(file: NetCDF) -> Cells | None:
    if file.has("x_rho", "y_rho") or file.has("lon_rho", "lat_rho"):
        return _roms(file)
    for is_in_degrees, patterns in enumerate(_AXES):
        x, y = (_coordinate(file, pattern) for pattern in patterns)
        if x and y and (cells := _gridded(file, x, y, is_in_degrees=bool(is_in_degrees))):
            return cells
    return None
