"""The table [parameters]: named numbers for formulas anywhere."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ... import limits
from ...errors import InputError
from ..formulas.parsing import parsed
from ..formulas.scope import OF_PARAMETERS, Scope, in_order, reading_with, require_word
from ..formulas.tree import names_in
from ..keys.names import require_distinct, spelling
from ..keys.table import plain, refuse


@contextmanager
def _blamed(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refuse(str(error), f"parameters.{name}")


def _needs(value: Any, names: list[str]) -> list[str]:
    named = names_in(parsed(value, lambda name, kind: name)) if isinstance(value, str) else []
    return [found for name in named if (found := spelling(name, names))]


def scope_of(table: Any) -> Scope:
    """With the parameters' values, from their table as it was written."""
    given = {str(k): plain(v) for k, v in table.items()} if isinstance(table, dict) else {}
    if len(given) > limits.PARAMETERS:
        refuse(f"the limit is {limits.PARAMETERS:,}. Keep fewer.", "parameters")
    require_distinct(given, "parameters")
    needs = {}
    for name, value in given.items():
        with _blamed(name):
            require_word(name)
            if isinstance(value, bool) or not isinstance(value, int | float | str):
                raise InputError(f"should be a number or a formula, not {value!r:.80}.")
            needs[name] = _needs(value, list(given))
    try:
        order = in_order(needs, "parameters.{}")
    except InputError as error:
        refuse(str(error))
    scope = Scope(dict.fromkeys(given, math.nan))
    with reading_with(scope):
        for name in order:
            with _blamed(name):
                value = given[name]
                if isinstance(value, str):
                    value = scope.tree_of(value, OF_PARAMETERS)
                scope.parameters[name] = float(value) if abs(value) < 1e308 else math.inf
    return scope
