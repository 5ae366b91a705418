"""A Gmsh session that repeats byte for byte, its size fields, and the mesh it made."""

from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np

_TRIANGLE, _TETRAHEDRON = 2, 4


def start() -> None:
    """pygmsh's `with` would read the user's Gmsh option files, which are scripts."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", 1)


def grade(kernel: Any, largest: float, gradings: Sequence[tuple[Any, ...]]) -> None:
    """Cells of `size` up to `plateau` away from `points`, growing by `growth` per unit beyond."""
    field, thresholds = gmsh.model.mesh.field, []
    for points, size, growth, plateau in gradings:
        distance, threshold = field.add("Distance"), field.add("Threshold")
        in_space = np.pad(points, ((0, 0), (0, 3 - points.shape[1]))).tolist()
        field.setNumbers(distance, "PointsList", [kernel.addPoint(*point) for point in in_space])
        options = {"InField": distance, "SizeMin": size, "SizeMax": largest}
        options |= {"DistMin": plateau, "DistMax": plateau + (largest - size) / growth}
        for option, value in options.items():
            field.setNumber(threshold, option, value)
        thresholds.append(threshold)
    if thresholds:
        smallest = field.add("Min")
        field.setNumbers(smallest, "FieldsList", thresholds)
        field.setAsBackgroundMesh(smallest)
    gmsh.option.setNumber("Mesh.MeshSizeMax", largest)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)  # the default triples the time


def generate(kernel: Any, dimension: int, algorithm: int = 6) -> tuple[np.ndarray, np.ndarray]:
    kernel.synchronize()
    gmsh.option.setNumber("Mesh.Algorithm", algorithm)
    gmsh.model.mesh.generate(dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    corners = gmsh.model.mesh.getElementsByType(_TRIANGLE if dimension == 2 else _TETRAHEDRON)[1]
    if not len(corners):
        raise ValueError("no cells were made")
    order = np.argsort(tags)
    cells = np.searchsorted(tags[order], corners).reshape(-1, dimension + 1)
    return coordinates.reshape(-1, 3)[order, :dimension], cells
