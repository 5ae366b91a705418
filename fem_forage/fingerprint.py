"""A digest of a Python function or value that changes whenever what it computes may have.

It covers a function's code, its defaults, and all that it reads: globals, attributes of modules,
closures, and the object that a method is bound to. Installed libraries are taken not to change.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

_DEEPEST = 200  # levels of objects within objects
_WRAPPED = ("py_func", "__wrapped__", "fget")  # by Numba, by a decorator, by a property


def _is_library(module_name: str | None) -> bool:
    package = (module_name or "").partition(".")[0]
    if package in ("__main__", __package__):
        return False
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in sys.stdlib_module_names or "-packages" in file


def _names_in(code: CodeType) -> Iterator[str]:
    """Of the globals and attributes that it, or a function within it, may read."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _read_by(function: FunctionType) -> list[Any]:
    names, values = sorted(set(_names_in(function.__code__))), []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    if _is_library(function.__module__):
        return values
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [each for each in values if isinstance(each, ModuleType)]
    for module in modules:  # which grows by the modules found in them
        for name in () if _is_library(module.__name__) else names:
            values.append(found := vars(module).get(name))
            if isinstance(found, ModuleType) and found not in modules:
                modules.append(found)
    return values


def _members_of(kind: type) -> list[Any]:
    """Its methods and class attributes, without the notes that Python keeps there."""
    return [
        (name, member)
        for name, member in vars(kind).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    ]


def _parts(thing: Any) -> list[Any]:
    """The simpler things that it consists of."""
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if isinstance(thing, type):
        own = [] if _is_library(thing.__module__) else [thing.__bases__, *_members_of(thing)]
        return [thing.__qualname__, *own]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, FunctionType):
        defaults = thing.__defaults__, thing.__kwdefaults__
        return [thing.__code__, defaults, vars(thing), _read_by(thing)]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    for name in _WRAPPED:
        if inspect.getattr_static(thing, name, None) is not None:
            return [getattr(thing, name)]
    if isinstance(thing, list | tuple):
        return [getattr(thing, "_fields", None), *thing]
    if isinstance(thing, Mapping):
        return list(thing.items())
    if type(thing).__module__ == "numpy" and hasattr(thing, "tobytes"):
        content = thing.tolist() if thing.dtype.hasobject else thing.tobytes()
        return [str(thing.dtype), thing.shape, content]
    try:  # what pickle would save of it
        state = thing.__reduce_ex__(4)
    except Exception:  # an open file or a lock, say
        return [type(thing), getattr(thing, "__dict__", None)]
    if isinstance(state, str):
        return [state]
    return [type(thing), *(list(each) if isinstance(each, Iterator) else each for each in state)]


class Fingerprint:
    """`digest` is the result, and `found` all that went into it, each after its own parts."""

    def __init__(self, thing: Any) -> None:
        self.found: list[Any] = []  # this also keeps the ids below from being used again
        self._digests: dict[int, bytes] = {}
        self.digest = hashlib.sha256(self._content(thing, 0)).hexdigest()[:16]

    def _content(self, thing: Any, depth: int) -> bytes:
        if isinstance(thing, bytes):
            return hashlib.sha256(thing).digest()
        if isinstance(thing, int | float | complex | str | None):
            return repr(thing).encode()
        if id(thing) in self._digests or depth > _DEEPEST:
            return self._digests.get(id(thing), b"")
        self._digests[id(thing)] = b"itself"
        if isinstance(thing, set | frozenset):
            contents = sorted(self._content(member, depth + 1) for member in thing)
        else:
            contents = [self._content(part, depth + 1) for part in _parts(thing)]
        self.found.append(thing)
        self._digests[id(thing)] = hashlib.sha256(b"|".join(contents)).digest()
        return self._digests[id(thing)]
