"""One field's equation on one space, as matrices with the walls' values worked in."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...domain.field_layout import FieldLayout
from ...errors import InputError, format_point
from ..stepping.emission import Emission
from ..stepping.evolution import Evolution
from .current import Flow
from .equation import Equation, own_terms
from .fixed_sources import source_load
from .given import given_values
from .space import Space
from .walls import wall_terms

AnySpace = TypeVar("AnySpace", bound=Space)


def _source_loads(equation: Equation, field: FieldLayout) -> spmatrix:
    """As (node, source), and empty for those that move."""
    loads = [scipy.sparse.csr_matrix((0, equation.space.size))]
    for source, (key, region) in zip(field.table.sources, field.sources.items(), strict=True):
        load = np.zeros(equation.space.size)
        if source.path is None:
            load = source_load(equation, key, region, source.density)
        loads.append(scipy.sparse.csr_matrix(load))
    return scipy.sparse.vstack(loads).T.tocsr()


@dataclass(frozen=True, eq=False)
class System(Generic[AnySpace]):
    space: AnySpace
    field: FieldLayout
    equation: Equation
    evolution: Evolution
    dirichlet: np.ndarray  # the values that walls hold, or NaN. Those nodes' equations say so
    initial: np.ndarray  # zero if it starts steady

    @classmethod
    def of(
        cls,
        space: AnySpace,
        field: FieldLayout,
        flow: Flow | None,
        emission: Emission,
        radius: float,
    ) -> "System[AnySpace]":
        equation = Equation(space, field, flow)
        walls, (own_operator, own_load) = wall_terms(space, field), own_terms(space, field)
        operator = equation.operator()
        for added in (walls.operator, own_operator):
            operator = operator + added if added.nnz else operator
        mass = equation.mass() if field.is_changing else scipy.sparse.csr_matrix(operator.shape)
        loads, constant = _source_loads(equation, field), walls.load + own_load
        is_free, dirichlet = np.isnan(walls.dirichlet), np.nan_to_num(walls.dirichlet)
        initial = np.zeros(space.size) if field.table.starts_steady else given_values(field, space)
        impulse = np.zeros(space.size)
        if not is_free.all():
            if not field.table.starts_steady:
                impulse = is_free * (mass @ (~is_free * (initial - dirichlet)))
            free, scale = scipy.sparse.diags(1.0 * is_free), abs(operator.diagonal()) * ~is_free
            constant = is_free * (constant - operator @ dirichlet) + scale * dirichlet
            operator = free @ operator @ free + scipy.sparse.diags(scale)
            mass, loads = free @ mass @ free, free @ loads
        matrices = operator.tocsr(), mass.tocsr(), loads.tocsr()
        shift = equation.upwind_shift()
        evolution = Evolution(*matrices, constant, impulse, 1.0 * is_free, shift, radius, emission)
        return cls(space, field, equation, evolution, walls.dirichlet, initial)

    @property
    def is_symmetric(self) -> bool:
        return self.equation.current is None and self.field.table.bilinear is None

    def load(self, start: float, end: float, order: int = 1, left: float = 1.0) -> np.ndarray:
        """Its mean over a time, if that share of each source is left uneaten."""
        space, evolution = self.space, self.evolution
        loads = evolution.loads_between(start, end, space.mesh, space.nodes, space.shape_values)
        shares = left * evolution.emission.shares(start, end)
        return np.asarray(loads @ shares + evolution.constant_between(start, end, order))

    def held(self, values: np.ndarray) -> np.ndarray:
        """With the walls' values put in."""
        return np.where(np.isnan(self.dirichlet), values, self.dirichlet)

    def require_a_way_out(self) -> None:
        """Without one, a part of the water has no steady state, or any number of them."""
        mesh, operator = self.space.mesh, self.evolution.operator
        part = np.empty(self.space.size, np.int64)
        part[self.space.nodes] = mesh.parts[:, None]
        leaks = np.bincount(part, abs(operator @ self.space.ones))
        sizes = np.bincount(part, abs(operator.diagonal()))
        for closed in np.flatnonzero(leaks <= 1e-13 * sizes)[:1]:
            place = format_point(mesh.corners[np.argmax(mesh.parts == closed)].mean(axis=0))
            raise InputError(
                f"{self.field.key}: it has no steady state to start from, since it does not decay "
                f"and no wall lets it out{f' of the water at {place}' * (len(sizes) > 1)}. Set "
                "initial (to 0, say) so that it evolves, or give it a decay, or a wall with a "
                "value or an exchange."
            )
