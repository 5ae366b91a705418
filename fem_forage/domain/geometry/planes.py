"""Axes in which something flat, drawn in any plane of space, has two coordinates."""

import numpy as np

from ...errors import format_point


def plane_of(points: np.ndarray) -> tuple[np.ndarray | None, str]:
    """The axes, of shape (2, 3), and what to say of them. None if the points are not flat."""
    spread = np.ptp(points, axis=0)
    if spread.min() <= 1e-9 * spread.max():
        kept = [axis for axis in range(3) if axis != 2 - np.argmin(spread[::-1])]
        first, second = ("xyz"[axis] for axis in kept)
        note = f"It lies in the {first}-{second} plane: x is its {first}, y its {second}."
        return np.eye(3)[kept], "" if kept == [0, 1] else note
    centred = points - points.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][-1]
    if np.ptp(centred @ normal) > 1e-4 * spread.max():
        return None, ""
    normal = normal * np.sign(normal[np.argmax(abs(normal))])
    level = np.cross([0, 0, 1], normal) if abs(normal[2]) < 0.999 else np.eye(3)[0]
    level = level - normal * (level @ normal)
    axes = np.array([level, np.cross(normal, level)]) / np.linalg.norm(level)
    first, second = (format_point(axis.round(9)) for axis in axes)
    return axes, f"It lies in a tilted plane: x runs along {first}, y along {second}."
