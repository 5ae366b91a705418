"""Telling a user who gives one kind of result that another is needed."""

import os

from ..errors import InputError
from .result import Trial
from .sensitivity import Sensitivity
from .study import Study
from .water import Field, Water

_HINTS: dict[type, str] = {
    Trial: "a trial, from ff.simulate; a study has one as its .example",
    Study: "a study, from ff.sweep",
    Sensitivity: "a sensitivity study, from ff.sensitivity",
    Field: "a field, from ff.solve_field; a trial or a study has one as its .scent",
    Water: "a mesh, from ff.make_mesh or ff.solve_current; a result has one as its .scent",
}


def require(function: str, given: object, *kinds: type) -> None:
    """Refuse, say, a run where a sweep is wanted."""
    if not isinstance(given, kinds):
        wanted = ", or ".join(_HINTS[kind] for kind in kinds)
        cure = " ff.load_result opens a folder." if isinstance(given, str | os.PathLike) else ""
        raise InputError(f"{function} got {given!r:.80}. It needs {wanted}.{cure}")
