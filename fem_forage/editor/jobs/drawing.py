"""Points, shapes and fields in the forms that the page draws."""

import base64
import io
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_hex
from PIL import Image
from shapely.geometry.base import BaseGeometry

from ...domain.geometry import simplices
from ...domain.geometry.figures import Ball, Bounds, Geometry
from ...domain.geometry.flat import polygons_of, rings_of
from ...mesh.mesh import Mesh
from ...pictures.parts import backdrop, canvas, marks
from ...results.marks import wires
from ...results.water import Field

# Light, so that fish stand out, and in bands, so that the slope shows.
_COLOURS = ListedColormap(colormaps["GnBu"](np.linspace(0.02, 0.68, 18)))
_MOST_VERTICES = 4000  # of an outline that can be dragged


def packed(points: np.ndarray) -> dict[str, Any]:
    """As single-precision steps from an origin, so that map coordinates keep their digits."""
    points = points if points.shape[-1] > 1 else canvas.from_above(points)
    rows = points.reshape(-1, points.shape[-1])
    origin = np.nan_to_num(rows[0]) if len(rows) else np.zeros(rows.shape[1])
    steps = base64.b64encode((points - origin).astype("<f4").tobytes()).decode()
    return {"origin": origin.tolist(), "shape": points.shape, "steps": steps}


def rings(area: BaseGeometry) -> list[list[list[float]]]:
    tolerance = area.length / 1e5
    while shapely.get_num_coordinates(area) > _MOST_VERTICES and not area.is_empty:
        area, tolerance = area.simplify(tolerance, preserve_topology=False), 2 * tolerance
    return [ring.tolist() for polygon in polygons_of(area) for ring in rings_of(polygon)]


def _creases(triangles: np.ndarray) -> np.ndarray:
    points, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    faces = faces.reshape(-1, 3)
    is_sharp = abs((normals[simplices.neighbours(faces)] * normals[:, None]).sum(axis=2)) < 0.8
    face, edge = np.nonzero(is_sharp)
    return np.asarray(points[faces[face[:, None], simplices.face_corners(3)[edge]]])


def walls(mesh: Mesh) -> dict[str, Any]:
    return packed(marks.wall_lines(mesh, silhouette=False))


def outline(region: Geometry) -> list[list[list[float]]]:
    """Closed rings in the plane; in space, the lines that suggest a solid."""
    if region.dimension == 1:
        return [canvas.from_above(np.array(region.bounds)).tolist()]
    if region.dimension == 2:
        return rings(region.polygon(1e-3 * region.extent))
    if isinstance(region, Ball):
        return [circle.tolist() for circle in wires(region)]
    return list(_creases(region.rim())[:_MOST_VERTICES].tolist())


def legend(name: str, scale: Normalize) -> dict[str, Any]:
    return {
        "name": name,
        "low": float(scale.vmin or 0),
        "high": float(scale.vmax or 0),
        "is_logarithmic": isinstance(scale, LogNorm),
        "colours": [to_hex(tuple(colour)) for colour in _COLOURS(np.linspace(0, 1, 9))],
    }


def image(
    field: Field,
    scale: Normalize | None,
    pixels: int,
    z: float | None,
    window: Bounds | None = None,
) -> dict[str, Any]:
    """Of the field, or without a `scale` of plain water. It is clear where there are no cells."""
    window = window or field.bounds
    values = backdrop.raster(field, pixels, z, window)[::-1]
    colours = np.full((*values.shape, 4), 170 if field.habitat.is_open else 255, np.uint8)
    if scale:
        colours = _COLOURS(scale(np.fmax(values, scale.vmin or 0)), bytes=True)
    colours[..., 3] = 255 * np.isfinite(values)
    Image.fromarray(colours).save(png := io.BytesIO(), "png", compress_level=1)
    low, high = ([*corner[:2].tolist(), z or 0] for corner in window)
    return {"address": canvas.image_address(png.getvalue()), "low": low, "high": high}
