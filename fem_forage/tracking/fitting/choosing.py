"""The simplest model that the first halves of the films support.

It starts as smooth swimmers that heed all others. Kicks, and then sectors, are each fitted in turn,
and kept only if they come nearer to the first halves by more than chance.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...scenario.formulas.tree import Formula
from . import parameters as p
from .clips import CLIPS
from .fitter import Fitter, Runner
from .imitation import Imitation
from .models import Model, largest_of
from .search import Optimum

_LEAST_LEAD = 0.01  # a smaller lead may come from the search's own chance
_FEWEST_FOR_SECTORS = 3  # with two fish, sectors change nothing

Build = Callable[[Sequence[Imitation], Mapping[str, Any]], Model]  # for some films, from its form


class Comparison(NamedTuple):
    name: str
    lead: float  # how much nearer to the first halves it came
    error: float

    @property
    def is_kept(self) -> bool:
        return self.lead > max(2 * self.error, _LEAST_LEAD)


@dataclass(frozen=True, eq=False)
class Fitted:
    model: Model
    fitter: Fitter
    optimum: Optimum

    @classmethod
    def of(cls, model: Model, imitations: Sequence[Imitation], runner: Runner) -> "Fitted":
        fitter = Fitter(imitations, model, runner)
        return cls(model, fitter, fitter.solve())

    @property
    def values(self) -> dict[str, Any]:
        return self.model.values(self.optimum.point)

    def lead_over(self, other: "Fitted") -> tuple[float, float]:
        """With its standard error, by the jackknife over clips."""
        whole, *parts = other.fitter.misfits(other.optimum) - self.fitter.misfits(self.optimum)
        return float(whole), float(np.sqrt((CLIPS - 1) * np.var(parts)))


def _options(
    imitations: Sequence[Imitation], fixed: Mapping[str, Any]
) -> Iterator[tuple[str, Any]]:
    """Those that the user has left open, with the keys that turn them on."""
    largest = largest_of(imitations)
    scenario, guesses = largest.scenario, p.guesses(largest)
    school = scenario.school
    own = {key for kind in scenario.species.values() for key in kind.overrides}
    swimming = ("cruising_speed", "cruising_rate", "velocity_noise", "drag", "kicks")
    values = school.cruising_speed, school.cruising_rate, *school.velocity_noise, school.drag
    is_settled = school.kicks or any(isinstance(each, Formula) for each in values)
    if not is_settled and not any(k in own or p.is_set(k, fixed) for k in swimming):
        smooth = {"school.cruising_speed": 0.0, "school.cruising_rate": 0.0}
        smooth |= dict.fromkeys(p.NOISES, 0.0)
        yield "kicks", smooth | {key: guesses[key] for key in p.KICK_KEYS}
    is_settled = school.attention != "all" or "attention" in own or p.is_set("attention", fixed)
    if scenario.size >= _FEWEST_FOR_SECTORS and not is_settled:
        yield "sectors", {"school.attention": "sectors"}


def _from(model: Model, values: Mapping[str, Any]) -> Model:
    """Starting where another fit ended."""
    free = [replace(each, start=values.get(each.key) or each.start) for each in model.free]
    return replace(model, free=free)


def simplest(
    build: Build, imitations: Sequence[Imitation], runner: Runner
) -> tuple[Fitted, list[Comparison]]:
    best, comparisons = Fitted.of(build(imitations, {}), imitations, runner), []
    for name, keys in _options(imitations, best.model.fixed) if best.model.is_whole else ():
        model = build(imitations, best.model.form | keys)
        if name == "sectors":  # its numbers mean the same, so it need not start afresh
            model = _from(model, best.values)
        candidate = Fitted.of(model, imitations, runner)
        comparisons.append(Comparison(name, *candidate.lead_over(best)))
        if comparisons[-1].is_kept:
            best = candidate
    return best, comparisons


def size_to_leave_out(imitations: Sequence[Imitation]) -> int | None:
    """The largest, which is hardest to predict, unless that leaves only lone fish."""
    *smaller, largest = sorted({each.halves.film.size for each in imitations})
    if not smaller:
        return None
    return largest if smaller[-1] > 1 else 1
