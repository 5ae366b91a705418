"""A user's scikit-fem forms, which add to a field's equation."""

from typing import Any

import numpy as np
import scipy.sparse
import skfem
from scipy.sparse import spmatrix

from ...domain.field_layout import FieldLayout
from ...errors import InputError
from .space import Space


def _assembled(key: str, form: Any, kind: Any, basis: skfem.Basis) -> Any:
    if isinstance(form, skfem.assembly.Form) and not isinstance(form, kind):
        raise InputError(f"{key}: it should be a {kind.__name__}, not a {type(form).__name__}.")
    try:
        found = (form if isinstance(form, kind) else kind(form)).assemble(basis)
    except Exception as error:
        raise InputError(
            f"{key}: it cannot be assembled ({type(error).__name__}: {error})."
        ) from error
    if not np.isfinite(found.sum()):
        raise InputError(f"{key}: it is not finite throughout the water. Look for a division by 0.")
    return found


def own_terms(space: Space, field: FieldLayout) -> tuple[spmatrix, np.ndarray]:
    """The matrix and the load. In the forms, `w.x` is in the scenario's coordinates."""
    size, table = space.basis.N, field.table
    matrix, load = scipy.sparse.csr_matrix((size, size)), np.zeros(size)
    if table.bilinear or table.linear:
        basis = skfem.Basis(space.basis.mesh.translated(space.origin), space.basis.elem)
        if table.bilinear:
            matrix = _assembled(f"{field.key}.bilinear", table.bilinear, skfem.BilinearForm, basis)
        if table.linear:
            load = _assembled(f"{field.key}.linear", table.linear, skfem.LinearForm, basis)
    return matrix, load
