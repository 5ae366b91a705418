"""One field's equation on one space, as matrices with the walls' values worked in."""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...domain.field_layout import FieldLayout
from ...errors import InputError, format_point
from ...scenario.formulas.tree import varies_in_time
from ..stepping.emission import Emission
from ..stepping.evolution import Evolution
from ..stepping.terms import Term
from .equation import Equation, own_terms
from .fixed_sources import source_load, source_term
from .given import given_values
from .instant import MovingWater
from .space import Space
from .tabulated import TabulatedSpace
from .walls import WallTerms

AnySpace = TypeVar("AnySpace", bound=Space)


def _source_loads(
    equation: Equation, field: FieldLayout, emission: Emission
) -> tuple[spmatrix, list[Term]]:
    """As (node, source), and empty for those that move or change. The latter have terms."""
    size, terms = equation.space.size, []
    loads = [scipy.sparse.csr_matrix((0, size))]
    for number, (key, region) in enumerate(field.sources.items()):
        source, load = field.table.sources[number], np.zeros(size)
        if varies_in_time(source.density) and source.path:
            points = region.centroid + emission.offsets(number)
            no_load = scipy.sparse.csr_matrix((size, len(points)))
            terms.append(Term(source.density, points, no_load, source=number))
        elif varies_in_time(source.density):
            term = source_term(equation, key, region, source.density)
            terms.append(replace(term, source=number))
        elif source.path is None:
            load = source_load(equation, key, region, source.density)
        loads.append(scipy.sparse.csr_matrix(load))
    return scipy.sparse.vstack(loads).T.tocsr(), terms


class _Assembly(NamedTuple):
    """All that goes into a field's matrices, but for the time at which the water is taken."""

    space: Space
    field: FieldLayout
    water: MovingWater
    emission: Emission
    radius: float
    initial: np.ndarray

    @property
    def is_carried(self) -> bool:
        return self.field.table.carried and self.field.table.has_equation

    def at(self, time: float) -> tuple[Equation, np.ndarray, Evolution]:
        """With the values that walls hold, between the two."""
        space, field, water, emission, radius, initial = self
        now = water.at(time, is_carrying=self.is_carried)
        equation = Equation(space, field, now)
        walls, (own_operator, own_load) = WallTerms(space, field, now), own_terms(equation, field)
        operator = equation.operator()
        for added in (walls.operator, own_operator):
            operator = operator + added if added.nnz else operator
        mass = equation.mass() if field.is_changing else scipy.sparse.csr_matrix(operator.shape)
        loads, terms = _source_loads(equation, field, emission)
        terms += [*walls.terms, *equation.changing_coefficients(field)]
        constant = walls.load + own_load
        is_free, dirichlet = np.isnan(walls.dirichlet), np.nan_to_num(walls.dirichlet)
        impulse = np.zeros(space.size)
        if not is_free.all():
            if not field.table.starts_steady:
                impulse = is_free * (mass @ (~is_free * (initial - dirichlet)))
            free, scale = scipy.sparse.diags(1.0 * is_free), abs(operator.diagonal()) * ~is_free
            scale[~is_free & (scale == 0)] = 1
            if not field.table.formulas_in_time:  # moving held values to the load keeps symmetry
                constant = constant - operator @ dirichlet
                operator, mass = free @ operator @ free, free @ mass @ free
            else:
                operator, mass = free @ operator, free @ mass
            lasting = dirichlet - sum(term.test @ term.at_start for term in walls.changing_values)
            constant = is_free * constant + scale * lasting
            operator, loads = operator + scipy.sparse.diags(scale), free @ loads
            terms = [term.with_rows(1.0 * is_free) for term in terms]
            terms += [term.with_rows(scale) for term in walls.changing_values]
        matrices = operator.tocsr(), mass.tocsr(), loads.tocsr()
        vectors = constant, impulse, 1.0 * is_free, equation.upwind_shift(), now.mean_depths
        evolution = Evolution(*matrices, *vectors, radius, emission, tuple(terms))
        return equation, walls.dirichlet, evolution

    def evolution(self, time: float) -> Evolution:
        """For one of many spells. A user's own form may need scikit-fem's basis."""
        table, space = self.field.table, self.space
        if not (table.bilinear or table.linear or isinstance(space, TabulatedSpace)):
            space = TabulatedSpace(space)
        return self._replace(space=space).at(time)[2]


@dataclass(frozen=True, eq=False)
class System(Generic[AnySpace]):
    """`equation` is that of the start."""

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
        water: MovingWater,
        emission: Emission,
        radius: float,
    ) -> "System[AnySpace]":
        initial = np.zeros(space.size) if field.table.starts_steady else given_values(field, space)
        assembly, flow = _Assembly(space, field, water, emission, radius, initial), water.flow
        equation, dirichlet, evolution = assembly.at(0.0)
        feels_water = flow and (assembly.is_carried or flow.has_depth) and field.table.has_equation
        if flow and flow.changes and feels_water and field.is_changing:
            evolution.spells = flow.spells(field.accuracy)
            evolution.in_water_of = assembly.evolution
        return cls(space, field, equation, evolution, dirichlet, initial)

    def in_longer_spells(self, times: int) -> "System[AnySpace]":
        spells = self.evolution.spells
        assert spells is not None
        return replace(self, evolution=replace(self.evolution, spells=spells.joined(times)))

    @property
    def is_symmetric(self) -> bool:
        table = self.field.table
        return self.equation.current is None and not (table.bilinear or table.formulas_in_time)

    def loads(
        self, start: float, end: float, order: int = 1, left: float = 1.0
    ) -> list[np.ndarray]:
        """For each stage of a step, if that share of each source is left uneaten."""
        space, evolution = self.space, self.evolution.during(start, end)
        loads = evolution.loads_between(start, end, space.mesh, space.nodes, space.shape_values)
        of_sources = loads @ (left * evolution.emission.shares(start, end))
        return [of_sources + each for each in evolution.constants_between(start, end, order)]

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
