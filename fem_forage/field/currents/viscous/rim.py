"""The velocity on the wall: none, but for what passes the openings at right angles."""

import numpy as np

from ...assembly.instant import Instant
from ...assembly.space import Space
from ...assembly.walls import WallQuadrature, nodes_on
from ...quadratic import node_points
from ..openings import Openings

_FACE_NODES = np.array([[1, 2, 4], [0, 2, 5], [0, 1, 3]])  # of the face opposite each corner


class Rim:
    def __init__(self, space: Space, openings: Openings) -> None:
        self._space, self._openings, mesh = space, openings, space.mesh
        self._points = node_points(mesh, space.nodes)
        self.is_held = np.zeros(space.size, bool)  # all of the wall but the free outlets
        self.is_held[space.basis.get_dofs().all()] = True
        self.is_level = np.zeros(len(mesh.points), bool)  # where the pressure is not corrected
        self._faces, self._inner = [], []  # nodes: of each piece's face, and within each opening
        for number, patch in enumerate(openings.patches):
            opposite = mesh.barycentric(patch.pieces.mean(axis=1), patch.cells).argmin(axis=1)
            self._faces.append(space.nodes[patch.cells[:, None], _FACE_NODES[opposite]])
            covered = nodes_on(space, patch, openings.listed[number].key)
            nodes, faces = np.unique(covered, return_counts=True)
            self._inner.append(nodes[(faces == 2) | (nodes >= len(mesh.points))])
            if openings.is_free(number):
                self.is_held[self._inner[-1]] = False
                self.is_level[nodes[nodes < len(mesh.points)]] = True
        # Without a free outlet, the pressure is known up to a constant in each body of water.
        is_open = np.bincount(mesh.parts, self.is_level[mesh.cells].any(axis=1)) > 0
        self.is_level[mesh.cells[np.unique(mesh.parts, return_index=True)[1][~is_open], 0]] = True

    def velocity(self, time: float, outflow: np.ndarray) -> np.ndarray:
        """Both it and `outflow`, the discharge of a unit velocity, are (node, axis)."""
        space, found = self._space, np.zeros_like(outflow)
        water = Instant(space.mesh, depth=self._openings.depth(time))
        passages = self._openings.passages(time)
        for (patch, inward), faces, inner in zip(passages, self._faces, self._inner, strict=True):
            if inward is None:
                continue
            speeds, rule = np.zeros(space.size), WallQuadrature(space, patch, water)
            speeds[faces] = inward(self._points[faces])
            speeds, sections = speeds[inner], np.linalg.norm(outflow[inner], axis=1)
            # The water stands still at the opening's ends, so the rest makes up for them.
            missing = rule.load(inward(rule.points)).sum() - sections @ speeds
            speeds += missing * abs(speeds) / (sections @ abs(speeds) or 1)
            found[inner] = -(speeds / sections)[:, None] * outflow[inner]
        return found
