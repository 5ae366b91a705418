"""Where the layers of a netCDF file begin and end."""

from functools import partial

import numpy as np

from ..geometry.variables import Layers
from .netcdf_file import NetCDF

# Dimensions of layers, and the arrays in which their models keep the edges.
_EDGES = {"siglay": ["siglev"], "mesh2d_nLayers": ["mesh2d_interface_sigma", "mesh2d_interface_z"]}
_EDGES["nmesh2d_layer"] = _EDGES["mesh2d_nLayers"]
_SCHISM_LEVELS = ("zcor", "zCoordinates")


def _around(levels: np.ndarray) -> np.ndarray:
    """Edges for values that hold at levels, and not in layers: the trapezoid rule."""
    middles = (levels[:, 1:] + levels[:, :-1]) / 2
    edges = np.column_stack([levels[:, 0], middles, levels[:, -1]])
    edges[:, :-1] = np.where(np.isnan(edges[:, :-1]), levels, edges[:, :-1])  # at the bed
    return edges


def _from_centres(centres: np.ndarray) -> np.ndarray:
    """Edges of layers that begin at 0, if there are such; otherwise halfway between the levels."""
    is_reversed = abs(centres[0]) > abs(centres[-1])
    ordered, edges = centres[::-1] if is_reversed else centres, [0.0]
    for centre in ordered:
        edges.append(2 * centre - edges[-1])
    thickness = np.diff(edges) * np.sign(ordered[-1])
    found = np.array(edges)
    if (thickness <= 0).any() or (np.diff(thickness)[1:] * np.diff(thickness)[:-1] < -1e-9).any():
        found = np.append(0, _around(ordered[None])[0, 1:])
        found[-1] += found[-1] - found[-2]
    return found[::-1] if is_reversed else found


def _listed(file: NetCDF, name: str, places: tuple[str, ...], frame: int) -> np.ndarray:
    """As (place or 1, level). FVCOM's are on nodes and its currents on cells, and so get a mean."""
    sizes = file.arrays[name].sizes
    if set(places) <= set(sizes):
        values = file.values(name, frame, places)
        return values.reshape(-1, values.shape[-1])
    values = file.values(name, frame)
    if values.ndim == 2 and file.has("nv"):
        corners = file.values("nv").astype(np.int64) - 1
        return np.asarray(values[:, corners].mean(axis=1).T)
    return values.reshape(len(values), -1).mean(axis=1)[None]


def _around_levels(file: NetCDF, name: str, places: tuple[str, ...], frame: int) -> np.ndarray:
    return _around(_listed(file, name, places, frame))


def _roms_edges(file: NetCDF, frame: int) -> np.ndarray:
    even, stretched = file.values("s_w"), file.values("Cs_w")
    critical, bed = file.values("hc"), file.values("h").reshape(-1, 1)
    is_first_form = file.has("Vtransform") and file.values("Vtransform") == 1
    return np.asarray(critical * even + (bed - critical * is_first_form) * stretched)


def _of_coordinate(file: NetCDF, dimension: str) -> Layers:
    array = file.arrays[dimension]
    if file.has(bounds := array.text("bounds")):
        pairs = file.values(bounds)
        is_in_order = np.allclose(pairs[1:, 0], pairs[:-1, 1])
        first, second = pairs.T if is_in_order else pairs.T[::-1]
        edges = np.append(first[0], second)
    elif array.kind[0] == "f" and (array.text("positive") or array.text("units") not in ("", "1")):
        edges = _from_centres(file.values(dimension))
    else:
        return Layers(dimension)  # they are only numbered
    is_metres = array.text("units").casefold().rstrip("s") in ("m", "meter", "metre")
    heights = -edges if array.text("positive") == "down" else edges
    return Layers(dimension, lambda _: heights[None], is_metres and bool(array.text("positive")))


def layers_in(file: NetCDF, places: tuple[str, ...], dimension: str) -> Layers:
    for name in filter(file.has, _EDGES.get(dimension, ())):
        return Layers(dimension, partial(_listed, file, name, places), name.endswith("_z"))
    for name in filter(file.has, _SCHISM_LEVELS):
        if dimension in file.dimensions(name):
            return Layers(dimension, partial(_around_levels, file, name, places))
    if dimension == "s_rho" and file.has("s_w", "Cs_w", "hc", "h"):
        return Layers(dimension, partial(_roms_edges, file))
    if file.has(dimension) and file.dimensions(dimension) == (dimension,):
        return _of_coordinate(file, dimension)
    return Layers(dimension)
