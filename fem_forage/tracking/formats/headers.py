"""What the columns of a table hold, by their names."""

import re
from dataclasses import dataclass, field

_UNITS = {"px": "px", "pixel": "px", "pixels": "px", "mm": "mm", "cm": "cm", "m": "m"}
_FILLERS = {"pos", "position", "coord", "coords", "coordinate", "location", *_UNITS}
_NOT_PLACES = {"v", "a", "d", "vel", "velocity", "speed", "acc", "acceleration", "midline"}
_TRACKS = (
    "id",
    "fish",
    "individual",
    "individuals",
    "track",
    "identity",
    "animal",
    "particle",
    "subject",
    "tag",
    "object",
)
_ROLES = {
    "frame": re.compile(r"(frame|frames|image)(no|nr|num|number|idx|index|id)?"),
    "time": re.compile(r"(t|time|timestamp|seconds|sec)(s|sec|seconds|ms)?"),
    "track": re.compile(rf"({'|'.join(_TRACKS)})(id|no|nr|number|name)?"),
    "arena": re.compile("arena"),
}


@dataclass
class Header:
    roles: dict[str, int] = field(default_factory=dict)  # the column of each of `_ROLES`
    points: dict[str, list[int]] = field(default_factory=dict)  # each label's x, y and any z
    unit: str | None = None
    seconds: float = 1.0  # in one unit of the time column


def _words(name: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", parted.lower())


def header_of(names: list[str]) -> Header:
    header, axes = Header(), dict[str, dict[str, int]]()
    for column, name in enumerate(names):
        words, bare = _words(name), _words(re.sub(r"[(\[].*", "", name))
        for role, pattern in _ROLES.items():
            if pattern.fullmatch("".join(bare)) and role not in header.roles:
                header.roles[role] = column
                header.seconds = 1e-3 if role == "time" and "ms" in words else header.seconds
        if len(axis := [word for word in bare if word in ("x", "y", "z")]) == 1:
            label = " ".join(word for word in bare if word not in (*axis, *_FILLERS))
            if not _NOT_PLACES & set(bare):
                axes.setdefault(label, {}).setdefault(axis[0], column)
                header.unit = next((_UNITS[word] for word in words if word in _UNITS), header.unit)
    is_solid = all("z" in columns for columns in axes.values())
    for label, columns in axes.items():
        if {"x", "y"} <= columns.keys():
            header.points[label] = [columns[axis] for axis in "xyz"[: 2 + is_solid]]
    return header
