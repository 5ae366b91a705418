"""Pickles without their power to run code.

Every class or function that one names becomes an inert record of what it was given. NumPy's
numbers are then rebuilt from those records' bytes, and all else is dropped.
"""

import io
import math
import pickle
import re
from typing import Any

import numpy as np

from ...errors import InputError


class _Record:
    name = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        """For a kind of dict."""

    def extend(self, items: Any) -> None:
        """For a kind of list."""


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("Record", (_Record,), {"name": name})


def _bytes(given: Any) -> bytes:
    if isinstance(given, _Record) and given.name == "encode":  # as protocol 2 writes bytes
        given = given.arguments[0]
    return given.encode("latin-1") if isinstance(given, str) else bytes(memoryview(given))


def _numbers(data: Any, kind: _Record, shape: tuple[int, ...], is_fortran: bool) -> Any:
    code, order = kind.arguments[0], kind.state[1]
    if code in ("O4", "O8"):
        return _rebuilt(data[0]) if math.prod(shape) == 1 else None
    if not re.fullmatch("[fiub][1248]", code):
        return None
    values = np.frombuffer(_bytes(data), order + code)
    return values.reshape(shape, order="F" if is_fortran else "C")


def _rebuilt(thing: Any) -> Any:
    if isinstance(thing, dict):
        return {key: _rebuilt(value) for key, value in thing.items()}
    if not isinstance(thing, _Record):
        return thing
    if thing.name == "_reconstruct":
        *_, shape, kind, is_fortran, data = thing.state
        return _numbers(data, kind, shape, is_fortran)
    if thing.name == "_frombuffer":
        data, kind, shape, order = thing.arguments[:4]
        return _numbers(data, kind, shape, order == "F")
    if thing.name == "scalar":
        return _numbers(thing.arguments[1], thing.arguments[0], (), False)
    return None


def plain_content(data: bytes) -> Any:
    try:
        return _rebuilt(_Unpickler(io.BytesIO(data), encoding="latin-1").load())
    except Exception as error:  # a damaged pickle can raise anything
        raise InputError(
            f"its pickled content cannot be read ({type(error).__name__}). Export it as CSV."
        ) from None
