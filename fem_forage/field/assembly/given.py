"""Fields that come finished: from a file, a user's solution or a function."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import skfem
from scipy.spatial import cKDTree

from ...domain.field_layout import FieldLayout, evaluate
from ...domain.geometry.cells import Cells
from ...errors import InputError, format_point, warn
from ...mesh.locator import locator_of
from ...mesh.mesh import Mesh
from ...scenario.keys.from_python import Solution
from ..quadratic import values_at, with_midpoints
from .space import Space

_LOST = 0.05  # of a field's range: losing more of it gets a warning


def covering_cells(key: str, mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """Of a key's own mesh, for points of the water."""
    cells = locator_of(mesh).cells(points)
    if (outside := cells < 0).any():  # two meshes of one curved wall never quite agree
        corners = mesh.corners
        distances, cells[outside] = cKDTree(corners.mean(axis=1)).query(points[outside])
        if (far := distances > np.ptp(corners[cells[outside]], axis=1).max(axis=1)).any():
            raise InputError(
                f"{key}: its mesh does not cover the water at "
                f"{format_point(points[outside][far][0])}. Check its units and its extent."
            )
    return cells


@dataclass(frozen=True, eq=False)
class Samples:
    """Values on a mesh of their own."""

    key: str
    mesh: Mesh
    nodal: np.ndarray  # (cell, quadratic node, component)

    @classmethod
    def at_corners(cls, key: str, cells: Cells | Mesh, values: np.ndarray) -> "Samples":
        values = values.reshape(*cells.cells.shape, -1)
        return cls(key, Mesh(cells.points, cells.cells), with_midpoints(values))

    def continuous(self) -> "Samples":
        """Values that are constant in each cell have no gradient, so corners get their mean."""
        if np.ptp(self.nodal, axis=1).any():
            return self
        corners = self.mesh.cells.ravel()
        weights = self.mesh.measures.repeat(self.mesh.dimension + 1)
        sums = np.bincount(corners, weights * self.nodal[:, 0, 0].repeat(self.mesh.dimension + 1))
        means = sums[corners] / np.bincount(corners, weights)[corners]
        return self.at_corners(self.key, self.mesh, means)

    def at(self, points: np.ndarray) -> np.ndarray:
        """As (point, component)."""
        cells = covering_cells(self.key, self.mesh, points)
        nodal = self.nodal[cells].swapaxes(1, 2)
        values = values_at(self.mesh, nodal, points[:, None], cells[:, None])
        for point in points[~np.isfinite(values).all(axis=1)][:1]:
            raise InputError(
                f"{self.key}: it is not finite near {format_point(point)}. Fill its gaps."
            )
        return values


def of_solution(key: str, solution: Solution, dimension: int) -> Samples:
    on, values = solution.on, np.asarray(solution.values, float)
    is_basis = hasattr(on, "elem")
    points, cells = (on.mesh.p.T, on.mesh.t.T) if is_basis else (on.points, on.cells)
    mesh = Mesh(points.copy(), cells.astype(np.int64))
    if mesh.dimension != dimension or mesh.cells.shape[1] != dimension + 1:
        raise InputError(f"{key}: its mesh should be {dimension}D, of triangles or tetrahedra.")
    wanted, kind = (on.N, "degrees of freedom") if is_basis else (len(on.points), "points")
    if values.shape[: 2 if is_basis else 1] != (wanted,):
        raise InputError(f"{key}: it has values of shape {values.shape}, but {wanted:,} {kind}.")
    if not is_basis:
        return Samples.at_corners(key, mesh, values[mesh.cells])
    nodes = (skfem.ElementTriP2 if dimension == 2 else skfem.ElementTetP2).doflocs.T
    at_nodes = skfem.Basis(on.mesh, on.elem, quadrature=(nodes, np.ones(nodes.shape[1])))
    found = at_nodes.interpolate(values)
    if isinstance(found, tuple):
        raise InputError(f"{key}: its element is composite. Give one part, from basis.split(x).")
    by_component = np.array(found).reshape(-1, len(mesh.cells), nodes.shape[1])
    return Samples(key, mesh, np.moveaxis(by_component, 0, 2))


def warn_of_lost_detail(samples: Samples, mesh: Mesh, nodal: np.ndarray) -> None:
    points = samples.mesh.corners.reshape(-1, mesh.dimension)
    given = samples.nodal[:, : mesh.dimension + 1].ravel()
    cells = locator_of(mesh).cells(points)
    wet = (cells >= 0) & np.isfinite(given)
    errors = abs(values_at(mesh, nodal[cells[wet]], points[wet], cells[wet]) - given[wet])
    if wet.any() and errors.max() > _LOST * np.ptp(given[wet]) + 1e-9 * abs(given[wet]).max():
        warn(
            f"{samples.key}: it has detail finer than the cells, and is off by {errors.max():.3g} "
            f"at {format_point(points[wet][errors.argmax()])}. Lower domain.cell_size, or give its "
            "own mesh as domain.mesh."
        )


def given_samples(field: FieldLayout, dimension: int) -> Samples | None:
    """Of a field that comes on a mesh of its own."""
    if field.file:
        samples = Samples.at_corners(f"{field.key}.file", *field.file)
    elif isinstance(field.table.values, Solution):
        samples = of_solution(f"{field.key}.values", field.table.values, dimension)
    else:
        return None
    if samples.nodal.shape[2] > 1:
        raise InputError(f"{samples.key}: it holds vectors. Give one number at each place.")
    return samples.continuous()


def given_values(field: FieldLayout, space: Space) -> np.ndarray:
    """For a field that does not start steady."""
    if samples := given_samples(field, space.mesh.dimension):
        return space.interpolated(lambda points: np.ascontiguousarray(samples.at(points)[:, 0]))
    key = "initial" if field.table.values is None else "values"
    given = getattr(field.table, key)
    return space.interpolated(partial(evaluate, f"{field.key}.{key}", given, sign="finite"))
