"""From a layout to its fields, as they are at the start."""

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ..domain.field_layout import FieldLayout
from ..domain.water_layout import WaterLayout
from ..errors import InputError, format_point
from ..mesh.mesh import Mesh
from ..mesh.sizing import Sizing
from .assembly.current import Flow, solve_flow, warn_of_leaks
from .assembly.equation import Equation, own_terms
from .assembly.fixed_sources import source_load
from .assembly.given import given_values
from .assembly.space import Space
from .assembly.walls import wall_terms
from .field import SolvedField
from .quadratic import node_points
from .solver import solve
from .stepping.emission import Emission
from .stepping.evolution import Evolution


def _source_loads(equation: Equation, field: FieldLayout) -> spmatrix:
    """As (node, source), and empty for those that move."""
    loads = [scipy.sparse.csr_matrix((0, equation.space.basis.N))]
    for source, (key, region) in zip(field.table.sources, field.sources.items(), strict=True):
        load = np.zeros(equation.space.basis.N)
        if source.path is None:
            load = source_load(equation, key, region, source.density)
        loads.append(scipy.sparse.csr_matrix(load))
    return scipy.sparse.vstack(loads).T.tocsr()


def _evolution(
    equation: Equation, field: FieldLayout, radius: float
) -> tuple[Evolution, np.ndarray]:
    """Also the values that walls hold, or NaN. The equations of those nodes say just that."""
    space = equation.space
    walls, (own_operator, own_load) = wall_terms(space, field), own_terms(space, field)
    operator = (equation.operator() + walls.operator + own_operator).tocsr()
    mass = equation.mass() if field.is_changing else scipy.sparse.csr_matrix(operator.shape)
    loads, constant = _source_loads(equation, field), walls.load + own_load
    is_free, dirichlet = np.isnan(walls.dirichlet), np.nan_to_num(walls.dirichlet)
    if not is_free.all():
        free, scale = scipy.sparse.diags(1.0 * is_free), abs(operator.diagonal()) * ~is_free
        constant = is_free * (constant - operator @ dirichlet) + scale * dirichlet
        operator = free @ operator @ free + scipy.sparse.diags(scale)
        mass, loads = free @ mass @ free, free @ loads
    matrices = operator.tocsr(), mass.tocsr(), loads.tocsr()
    emission, limit = Emission.of(field, space.mesh), equation.longest_interval()
    shift = equation.upwind_shift()
    evolution = Evolution(*matrices, constant, 1.0 * is_free, shift, radius, limit, emission)
    return evolution, walls.dirichlet


def _require_a_way_out(space: Space, field: FieldLayout, operator: spmatrix) -> None:
    """Without one, a part of the water has no steady state, or any number of them."""
    mesh, part = space.mesh, np.empty(space.basis.N, np.int64)
    part[space.nodes] = mesh.parts[:, None]
    leaks = np.bincount(part, abs(operator @ np.ones(len(part))))
    sizes = np.bincount(part, abs(operator.diagonal()))
    for closed in np.flatnonzero(leaks <= 1e-13 * sizes)[:1]:
        place = format_point(mesh.corners[np.argmax(mesh.parts == closed)].mean(axis=0))
        raise InputError(
            f"{field.key}: it has no steady state to start from, since it does not decay and no "
            f"wall lets it out{f' of the water at {place}' * (len(sizes) > 1)}. Set initial (to 0, "
            "say) so that it evolves, or give it a decay, or a wall with a value or an exchange."
        )


def _steady(
    space: Space, field: FieldLayout, evolution: Evolution, sizing: Sizing, is_still: bool
) -> np.ndarray:
    mesh = space.mesh
    _require_a_way_out(space, field, evolution.operator)
    loads = evolution.loads_between(0, 0, mesh, space.nodes)
    load = loads @ evolution.emission.shares(0, 0) + evolution.constant
    is_symmetric = is_still and field.table.bilinear is None
    try:
        values = solve(evolution.operator, load, mesh.dimension, symmetric=is_symmetric)
    except RuntimeError as error:
        raise InputError(f"{field.key}: its equation has no one solution ({error}).") from None
    if field.name in sizing.reaches:
        points, origins = node_points(mesh, space.nodes), (field.sources | field.walls).values()
        resolved = [region.near(points, sizing.reaches[field.name]) for region in origins]
        values[~np.any(resolved, axis=0)] = 0  # what is left there is discretisation noise
    return values


def _solved(
    space: Space, layout: WaterLayout, field: FieldLayout, sizing: Sizing, flow: Flow | None
) -> tuple[np.ndarray, Evolution | None]:
    table, current = field.table, layout.current
    values = np.zeros(space.basis.N)
    if not table.starts_steady:
        values = given_values(field, space.mesh, space.nodes)
    if not field.is_solved:
        return values, None
    flow = flow if table.carried else None
    radius = sizing.radii.get(field.name, 0.0)
    evolution, dirichlet = _evolution(Equation(space, field, flow), field, radius)
    if table.starts_steady:
        values = _steady(space, field, evolution, sizing, flow is None)
        if flow and current and current.speed is None:
            supply = abs(evolution.loads.sum(axis=0)).sum()
            warn_of_leaks(space, flow, current.key, field.name, values, supply)
    at_start = np.where(np.isnan(dirichlet), values, dirichlet)
    return at_start, evolution if field.is_changing else None


def solve_fields(
    layout: WaterLayout, mesh: Mesh, sizing: Sizing
) -> tuple[dict[str, SolvedField], np.ndarray | None]:
    """A field without sources is zero. Also gives any current, as (cell, corner, axis)."""
    space = Space(mesh)
    flow, fields = solve_flow(space, layout), {}
    for name, field in layout.fields.items():
        fields[name] = SolvedField(mesh, space.nodes, *_solved(space, layout, field, sizing, flow))
    return fields, flow.at_corners if flow else None
