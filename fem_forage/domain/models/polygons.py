"""Flat cells with any number of corners, as hydraulic models list them."""

from dataclasses import replace

import meshio
import numpy as np

from ... import limits
from ...errors import InputError
from ..geometry.cells import Cells, from_meshio
from ..geometry.variables import Variable


def require_few_cells(count: int) -> None:
    """To be called before the cells are read. Files also list cells that are not water."""
    if count > 2 * limits.CELLS[2]:
        raise InputError(
            f"it has {count:,} cells; the limit is {limits.CELLS[2]:,}. Cut out the part you need."
        )


def cells_of(points: np.ndarray, corners: np.ndarray, variables: dict[str, Variable]) -> Cells:
    """A row of `corners` ends in negative numbers if it is short. Lines and points are left out."""
    counts, blocks, numbers = (corners >= 0).sum(axis=1), [], []
    for count in np.unique(counts[counts >= 3]).tolist():
        numbers.append(np.flatnonzero(counts == count))
        kind = {3: "triangle", 4: "quad"}.get(count, "polygon")
        blocks.append((kind, corners[numbers[-1], :count].astype(np.int64)))
    cells = from_meshio(meshio.Mesh(points, blocks), variables)
    return replace(cells, file_cells=np.concatenate(numbers)[cells.file_cells])
