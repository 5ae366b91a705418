"""The `fish` that an own force can ask.

In compiled code it is the address of the fish's lane of the variable `answers`. Its rows are the
bits of three whole numbers, three vectors, each field's gradient and value, and then the states.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing.templates import Signature
from numba.extending import (
    intrinsic,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
)

from ...compiled.arithmetic import to_bits
from ...compiled.jit import inlined
from ...compiled.lanes import lane_of, splat, store
from ...compiled.types import WIDTH, Intrinsic, Values
from ...compiled.vectors import vector
from ...errors import InputError
from ...scenario.keys.names import spelling
from ...scenario.keys.table import suggestion
from ..cells import current_at, gradient_at, value_at
from ..clock import Tick
from ..model import Setup
from ..randomness import OWN_NOISE, numbered_uniform
from ..senses import Senses, white_noise
from ..state import State
from ..variables import Variable

_SPECIES, _NUMBER, _KEY, _FIRST_VECTOR = range(4)
_VECTORS = ("current", "wall", "noise")


@dataclass(frozen=True)
class Known:
    """What there is to ask about."""

    dimension: int
    fields: tuple[str, ...]
    species: tuple[str, ...]
    states: tuple[str, ...] = ()

    def row_of_field(self, number: int) -> int:
        return _FIRST_VECTOR + len(_VECTORS) * self.dimension + number * (self.dimension + 1)

    def row_of_state(self, number: int) -> int:
        return self.row_of_field(len(self.fields)) + number

    @classmethod
    def of(cls, setup: Setup) -> "Known":
        return cls(setup.dimension, setup.fields, (*setup.model.species,), (*setup.model.states,))


def _rows_of_answers(setup: Setup) -> tuple[int, ...]:
    is_asked = any(force.fish for force in setup.model.forces.values())
    return (Known.of(setup).row_of_state(len(setup.model.states)) if is_asked else _FIRST_VECTOR,)


def _lasting_answers(setup: Setup) -> np.ndarray:
    bits = np.zeros((*setup.keys.shape, *_rows_of_answers(setup)), np.int64)
    bits[..., _SPECIES], bits[..., _KEY] = setup.model.species_numbers, setup.keys
    bits[..., _NUMBER] = np.arange(setup.keys.shape[1])
    return bits.view(float)


ANSWERS = Variable("answers", _lasting_answers, _rows_of_answers, role="constant")


@inlined
def note_answers(state: State, row: int, senses: Senses, tick: Tick) -> None:
    """Those that change from tick to tick, if any force asks."""
    fish, place, dimension = state.fish, senses.position, len(state.axes)
    if fish.answers.shape[1] == _FIRST_VECTOR:
        return
    current, noise = current_at(fish, row, place, tick), white_noise(state, row, OWN_NOISE, tick)
    vectors = current, senses.wall, noise
    for number in range(3):
        store(fish.answers, (row, _FIRST_VECTOR + number * dimension), vectors[number])
    for field in range(fish.follows.shape[1]):
        first = _FIRST_VECTOR + 3 * dimension + field * (dimension + 1)
        store(fish.answers, (row, first), gradient_at(fish, row, field, place))
        store(fish.answers, (row, first + dimension), value_at(fish, row, field, place))


class StandIn:
    """A fish for trying a force in plain Python."""

    number, species = 0, ""

    def __init__(self, sample: np.ndarray) -> None:
        self.current = self.wall = self.noise = sample

    def value(self, field: str) -> float:
        return 0.7

    def state(self, name: str) -> float:
        return 0.6

    def gradient(self, field: str) -> np.ndarray:
        return self.current

    def random(self, number: int = 0) -> float:
        return 0.4


class _Knowing(types.Type):
    def __init__(self, known: Known) -> None:
        self.known = known
        super().__init__(f"{type(self).__name__}({known})")


class FishType(_Knowing):
    pass


class SpeciesType(_Knowing):
    """Not a plain number, which Numba would silently find unequal to any name."""


for _type, _held in ((FishType, ir.DoubleType().as_pointer()), (SpeciesType, ir.IntType(64))):
    register_model(_type)(
        lambda manager, kind, held=_held: models.PrimitiveModel(manager, kind, held)
    )


def _unchanged(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
    return values[0]


def fish_at(known: Known) -> Any:
    """A compiled function that gives the fish in one lane of a row of answers."""

    @intrinsic
    def at(typing: TypingContext, answers: types.Type, lane: types.Type) -> Intrinsic:
        return FishType(known)(answers, types.intp), lambda c, builder, s, values: builder.gep(
            values[0], values[1:]
        )

    return at


@intrinsic
def _lane(typing: TypingContext, fish: types.Type) -> Intrinsic:
    return types.CPointer(types.float64)(fish), _unchanged


@intrinsic
def _as_species(typing: TypingContext, number: types.Type, fish: types.Type) -> Intrinsic:
    return SpeciesType(fish.known)(types.int64, fish), _unchanged


@intrinsic
def _as_number(typing: TypingContext, species: types.Type) -> Intrinsic:
    return types.int64(species), _unchanged


def _place_of(name: types.Type, names: tuple[str, ...], kind: str) -> int:
    if not isinstance(name, types.StringLiteral):
        raise InputError(f"write the name of the {kind} in quotes, right where it is used.")
    if (found := spelling(name.literal_value, names)) is None:
        cure = suggestion(name.literal_value, names) if any(names) else "Add it."
        raise InputError(f"the scenario has no {kind} '{name.literal_value}'. {cure}")
    return names.index(found)


@inlined
def _vector_from(fish: Any, row: int, axes: Any) -> Any:
    lane, last = _lane(fish), len(axes) - 1
    rows = row, row + min(last, 1), row + last
    return vector((lane[rows[0] * WIDTH], lane[rows[1] * WIDTH], lane[rows[2] * WIDTH]), axes)


def _define_vector(number: int, name: str) -> None:
    @overload_attribute(FishType, name, strict=False)
    def attribute(fish: Any) -> Callable[..., Any]:
        axes = (0.0,) * fish.known.dimension
        return lambda fish: _vector_from(fish, _FIRST_VECTOR + number * len(axes), axes)


for _number, _name in enumerate(_VECTORS):
    _define_vector(_number, _name)


@overload_attribute(FishType, "number", strict=False)
def _fish_number(fish: Any) -> Callable[..., Any]:
    return lambda fish: to_bits(_lane(fish)[_NUMBER * WIDTH])


@overload_attribute(FishType, "species", strict=False)
def _species(fish: Any) -> Callable[..., Any]:
    return lambda fish: _as_species(to_bits(_lane(fish)[_SPECIES * WIDTH]), fish)


@overload_method(FishType, "value", prefer_literal=True, strict=False)
def _value(fish: Any, field: Any) -> Callable[..., Any]:
    known = fish.known
    row = known.row_of_field(_place_of(field, known.fields, "field")) + known.dimension
    return lambda fish, field: _lane(fish)[row * WIDTH]


@overload_method(FishType, "state", prefer_literal=True, strict=False)
def _state(fish: Any, name: Any) -> Callable[..., Any]:
    row = fish.known.row_of_state(_place_of(name, fish.known.states, "state"))
    return lambda fish, name: _lane(fish)[row * WIDTH]


@overload_method(FishType, "gradient", prefer_literal=True, strict=False)
def _gradient(fish: Any, field: Any) -> Callable[..., Any]:
    row = fish.known.row_of_field(_place_of(field, fish.known.fields, "field"))
    axes = (0.0,) * fish.known.dimension
    return lambda fish, field: _vector_from(fish, row, axes)


@overload_method(FishType, "random", strict=False)
def _random(fish: Any, number: Any = 0) -> Callable[..., Any]:
    if isinstance(number, types.Float):
        raise InputError("fish.random takes a whole number, such as int(t / 2).")
    return lambda fish, number=0: lane_of(
        numbered_uniform(splat(to_bits(_lane(fish)[_KEY * WIDTH])), number), 0
    )


def _define_comparison(compare: Any) -> None:
    @overload(compare, prefer_literal=True, strict=False)
    def comparison(one: Any, other: Any) -> Callable[..., Any] | None:
        if isinstance(one, SpeciesType) and isinstance(other, SpeciesType):
            return lambda one, other: compare(_as_number(one), _as_number(other))
        if isinstance(one, SpeciesType):
            place = _place_of(other, one.known.species, "species")
            return lambda one, other: compare(_as_number(one), place)
        return None


_define_comparison(operator.eq)
_define_comparison(operator.ne)
