"""How the numbers that fish carry change in one tick, in any arithmetic."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ...scenario.formulas.tree import Arithmetic, Formula, Tree, names_in, tree_of, worked_out
from ..model import Model


class Change(NamedTuple):
    rate: Tree
    bounds: tuple[float, float] = (-math.inf, math.inf)


def exchange_names(field: str) -> tuple[str, str]:
    """Of the sums over time of a fish's `releases` and `absorbs`, where those are formulas."""
    return f"releases:{field}", f"absorbs:{field}"


def changes_of(model: Model) -> dict[str, Change]:
    """By the name of what is carried."""
    changes = {
        f"state:{name}": Change(tree_of(state.rate), state.bounds)
        for name, state in model.states.items()
        if state.rate
    }
    for kind in model.present:
        for field, rate in (*kind.releases.items(), *kind.absorbs.items()):
            if isinstance(rate, Formula):
                for name, key in zip(exchange_names(field), ("releases", "absorbs"), strict=True):
                    rates = [getattr(each, key).get(field, 0.0) for each in model.present]
                    changes[name] = Change(model.by_species(list(map(tree_of, rates))))
    return changes


def _bounded(value: Any, change: Change, arithmetic: Arithmetic) -> Any:
    for operation, bound in zip(("maximum", "minimum"), change.bounds, strict=True):
        value = arithmetic(operation, value, bound) if math.isfinite(bound) else value
    return value


def stepped(
    name: str, change: Change, value_of: Callable[[str], Any], arithmetic: Arithmetic
) -> Any:
    """Euler's step, but never past the value at which the rate changes its sign.

    So a state that relaxes faster than the step follows its goal, and does not oscillate.
    """
    now, rate = value_of(name), worked_out(change.rate, value_of, arithmetic)
    step = arithmetic("multiply", value_of("tick"), rate)
    ahead = _bounded(arithmetic("add", now, step), change, arithmetic)
    if name not in names_in(change.rate):
        return ahead
    there = worked_out(change.rate, lambda n: ahead if n == name else value_of(n), arithmetic)
    overshoots = arithmetic("less", arithmetic("multiply", rate, there), 0.0)
    part = arithmetic("divide", rate, arithmetic("subtract", rate, there))
    short = arithmetic("multiply", part, arithmetic("subtract", ahead, now))
    return arithmetic("where", overshoots, arithmetic("add", now, short), ahead)
