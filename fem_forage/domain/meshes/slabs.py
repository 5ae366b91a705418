"""A flat mesh or flow that is stored one cell thick, as OpenFOAM stores it."""

from dataclasses import replace

import numpy as np

from ..geometry import simplices
from ..geometry.cells import Cells


def _lower_side(slab: Cells) -> tuple[int, np.ndarray] | None:
    """The axis across the slab, and which points are on its lower side."""
    skin = slab.points[np.unique(simplices.boundary_faces(slab.cells))]
    low, high = skin.min(axis=0), skin.max(axis=0)
    rounding = 1e-4 * (high - low)
    has_two_sides = (np.minimum(skin - low, high - skin) <= rounding).all(axis=0)
    for axis in (2, 1, 0):
        if has_two_sides[axis]:
            return axis, slab.points[:, axis] - low[axis] <= rounding[axis]
    return None


def flattened(slab: Cells) -> Cells:
    """Any other mesh is given back as it is."""
    side = _lower_side(slab) if slab.cells.shape[1] == 4 else None
    if side is None:
        return slab
    axis, is_low = side
    kept_axes = [each for each in range(3) if each != axis]

    def traces(members: np.ndarray) -> np.ndarray:
        """The corners that cells or faces have on that side, if they have a whole face there."""
        count = members.shape[1] - 1
        return is_low[members] & (is_low[members].sum(axis=1) == count)[:, None]

    def traced(members: np.ndarray) -> np.ndarray:
        return members[traces(members)].reshape(-1, members.shape[1] - 1)

    corners, (first, second) = traces(slab.cells), ("xyz"[each] for each in kept_axes)
    return replace(
        slab,
        points=slab.points[:, kept_axes],
        cells=traced(slab.cells),
        groups={name: traced(each) for name, each in slab.groups.items() if traces(each).any()},
        file_nodes=slab.file_nodes[corners].reshape(-1, 3),
        file_cells=slab.file_cells[corners.any(axis=1)],
        plane=np.eye(3)[kept_axes],
        notes=(f"It is one cell thick, and is read as flat: x is its {first}, y its {second}.",),
    )
