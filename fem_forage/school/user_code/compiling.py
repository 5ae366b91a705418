"""Users' forces, compiled on their own and called by address, so the kernels stay cached."""

import re
import threading
import traceback
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.core.errors import NumbaError
from numba.extending import is_jitted
from numba.np.unsafe.ndarray import to_fixed_tuple

from ...compiled.types import WIDTH, Vector
from ...compiled.vectors import read_lane, vector, write_lane
from ...errors import InputError
from ...fingerprint import Fingerprint
from ...scenario.keys.from_python import Detached, Force
from .asking import Known, StandIn, fish_at

_POINTER = types.CPointer(types.float64)
_compiled: dict[tuple[str, str, int, Known], CFunc] = {}
_lock = threading.Lock()


def _positional(function: Callable[..., Any]) -> FunctionType:
    """A copy without keyword-only parameters, which Numba cannot pass."""
    code = function.__code__
    code = code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)
    return FunctionType(code, function.__globals__, function.__name__, None, function.__closure__)


def _compile(force: Force, known: Known) -> CFunc:
    function = numba.njit(error_model="numpy", forceinline=True)(_positional(force.function))
    dimension, both_ways, asked = known.dimension, force.kind == "pair_force", force.fish
    axes, at = (0.0,) * dimension, fish_at(known)
    count = 1 + len(force.parameters)  # one more, as Numba cannot build an empty tuple
    take = (lambda fish: (), lambda fish: fish[:1], lambda fish: fish)[asked]
    taken = numba.njit(forceinline=True)(take)

    @numba.njit(error_model="numpy", forceinline=True)
    def call(
        first: Vector, second: Vector, time: float, fish: Any, values: tuple[float, ...]
    ) -> Vector:
        return vector(axes, axes) + function(first, second, time, *(taken(fish) + values[1:]))

    def on_lanes(data: Any, parameters: Any, answers: Any, other_answers: Any, time: float) -> None:
        buffer = numba.carray(data, (4, dimension, WIDTH))
        values = to_fixed_tuple(numba.carray(parameters, count), count)
        for result in range(2, 4 if both_ways else 3):
            sign = 1.0 if result == 2 else -1.0
            for lane in range(WIDTH):
                first = sign * read_lane(buffer, (0, 0, lane), axes)
                second = sign * read_lane(buffer, (1, 0, lane), axes)
                one, other = at(answers, lane), at(other_answers, lane)
                total = read_lane(buffer, (result, 0, lane), axes)
                try:
                    order = (one, other) if result == 2 else (other, one)
                    total += call(first, second, time, order, values)
                except Exception:  # cannot cross into the kernel; the NaN is reported instead
                    total += np.nan
                write_lane(buffer, (result, 0, lane), total)

    return numba.cfunc(types.void(*[_POINTER] * 4, types.float64), error_model="numpy")(on_lanes)


def _try_in_python(force: Force, dimension: int) -> None:
    """Python's own errors are clearer than the compiler's, so run the function once as it is."""
    key, sample = f"forces.{force.name}", np.array([0.3, 0.4, 0.5])[:dimension]
    fish = [StandIn(sample)] * force.fish
    arguments = (sample, -sample / 7, 0.0, *fish, *force.parameters.values())
    try:
        with np.errstate(all="ignore"):
            result = _positional(force.function)(*arguments)
    except ArithmeticError:  # it may just not be meant for the sample point
        return
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"{key}: {type(error).__name__}: {error}, at line {place.lineno}: {place.line}"
        ) from error
    if isinstance(result, list) or np.shape(result) != (dimension,):
        raise InputError(
            f"{key}: it should return an acceleration with {dimension} components, as a tuple or "
            f"an array, not {result!r}."
        )


def _readable(force: Force, error: Exception) -> InputError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    boilerplate = ("Failed in", "No implementation of function", "During:", "File ", "Pass ")
    reason = next((line for line in lines if not line.startswith(boilerplate)), lines[0])
    file = re.escape(force.function.__code__.co_filename.rpartition("/")[2])
    place = re.search(rf'{file}", line (\d+)', text)
    return InputError(
        f"forces.{force.name}: it cannot be compiled{f' at line {place[1]}' if place else ''}: "
        f"{reason.removeprefix('>>> ')[:200]}\nA force may use numbers, tuples, if, for, math, and "
        "on vectors + - * /, [i], @ and np.linalg.norm. Helper functions need @numba.njit."
    )


def compiled(force: Force, known: Known) -> CFunc:
    if isinstance(force.function, Detached):
        force.function()  # says why it cannot run
    known = known if force.fish else Known(known.dimension, (), ())
    fingerprint = Fingerprint(force.function)
    identity = (fingerprint.digest, force.kind, force.fish, known)
    with _lock:
        if identity not in _compiled:
            for helper in fingerprint.found:  # Numba froze their globals when it compiled them
                if is_jitted(helper):
                    helper.recompile()
            _try_in_python(force, known.dimension)
            try:
                _compiled[identity] = _compile(force, known)
            except (NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
                raise _readable(force, error) from None
            except InputError as error:
                raise InputError(f"forces.{force.name}: {error}") from None
        return _compiled[identity]
