"""Forces, observers and readers are found by their files, so adding one needs no edit elsewhere."""

import pkgutil
from importlib import import_module
from typing import TypeVar

Piece = TypeVar("Piece")


def declared_in(package: str, name: str, kind: type[Piece]) -> list[Piece]:
    """The `name` of each module in a package that has one, in the order of the modules' names."""
    found = sorted(module.name for module in pkgutil.iter_modules(import_module(package).__path__))
    pieces = (getattr(import_module(f"{package}.{module}"), name, None) for module in found)
    return [piece for piece in pieces if isinstance(piece, kind)]
