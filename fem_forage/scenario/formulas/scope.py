"""What the names in a formula stand for. That depends on the scenario, and on the kind of key."""

import keyword
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ...errors import InputError
from .parsing import FUNCTIONS, nearest, parsed
from .tree import AXES, Tree

SENSES = ("speed", "water_speed", "depth", "wall_distance", "arrived", "eaten")
RESERVED = ("t", *AXES, "pi", *FUNCTIONS)


class Vocabulary(NamedTuple):
    """What a kind of key may use beside the parameters."""

    description: str
    built_in: tuple[str, ...] = ()
    is_of_fish: bool = False  # then also fields, states and regions
    may_draw: bool = False


OF_PARAMETERS = Vocabulary("is one number for a whole trial, so its formula takes only parameters")
OF_PLACE = Vocabulary("holds at the start, so its formula takes only parameters, x, y and z", AXES)
OF_TIME = Vocabulary("takes only parameters and t", ("t",))
OF_PLACE_AND_TIME = Vocabulary("takes only parameters, x, y, z and t", (*AXES, "t"))
OF_FISH = Vocabulary("", (*AXES, "t", *SENSES), is_of_fish=True, may_draw=True)
OF_RATES = OF_FISH._replace(may_draw=False)


class NeedsScenarioError(Exception):
    """A table that is built by itself in Python names a parameter."""


def as_word(name: str) -> str:
    """A field called "alarm substance" is alarm_substance in a formula, in any letter case."""
    return re.sub(r"[\s-]", "_", name.strip().casefold())


def require_word(name: str, reserved: Iterable[str] = RESERVED) -> None:
    if not name.isidentifier() or len(name) > 80:
        raise InputError(f"{name!r} goes into formulas. Use a short word of letters, digits and _.")
    if keyword.iskeyword(name) or name in reserved:
        raise InputError(f"'{name}' has its own meaning in formulas. Choose another name.")


def in_order(needs: Mapping[str, Iterable[str]], key: str) -> list[str]:
    """Each name after those that it needs. `key` has {} where a name goes."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"{key.format(circle[0])}: it is defined in a circle: {' needs '.join(circle)}. "
            "Give one of them a number."
        ) from None


@dataclass
class Scope:
    parameters: dict[str, float] = field(default_factory=dict)
    # The fields and the states, as "field:light", and the regions. None until they are known.
    of_fish: list[str] | None = None
    regions: list[str] = field(default_factory=list)
    keeps_texts: bool = True  # with the numbers that they come to
    used: set[str] = field(default_factory=set)  # the parameters that formulas have named
    read: dict[str, Tree] = field(default_factory=dict)  # each formula so far

    def tree_of(self, text: str, vocabulary: Vocabulary) -> Tree:
        def resolve(name: str, kind: str) -> Tree:
            if kind == "name":
                return self._named(name, vocabulary)
            if not vocabulary.is_of_fish:
                raise LookupError(
                    f"this is for a fish's own numbers. This key {vocabulary.description}."
                )
            if kind == "region":
                return self._region(name)
            if not vocabulary.may_draw:
                raise LookupError(
                    "a number is drawn only once for each fish, so it cannot make a rate noisy. "
                    "Draw it as the `initial` of another state, and use that state here."
                )
            return name

        self.read[text] = parsed(text, resolve)
        return self.read[text]

    def _region(self, name: str) -> str:
        meant = [each for each in self.regions if as_word(each) == as_word(name)]
        if not meant and self.of_fish is not None:
            raise LookupError(f"the scenario has no region '{name}'. {nearest(name, self.regions)}")
        return f"inside:{meant[0] if meant else name}"

    def _named(self, name: str, vocabulary: Vocabulary) -> Tree:
        known = [(each, f"built-in:{each}") for each in vocabulary.built_in]
        known += [(each, f"parameter:{each}") for each in self.parameters]
        if vocabulary.is_of_fish:
            known += [(each.partition(":")[2], each) for each in self.of_fish or ()]
        meanings = [meaning for word, meaning in known if word == name]
        if not meanings:  # built-in names keep their case, so that a forgotten T is not the time
            own = known[len(vocabulary.built_in) :]
            meanings = [meaning for word, meaning in own if as_word(word) == as_word(name)]
        if not meanings:
            return self._unknown(name, vocabulary, [re.sub("[ -]", "_", w) for w, _ in known])
        kind, _, word = meanings[-1].partition(":")
        if len(meanings) > 1:
            raise LookupError(f"'{name}' is both built in and a {kind}. Rename the {kind}.")
        if kind == "parameter":
            self.used.add(word)
            return self.parameters[word]
        return word if kind == "built-in" else meanings[0]

    def _unknown(self, name: str, vocabulary: Vocabulary, known: list[str]) -> Tree:
        """A name may wait until the scenario's other names are known."""
        if name in FUNCTIONS:
            raise LookupError(f"{name} is a function. Write it as {name}(...).")
        if not vocabulary.is_of_fish and name in OF_FISH.built_in:
            raise LookupError(f"'{name}' cannot be used here. This key {vocabulary.description}.")
        if self is not _scope.get() and not vocabulary.built_in:
            raise NeedsScenarioError
        if self.of_fish is None and vocabulary.built_in:
            return name
        problem = f"unknown name '{name}'. {nearest(name, known)}"
        if not known:
            problem = f"unknown name '{name}'. Give a number, or add {name} to [parameters]."
        if not vocabulary.is_of_fish and known:
            problem += f" This key {vocabulary.description}."
        raise LookupError(problem)


_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


def current_scope() -> Scope:
    """Of the scenario that is being read, or an empty one."""
    return _scope.get() or Scope(keeps_texts=False)


@contextmanager
def reading_with(scope: Scope) -> Iterator[None]:
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)
