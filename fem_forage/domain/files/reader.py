"""What a reader of geometry files is. Each is the `READER` of a module in the folders beside this.

A reader turns one format into a `Drawing` of what is visible, or into `Cells`. It decides nothing
about water: `areas` does that for all formats, and `placing` projects and scales the result.
All readers are imported to choose one, so they import heavy libraries only when they read.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from ...scenario.tables.shapes import File
from ...text import decode
from ..geometry.cells import Cells


@dataclass(frozen=True)
class Remarks:
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # the file may mean something else

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(self.notes + other.notes, self.warnings + other.warnings)

    def about(self, name: str) -> "Remarks":
        notes = tuple(f"{name}: {note}" for note in self.notes)
        return Remarks(notes, tuple(f"{name}: {warning}" for warning in self.warnings))


def note(text: str) -> Remarks:
    return Remarks(notes=(text,))


def warning(text: str) -> Remarks:
    return Remarks(warnings=(text,))


def option(key: str, value: str, flags: str) -> str:
    """A key that goes beside a file's name, as a scenario and as a command spell it."""
    return f"{key} = {value} ({flags})"


def some(words: Iterable[str], most: int = 5) -> str:
    listed = list(words)
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


@dataclass(frozen=True)
class Paint:
    name: str = ""  # equal for things that look alike
    colour: tuple[float, float, float] | None = None  # red, green and blue, from 0 to 1
    is_opaque: bool = True

    @property
    def code(self) -> str:
        return "#" + "".join(f"{round(255 * part):02x}" for part in self.colour or ())

    @property
    def is_bright(self) -> bool:
        return self.colour is not None and max(self.colour) - min(self.colour) > 0.3

    @property
    def is_blue(self) -> bool:
        red, green, blue = self.colour or (0, 0, 0)
        return blue > red + 0.08 and blue > green - 0.05 and green > red - 0.1

    @property
    def is_white(self) -> bool:
        return self.colour is not None and min(self.colour) > 0.9 and not self.is_blue

    @property
    def is_dark(self) -> bool:
        return self.colour is not None and max(self.colour) < 0.45 and not self.is_blue


@dataclass(frozen=True)
class Mark:
    """One thing that is drawn: polygons that are filled, or a line."""

    geometry: BaseGeometry
    paint: Paint = Paint()
    layers: tuple[str, ...] = ()  # the outermost first
    ink: BaseGeometry | None = None  # what a line covers, if it has a width
    is_solid: bool = False  # the file itself says that it is a wall, or land
    is_guide: bool = False  # dashed, or with an arrow
    is_hidden: bool = False

    @property
    def is_line(self) -> bool:
        return self.geometry.geom_type in ("LineString", "LinearRing")


@dataclass(frozen=True, eq=False)
class Drawing:
    marks: Sequence[Mark]  # later ones cover earlier ones
    remarks: Remarks = Remarks()
    page: BaseGeometry | None = None
    has_page_units: bool = False  # which are never degrees
    is_map: bool = False  # so its polygons are things in the world, and not paint
    crs: str = ""  # its coordinate system, if it says
    metres: float | None = None  # in one unit of a file that names its unit but no system


@dataclass(frozen=True)
class Opened:
    """A file, and the keys that were written beside its name."""

    path: Path
    data: bytes  # only its beginning, if it is read in parts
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
    has_attributes: bool = False
    is_plain_text: bool = False  # so a failure may come from a wrong guess of the encoding
    companions: tuple[str, ...] = ()  # suffixes of the files that belong with it
    named_files: Callable[[Path], list[Path]] = lambda path: []  # that a file keeps its data in
    is_read_in_parts: bool = False  # so it may be of any size


def companion(path: Path, suffix: str) -> Path | None:
    """The file beside another that differs only in its suffix, if it holds anything."""
    others = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((other for other in others if other.is_file() and other.stat().st_size), None)
