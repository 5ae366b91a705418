"""What a reader of geometry files is. Each is the `READER` of a module in drawings, maps or meshes.

A reader turns one format into a `Drawing` or into `Cells`. Placing and projecting come after it.
All readers are imported to choose one, so they import heavy libraries only when they read.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from ..scenario.shapes import File
from ..text import decode
from .meshes.cells import Cells


@dataclass(frozen=True)
class Drawing:
    area: BaseGeometry
    is_lonlat: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Opened:
    """A file, and the keys that were written beside its name."""

    path: Path
    data: bytes
    keys: File
    trust_script: bool

    @property
    def text(self) -> str:
        return decode(self.data)[0]


@dataclass(frozen=True)
class Reader:
    name: str  # of the format, for messages
    suffixes: tuple[str, ...]
    read: Callable[[Opened], Drawing | Cells]
    has_layers: bool = False
    is_plain_text: bool = False  # so a failure may come from a wrong guess of the encoding
