"""A Gmsh session that repeats byte for byte, its size fields, and the mesh it made."""

from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np


def start() -> None:
    """pygmsh's `with` would read the user's Gmsh option files, which are scripts."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", 1)


def grade(geometry: Any, largest: float, gradings: Sequence[tuple[Any, ...]]) -> None:
    """Cells of `size` up to `plateau` away from `points`, growing by `growth` per unit beyond."""
    field, thresholds = gmsh.model.mesh.field, []
    for points, size, growth, plateau in gradings:
        distance, threshold = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, "PointsList", [geometry.add_point(p)._id for p in points])
        for option, value in {
            "InField": distance,
            "SizeMin": size,
            "SizeMax": largest,
            "DistMin": plateau,
            "DistMax": plateau + (largest - size) / growth,
        }.items():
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


def generate(geometry: Any, dimension: int, algorithm: int = 6) -> tuple[np.ndarray, np.ndarray]:
    mesh = geometry.generate_mesh(dim=dimension, algorithm=algorithm)
    cells = mesh.get_cells_type("triangle" if dimension == 2 else "tetra")
    if not len(cells):
        raise ValueError("no cells were made")
    return mesh.points[:, :dimension], cells.astype(np.int64)
