"""What the columns of a table hold, by their names."""

import re
from dataclasses import dataclass, field

from ...errors import InputError
from ...scenario.keys.names import spelling
from ...scenario.keys.table import suggestion
from ..options import NONE
from . import clocks
from .cells import TextTable

_UNITS = {"px": "px", "pixel": "px", "pixels": "px", "mm": "mm", "cm": "cm", "m": "m"}
_FILLERS = {"pos", "position", "coord", "coords", "coordinate", "location", "utm", *_UNITS}
_AXES = {"x": "x", "y": "y", "z": "z", "easting": "x", "northing": "y"}
_NOT_PLACES = {"v", "a", "d", "vel", "velocity", "speed", "acc", "acceleration", "midline"}
_NOT_PLACES |= {
    "sd",
    "se",
    "err",
    "error",
    "var",
    "sigma",
    "delta",
    "diff",
    "dir",
    "heading",
    "size",
}
_NUMBERED = "(id|n|no|nº|nr|num|number|idx|index|name|code|label|localidentifier)?"
_FISH = "fish|individuals?|ind|identity|animal|subject|tag|transmitter|detected|full"
_TRACKS = "id|track|tracker|tracklet|trajectory|particle|object"
ARENAS = "arena|tank|aquarium|dish|well|chamber|trial|video|session|recording|replicate|experiment"
_DEGREES = "(location|decimal|gps)?({})(dd|deg|degrees|wgs84)?"
_ROLES = {
    "frame": f"(frames?|image|slice){_NUMBERED}",
    "time": "((trial|recording|elapsed|video|date)?time(stamp)?|t|elapsed|seconds|sec)"
    f"({'|'.join(clocks.UNITS)}|utc)?",
    "id": f"({_FISH}|{_TRACKS}){_NUMBERED}",
    "arena": f"({ARENAS}){_NUMBERED}",
    "keypoint": f"(keypoints?|bodyparts?|node|part|landmark){_NUMBERED}",
    "lon": _DEGREES.format("lon|long|lng|longitude"),
    "lat": _DEGREES.format("lat|latitude"),
}


@dataclass
class Header:
    names: list[str]  # of all columns, with any units
    roles: dict[str, list[int]] = field(default_factory=dict)  # the columns that may have each
    points: dict[str, list[int]] = field(default_factory=dict)  # each label's x, y and any z
    unit: str | None = None
    layout: str = "a table"
    settled: set[str] = field(default_factory=set)  # roles that the user or the layout has given

    def column(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, ())), None)

    def name_of(self, column: int) -> str:
        """As --column takes it."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else str(column + 1)

    def in_words(self, *columns: int) -> str:
        return ", ".join(
            f"'{self.names[n]}'" if self.names[n] else f"column {n + 1}" for n in columns
        )

    @property
    def listed(self) -> list[str]:
        return [name or str(number) for number, name in enumerate(self.names, 1)]

    def _number_of(self, role: str, name: str) -> int:
        bare = [without_unit(each) for each in self.names]
        for names in (self.names, bare):
            if found := name if name in names else spelling(name, names):
                return names.index(found)
        if name.isdecimal() and 0 < int(name) <= len(self.names):
            return int(name) - 1
        raise InputError(f"it has no column '{name}' for {role}. {suggestion(name, self.listed)}")

    def settle(self, named: dict[str, str]) -> None:
        """Gives roles to columns by their names or numbers, in place of any that they had."""
        given = {role: self._number_of(role, name) for role, name in named.items() if name != NONE}
        for role in {*self.roles, *named}:
            kept = [
                n for n in self.roles.get(role, ()) if role not in named and n not in given.values()
            ]
            self.roles[role] = [given[role]] if role in given else kept
        self.settled |= set(named)
        for one, other in ("xy", "yx", ("lon", "lat"), ("lat", "lon")):
            if one in given and not (
                other in given or self.roles.get(other) or self.points.get("")
            ):
                raise InputError(f"a column is named for {one}, and none for {other}. Name both.")
        if given.keys() & {"x", "y", "z"} or named.get("z") == NONE:
            axes = dict(zip("xyz", self.points.get("", ()), strict=False)) | given
            if {"x", "y"} <= axes.keys():
                self.points = {"": [axes[axis] for axis in "xyz" if axis in axes]}
            if named.get("z") == NONE:
                self.points = {label: columns[:2] for label, columns in self.points.items()}
            self.roles["lon"] = self.roles["lat"] = []
        if "time" in given and "frame" not in named:
            self.roles["frame"] = []


def words_of(name: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", parted.lower())


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", name)


def _bare_words(name: str) -> list[str]:
    words = " ".join(words_of(without_unit(name)))
    words = re.sub(r"\b([xyz])(min|max|pos|cent(?:er|re))\b", r"\1 \2", words)
    return re.sub(r"\b(c|pos)([xyz])\b", r"\1 \2", words).split()


def _is_axis(name: str) -> bool:
    return sum(word in _AXES for word in _bare_words(name)) == 1


def _told_apart(names: list[str], above: list[str] | None) -> list[str]:
    """x, y, x, y are several points, which the row above may name in merged cells."""
    titles = list(above or [""] * len(names))
    for n in range(1, len(titles)):
        titles[n] = titles[n] or titles[n - 1]
    repeated = [n for n, name in enumerate(names) if names.count(name) > 1 and _is_axis(name)]
    is_titled = len({(titles[n], names[n]) for n in repeated}) == len(repeated)
    told = list(names)
    for n in repeated:
        told[n] = f"{titles[n] if is_titled else names[:n].count(names[n])} {names[n]}"
    return told


def _in_order(labels: list[str]) -> list[str]:
    """Numbered fish by their numbers, wherever their columns stand."""
    if not all(re.search(r"\d", label) for label in labels):
        return labels
    return sorted(labels, key=lambda label: [int(each) for each in re.findall(r"\d+", label)])


def _header_of(names: list[str], above: list[str] | None) -> Header:
    header, axes = Header(names), dict[str, dict[str, int]]()
    for column, name in enumerate(_told_apart(names, above)):
        bare = _bare_words(name)
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, "".join(bare)):
                header.roles.setdefault(role, []).append(column)
        if _is_axis(name) and not _NOT_PLACES & set(bare):
            label = " ".join(word for word in bare if word not in (*_AXES, *_FILLERS))
            axis = next(_AXES[word] for word in bare if word in _AXES)
            axes.setdefault(label, {}).setdefault(axis, column)
    whole = _in_order([label for label, columns in axes.items() if {"x", "y"} <= columns.keys()])
    for label in axes.keys() - whole if whole else ():
        if re.sub(r"\d+", "", label) == re.sub(r"\d+", "", whole[0]):
            lone = names[min(axes[label].values())]
            raise InputError(f"column '{lone}' has no partner. Each fish needs an x and a y.")
    wanted = "xyz" if all("z" in axes[label] for label in whole) else "xy"
    header.points = {label: [axes[label][axis] for axis in wanted] for label in whole}
    return header


def unit_of(name: str) -> str | None:
    return next((_UNITS[word] for word in words_of(name) if word in _UNITS), None)


def _with_units(rows: list[list[str]], place: int) -> list[str]:
    """A last row may hold nothing but the units of the names above it."""
    units = rows[-1] if place < len(rows) - 1 else [""] * len(rows[place])
    pairs = zip(rows[place], units, strict=True)
    return [f"{name} ({unit.strip('()[]')})" if name and unit else name for name, unit in pairs]


def header_in(cells: TextTable) -> Header:
    """From the lowest row that names positions, or else the last. Without any, no names."""
    rows = cells.header
    for place in reversed(range(len(rows))):
        header = _header_of(_with_units(rows, place), rows[place - 1] if place else None)
        if header.points or {"lon", "lat"} <= header.roles.keys():
            return header
    filled = [n for n in range(len(cells.columns)) if any(cells.columns[n])]
    if rows and all(rows[-1][n] for n in filled[1:]):
        return _header_of(rows[-1], None)
    return Header([""] * len(cells.columns))
