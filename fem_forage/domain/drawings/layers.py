"""The choice of layers, which drawing formats share."""

from collections.abc import Callable, Iterable
from functools import reduce

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...scenario.base import suggestion
from ...scenario.shapes import File


def chosen_layers(
    file: File, present: Iterable[str], area_of: Callable[[set[str]], BaseGeometry]
) -> BaseGeometry:
    """The area of `layers` (by default all the others), minus that of each obstacle layer."""
    names = {name.casefold(): name for name in sorted(present)}

    def resolve(key: str) -> list[str]:
        for typed in getattr(file, key):
            if typed.casefold() not in names:
                raise InputError(
                    f"{key}: nothing is drawn on '{typed}'. {suggestion(typed, names.values())}"
                )
        return [names[typed.casefold()] for typed in getattr(file, key)]

    obstacles = resolve("obstacle_layers")
    water = set(resolve("layers")) or set(names.values()) - set(obstacles)
    return reduce(shapely.difference, [area_of({name}) for name in obstacles], area_of(water))
