"""Closing a surface that is open on one flat side, as a tank is at the top."""

from dataclasses import replace

import numpy as np
import shapely

from ..geometry import simplices
from ..geometry.cells import Cells
from ..geometry.planes import plane_of


def with_lid(surface: Cells) -> Cells:
    """A surface that is closed, or open in any other way, is given back as it is."""
    rim = simplices.boundary_faces(surface.cells)
    axes = plane_of(surface.points[np.unique(rim)])[0] if len(rim) > 2 else None
    if axes is None:
        return surface
    flat = surface.points @ axes.T
    number = {tuple(flat[vertex]): vertex for vertex in np.unique(rim)}
    opening = shapely.build_area(shapely.multilinestrings(flat[rim]))
    if opening.is_empty or not opening.is_valid:
        return surface
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(opening))
    lid = np.reshape([number[tuple(corner)] for corner in corners], (-1, 4))[:, :3]
    notes = (*surface.notes, "It is open on one side, and is closed there by a flat lid.")
    return replace(surface, cells=np.concatenate([surface.cells, lid]), vectors={}, notes=notes)
