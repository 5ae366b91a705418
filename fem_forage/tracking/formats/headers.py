"""What the columns of a table hold, by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ..detections import LEAST_LIKELIHOOD, Detections, of_poses

_UNITS = {"px": "px", "pixel": "px", "pixels": "px", "mm": "mm", "cm": "cm", "m": "m"}
_FILLERS = {"pos", "position", "coord", "coords", "coordinate", "location", *_UNITS}
_NOT_PLACES = {"v", "a", "d", "vel", "velocity", "speed", "acc", "acceleration", "midline"}
_TRACKS = "id|fish|individual|individuals|track|identity|animal|particle|subject|tag|object"
_ROLES = {
    "frame": re.compile(r"(frame|frames|image)(no|nr|num|number|idx|index|id)?"),
    "time": re.compile(r"(t|time|timestamp|seconds|sec)(s|sec|seconds|ms)?"),
    "track": re.compile(rf"({_TRACKS})(id|no|nr|number|name)?"),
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


def _told_apart(names: list[str], above: list[str] | None) -> list[str]:
    """x, y, x, y are several points, which the row above may name in merged cells."""
    titles = list(above or [""] * len(names))
    for n in range(1, len(titles)):
        titles[n] = titles[n] or titles[n - 1]
    repeated = [n for n, name in enumerate(names) if name and names.count(name) > 1]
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


def header_of(names: list[str], above: list[str] | None = None) -> Header:
    header, axes = Header(), dict[str, dict[str, int]]()
    for column, name in enumerate(_told_apart(names, above)):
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
    whole = _in_order([label for label, columns in axes.items() if {"x", "y"} <= columns.keys()])
    for label in axes.keys() - whole if whole else ():
        if re.sub(r"\d+", "", label) == re.sub(r"\d+", "", whole[0]):
            lone = names[min(axes[label].values())]
            raise InputError(f"column '{lone}' has no partner. Each fish needs an x and a y.")
    wanted = "xyz" if is_solid else "xy"
    header.points = {label: [axes[label][axis] for axis in wanted] for label in whole}
    return header


def of_columns(
    columns: Sequence[Sequence[str]], values: np.ndarray, keypoint: str | None
) -> Detections:
    """A single animal has no level of individuals. The one named "single" holds landmarks."""
    named = [(each[1] if len(each) > 3 else "", each[-2], each[-1].lower()) for each in columns]
    kept = [each for each in named if each[0] != "single"]
    fish, parts, kinds = (list(dict.fromkeys(each[level] for each in kept)) for level in range(3))
    axes = [axis for axis in "xyz" if axis in kinds]
    if len(axes) < 2:
        raise InputError("its columns have no x and y.")
    poses = np.full((len(values), len(fish), len(parts), len(axes)), np.nan)
    is_unsure = np.zeros(poses.shape[:3], bool)
    for (one, part, kind), column in zip(named, values.T, strict=True):
        if one in fish and kind in axes:
            poses[:, fish.index(one), parts.index(part), axes.index(kind)] = column
        elif one in fish and kind == "likelihood":
            is_unsure[:, fish.index(one), parts.index(part)] = column < LEAST_LIKELIHOOD
    poses[is_unsure] = np.nan
    doubt = f"Places with a likelihood below {LEAST_LIKELIHOOD} count as not seen."
    notes = (doubt,) if is_unsure.any() else ()
    return of_poses(poses, parts, keypoint, unit="px" if len(axes) == 2 else None, notes=notes)
