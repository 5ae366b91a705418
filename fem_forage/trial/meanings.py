"""What the names in the fish's formulas come to in one habitat."""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from .. import limits
from ..domain.geometry.figures import AlignedBox, Ball, Geometry
from ..errors import InputError
from ..habitat.habitat import Habitat
from ..scenario.formulas.tree import AXES, Formula, Tree, joined
from ..scenario.scenario import Scenario
from ..school.model import Model
from ..school.program import Program
from ..walls.enclosing import Rims


class Meanings(NamedTuple):
    trees: dict[str, Tree]
    rims: Rims  # of the regions that no formula describes; their trees are "within:NUMBER"


def given_by_formula(scenario: Scenario) -> dict[str, Formula]:
    """The fields that are known exactly, everywhere and at all times. Fish sense them so."""
    fields = scenario.all_fields.items()
    return {n: f.values for n, f in fields if isinstance(f.values, Formula) and not f.has_equation}


def _as_tree(region: Geometry) -> Tree | None:
    if isinstance(region, AlignedBox):
        sides = zip(region.low.tolist(), AXES, region.high.tolist(), strict=False)
        pairs = [pair for low, axis, high in sides for pair in ((low, axis), (axis, high))]
        return reduce(partial(joined, "logical_and"), (joined("less_equal", *p) for p in pairs))
    if isinstance(region, Ball):
        offsets = (("subtract", *pair) for pair in zip(AXES, region.center.tolist(), strict=False))
        squared = reduce(partial(joined, "add"), (joined("power", each, 2.0) for each in offsets))
        return joined("less_equal", squared, float(region.radius**2))
    return None


def meanings_of(
    scenario: Scenario, model: Model, regions: list[Geometry], habitat: Habitat
) -> Meanings:
    trees = {f"field:{name}": each.tree for name, each in given_by_formula(scenario).items()}
    # The kernels watch the food that lasts, and do not know whether it has been eaten up.
    either = joined("maximum", "seen_at_food", "reached_food")
    trees["arrived"] = "seen_at_food" if scenario.feeding else either
    if habitat.mesh is None:
        trees["wall_distance"] = math.inf
    rims: list[np.ndarray] = []
    for table, region in zip(scenario.regions, regions, strict=True):
        if model.uses(name := f"inside:{table.name}"):
            if (tree := _as_tree(region)) is None:
                tree = f"within:{len(rims)}"
                rims.append(region.rim())
            trees[name] = tree
    return Meanings(trees, Rims.of(rims, habitat.dimension))


def require_possible(model: Model, program: Program, habitat: Habitat) -> None:
    dimension = habitat.dimension
    for formula in model.formulas:
        if formula.uses("depth") and not habitat.has_depth:
            cure = "In 3D, use z." if dimension == 3 else "Set domain.depth."
            raise InputError(f"{formula.key}: it uses the depth, but the water has none. {cure}")
        for axis in filter(formula.uses, AXES[dimension:]):
            raise InputError(f"{formula.key}: there is no {axis} in {dimension}D. Remove it.")
    if (count := len(program.registers) * len(model.species_numbers)) > limits.FORMULA_NUMBERS:
        raise InputError(
            f"school.size: with these formulas the fish would carry {count:,} numbers; the limit "
            f"is {limits.FORMULA_NUMBERS:,}. Take fewer fish, or shorter formulas."
        )
