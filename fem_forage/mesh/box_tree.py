"""A binary tree of bounding boxes over simplices, stored as a heap and searched without a stack."""

import numpy as np

from ..compiled.jit import inlined

LEAF_SIZE = 4


def box_tree(
    corners: np.ndarray, order: np.ndarray, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """Boxes as (node, low or high, axis), the root being node 1, and each leaf's simplices.

    `order` should keep neighbours together. Leaves are filled up with repeats.
    """
    leaf_count = 1 << ((len(order) - 1) // LEAF_SIZE).bit_length()
    slots = leaf_count * LEAF_SIZE
    leaves = order[np.arange(slots) * len(order) // slots].reshape(leaf_count, LEAF_SIZE)
    low, high = corners.min(axis=1)[leaves], corners.max(axis=1)[leaves]
    levels = [np.stack([low.min(axis=1) - margin, high.max(axis=1) + margin], axis=1)]
    while len(levels[0]) > 1:
        pairs = levels[0].reshape(-1, 2, *levels[0].shape[1:])
        levels.insert(0, np.stack([pairs[:, :, 0].min(axis=1), pairs[:, :, 1].max(axis=1)], axis=1))
    return np.concatenate([levels[0], *levels]), leaves


@inlined
def node_after(node: int) -> int:
    """The next node that is not below this one; 0 at the end."""
    while node & 1:  # climb until there is a sibling to visit
        node >>= 1
    return node + (node > 0)
