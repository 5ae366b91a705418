"""Splitting cells until a current or a depth is nearly linear in each."""

from collections.abc import Iterator

import numpy as np

from ... import limits
from ...domain.geometry import simplices
from ...domain.water_layout import WaterLayout
from ...errors import format_point, percent
from ...mesh.mesh import Mesh
from ...mesh.refining import refined
from ..quadratic import with_midpoints
from .sources import Sampled

_TOLERANCE = 0.005  # of the value there plus its mean over the water
_LOST = 0.03  # of its root mean square: losing more gets a warning
_FINEST = 1e-3  # of the water's width. No cells resolve a jump
_TIMES = 7  # that are looked at


def _deviations(source: Sampled, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In each cell, the most by which it differs from a linear function, and its greatest size."""
    at_nodes, count = source.in_cells(with_midpoints(corners)), corners.shape[1]
    errors, sizes = np.zeros((2, len(corners)))
    for frame in np.unique(np.linspace(0, len(source.times) - 1, _TIMES).round().astype(int)):
        values = at_nodes(source.times[frame])
        missed = np.linalg.norm(values - with_midpoints(values[:, :count]), axis=2)
        errors = np.maximum(errors, missed.max(axis=1))
        sizes = np.maximum(sizes, np.linalg.norm(values, axis=2).max(axis=1))
    return errors, sizes


def may_split(layout: WaterLayout) -> bool:
    return layout.domain.size_key in (None, "domain.mesh")


def cure_for_cells(layout: WaterLayout) -> str:
    return "Raise domain.refinement" if may_split(layout) else f"Remove {layout.domain.size_key}"


def lost_detail(source: Sampled, mesh: Mesh, layout: WaterLayout) -> Iterator[str]:
    errors, sizes = _deviations(source, mesh.corners)
    lost, whole = (np.sqrt(mesh.measures @ each**2) for each in (errors, sizes))
    if lost > (_LOST + source.error) * whole:
        place = format_point(mesh.corners[(errors * mesh.measures).argmax()].mean(axis=0))
        yield (
            f"{source.key}: it has detail finer than the cells, and is off by about "
            f"{percent(lost / whole)}, most of all near {place}. {cure_for_cells(layout)}."
        )


def resolved(source: Sampled, mesh: Mesh, layout: WaterLayout) -> Mesh:
    most, dimension = limits.ADAPTED_CHANGING_CELLS[mesh.dimension], mesh.dimension

    def is_too_large(corners: np.ndarray) -> np.ndarray:
        errors, sizes = _deviations(source, corners)
        measures = abs(simplices.signed_measures(corners))
        allowed = max(_TOLERANCE / layout.domain.refinement**2, source.error) * (
            sizes + np.average(sizes, weights=measures)
        )
        finest = np.maximum(source.finest(corners.mean(axis=1)), _FINEST * layout.extent)
        found = (errors > allowed) & (measures ** (1 / dimension) > finest)
        return np.asarray(found & (len(corners) + 2**dimension * found.sum() <= most))

    return refined(mesh, layout.extent, is_too_large) if may_split(layout) else mesh
