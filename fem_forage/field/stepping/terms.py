"""The terms of a field's equation that a formula makes change with time.

Each is linear in the formula's values at some points. So it is assembled once, as matrices that
those values are put into at every step.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...domain.field_layout import evaluate
from ...scenario.formulas.tree import Formula, substituted

_PARTS = ("data", "indices", "indptr")


def matrix_arrays(name: str, matrix: spmatrix) -> dict[str, np.ndarray]:
    arrays = {f"{name}_{part}": getattr(matrix, part) for part in _PARTS}
    return arrays | {f"{name}_shape": np.array(matrix.shape)}


def stored_matrix(name: str, arrays: dict[str, np.ndarray]) -> spmatrix:
    parts = tuple(arrays[f"{name}_{part}"] for part in _PARTS)
    return scipy.sparse.csr_matrix(parts, tuple(arrays[f"{name}_shape"]))


@dataclass(frozen=True, eq=False)
class Term:
    """A load, `test @ values`; or with `trial` a part of the operator, `test @ values @ trial`."""

    formula: Formula
    points: np.ndarray
    test: spmatrix  # (node, point), with the points' weights. A gradient has them once per axis
    trial: spmatrix | None = None  # (point, node)
    source: int = -1  # whose density it is, if any's

    def values(self, time: float) -> np.ndarray:
        formula = self.formula
        return evaluate(formula.key, formula, self.points, formula.sign, time=time)

    @cached_property
    def at_start(self) -> np.ndarray:
        return self.values(0.0)

    def matrix(self, values: np.ndarray) -> spmatrix:
        return self.test @ scipy.sparse.diags(np.resize(values, self.test.shape[1])) @ self.trial

    def with_rows(self, factors: np.ndarray) -> Self:
        return replace(self, test=(scipy.sparse.diags(factors) @ self.test).tocsr())

    def to_arrays(self, name: str) -> dict[str, np.ndarray]:
        formula = self.formula
        notes = json.dumps([self.source, formula.text, formula.tree, formula.sign, formula.key])
        arrays = {name: np.array(notes), f"{name}_points": self.points}
        if self.trial is not None:
            arrays |= matrix_arrays(f"{name}_trial", self.trial)
        return arrays | matrix_arrays(f"{name}_test", self.test)

    @classmethod
    def from_arrays(cls, name: str, arrays: dict[str, np.ndarray]) -> Self:
        source, text, tree, sign, key = json.loads(str(arrays[name]))
        formula = Formula(text, substituted(tree, {}), sign, key)  # which makes lists tuples again
        trial = stored_matrix(f"{name}_trial", arrays) if f"{name}_trial_data" in arrays else None
        test = stored_matrix(f"{name}_test", arrays)
        return cls(formula, arrays[f"{name}_points"], test, trial, source)
