"""From a layout to its scent."""

import math

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ..domain.layout import Layout
from ..mesh.build import build_mesh
from .field import ScentField
from .quadratic import node_points
from .transient import Evolution


def solve_field(layout: Layout) -> ScentField:
    """The steady scent. Without food it is zero; in open water the mesh is the obstacles'."""
    from .current import solve_flow, warn_if_scent_leaks
    from .equation import Equation
    from .food import food_load
    from .solver import solve
    from .space import Space

    mesh, sizing = build_mesh(layout)
    space = Space(mesh)
    flow = solve_flow(space, layout)
    values, evolution = np.zeros(space.basis.N), None
    if layout.food:
        equation = Equation(space, layout, flow)
        loads: spmatrix = scipy.sparse.vstack(
            [
                scipy.sparse.csr_matrix(food_load(equation, layout, n))
                for n in range(len(layout.food))
            ]
        ).T.tocsr()
        operator, load = equation.operator(), loads @ np.ones(len(layout.food))
        values = solve(operator, load, mesh.dimension, symmetric=flow is None)
        if flow and layout.flow:
            warn_if_scent_leaks(space, flow, values, load.sum())
        if math.isfinite(sizing.scent_reach):
            points = node_points(mesh, space.nodes)
            resolved = [region.near(points, sizing.scent_reach) for region in layout.food]
            values[~np.any(resolved, axis=0)] = 0  # what is left there is discretisation noise
        if layout.scenario.feeding:
            evolution = Evolution(operator.tocsr(), equation.mass().tocsr(), loads)
    current = flow.at_corners if flow else None
    return ScentField(
        mesh, space.nodes, values, current, evolution, not layout.scenario.domain.bounded
    )
