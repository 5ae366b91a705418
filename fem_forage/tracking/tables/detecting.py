"""From a table and its header to detections."""

import re
from dataclasses import replace

import numpy as np

from ...domain.files.projection import WGS84
from ...errors import InputError
from ..detections import Detections, Taken, one_arena, one_keypoint, rate_between
from ..options import Reading, UnclearError
from ..timing import even_frames
from . import accounting, clocks
from .bodies import bodies_in
from .cells import TextTable
from .headers import ARENAS, Header, unit_of, words_of

_BOXES = ({"1", "2"}, {"min", "max"})  # the labels of a bounding box's corners


def _of_one_arena(cells: TextTable, header: Header, wanted: str | int | None) -> TextTable:
    """Several columns may tell arenas apart, as a trial's and a dish's do."""
    labelled = {column: cells.labels(column) for column in header.roles.get("arena", ())}
    varying = {n: each for n, each in labelled.items() if len(set(each[1]) - {""}) > 1} or labelled
    if not varying:
        if wanted is not None:
            raise InputError("no column of it names arenas. Name one with --column arena=NAME.")
        return cells
    rows, place = np.unique([labels for labels, _ in varying.values()], axis=1, return_inverse=True)
    spelt = [np.take(names, row) for row, (_, names) in zip(rows, varying.values(), strict=True)]
    names = ["/".join(each) for each in zip(*spelt, strict=True)]
    if not any(names):
        return cells
    chosen = one_arena([n for n in names if n], wanted, header.in_words(*varying), header.listed)
    if "" in names and len(names) == 2:
        return cells
    return cells.only(place.ravel() == names.index(chosen))


def _points_of_one_arena(header: Header, wanted: str | int | None) -> bool:
    """For names such as X_Arena0_Ind1. Gives whether they are such."""
    found = {label: re.search(rf"\b({ARENAS}) \d+", label) for label in header.points}
    arenas = {label: match[0] for label, match in found.items() if match}
    if len(arenas) < len(found):
        return False
    chosen = one_arena(list(dict.fromkeys(arenas.values())), wanted, "its names", header.listed)
    header.points = {label: header.points[label] for label in arenas if arenas[label] == chosen}
    return True


def _frames(cells: TextTable, header: Header) -> np.ndarray | None:
    """Several columns of them must agree."""
    header.roles["frame"] = columns = list(filter(cells.is_numeric, header.roles.get("frame", ())))
    if not columns:
        return None
    frames, *others = map(cells.numbers, columns)
    if any(np.nanmax(abs(np.diff(each - frames)), initial=0) for each in others):
        problem = f"its frames may be any of {header.in_words(*columns)}."
        raise UnclearError(problem, header.listed, columns={"frame": header.name_of(columns[0])})
    if (frames != np.round(frames))[np.isfinite(frames)].any():
        problem = "its frame numbers are not whole, so they may be times."
        raise UnclearError(problem, header.listed, columns={"time": header.name_of(columns[0])})
    return frames


def _when(cells: TextTable, header: Header) -> tuple[np.ndarray | None, float | None, bool]:
    """Each row's frame or time, the frame rate, and whether those are times."""
    frames = _frames(cells, header)
    if (column := header.column("time")) is None:
        return frames, None, False
    times, are_seconds = clocks.seconds_in(cells, column, words_of(header.names[column]))
    if frames is not None:
        return frames, rate_between(frames, times) if are_seconds else None, False
    return times, None, are_seconds


def _tracks(cells: TextTable, header: Header, when: np.ndarray | None) -> np.ndarray:
    """Of several columns, that with the fewest identities that never has one twice at a time.

    A row without an identity gets -1.
    """
    labelled = {n: cells.labels(n) for n in header.roles.get("id", ())}
    if not labelled:
        return np.zeros(len(cells.lines), np.int64)

    def rank(column: int) -> tuple[bool, bool, int]:
        labels, names = labelled[column]
        is_twice = when is not None and accounting.repeated_row(when, labels) is not None
        return len(names) == len(labels), is_twice or (when is None and len(names) == 1), len(names)

    header.roles["id"] = [column := min(labelled, key=rank)]
    (labels, names), is_blank = labelled[column], cells.is_blank(column)
    if len(names) == len(labels) > 2 and "id" not in header.settled:  # it numbers the rows
        header.roles["id"] = []
        return np.zeros(len(labels), np.int64)
    if is_blank.mean() > 0.5 and not is_blank[0] and (~is_blank).sum() == len(names) - 1:
        # Each name stands only in the first of its rows.
        return np.asarray(labels[np.flatnonzero(~is_blank)[np.cumsum(~is_blank) - 1]])
    return np.where(is_blank | (cells.columns[column] == "-1"), -1, labels)


def _rows_as_frames(track: np.ndarray) -> np.ndarray:
    order, frames = np.argsort(track, kind="stable"), np.empty(len(track))
    frames[order] = np.arange(len(track)) - np.searchsorted(track[order], track[order])
    return frames


def _of_one_keypoint(
    cells: TextTable, header: Header, wanted: str | None
) -> tuple[TextTable, tuple[str, ...]]:
    """For a table with a row for each keypoint."""
    if (column := header.column("keypoint")) is None:
        return cells, ()
    labels, names = cells.labels(column)
    is_seen = np.isfinite(cells.numbers(next(iter(header.points.values()))[0]))
    chosen, notes = one_keypoint(names, np.bincount(labels, is_seen).tolist(), wanted)
    return cells.only(labels == chosen), notes


def _points(
    cells: TextTable, header: Header, wanted: str | None
) -> tuple[np.ndarray, list[int], tuple[str, ...]]:
    """As (fish, row, axis), the columns that they are from, and a note on the keypoint."""
    bodies = bodies_in(header)
    parts = list(bodies[0])

    def at(part: str) -> np.ndarray:
        return np.array([[cells.numbers(n) for n in body[part]] for body in bodies]).swapaxes(1, 2)

    if wanted is None and set(parts) in _BOXES:
        columns = [n for part in parts for n in bodies[0][part]]
        centres = np.mean([at(part) for part in parts], axis=0)
        return centres, columns, ("Its boxes' centres are followed.",)
    sightings = [np.isfinite(at(part)[..., 0]).sum() for part in parts]
    chosen, notes = one_keypoint(parts, sightings, "" if wanted is None and "" in parts else wanted)
    points = at(parts[chosen])
    for body, is_filled in zip(bodies, np.isfinite(points).any(axis=1), strict=True):
        if is_filled[0] != is_filled[1]:
            empty = header.in_words(body[parts[chosen]][int(is_filled[0])])
            raise InputError(f"{empty} is empty, but its partner is not. Export the table again.")
    return points, [n for body in bodies for n in body[parts[chosen]]], notes


def _taken(header: Header, columns: list[int], fish: int) -> Taken:
    clock = [n for role in ("frame", "time") for n in header.roles.get(role, ())[:1]]
    identity = "the columns' names" if fish > 1 else "nothing, as it has one fish"
    return Taken(
        header.layout,
        header.in_words(*clock) or "the order of the rows",
        header.in_words(*header.roles.get("id", ())) or identity,
        header.in_words(*columns[:6]) + ", ..." * (len(columns) > 6),
    )


def of_header(cells: TextTable, header: Header, reading: Reading) -> Detections:
    lon, lat = header.column("lon"), header.column("lat")
    if is_on_globe := lon is not None and lat is not None:
        header.points = {"": [lon, lat]}
    if not header.points:
        raise accounting.unclear_positions(cells, header, "none of its columns are x and y.")
    accounting.time_by_content(cells, header)
    if not _points_of_one_arena(header, reading.arena_id):
        cells = _of_one_arena(cells, header, reading.arena_id)
    cells, notes = _of_one_keypoint(cells, header, reading.keypoint)
    when, fps, is_timed = _when(cells, header)
    track = _tracks(cells, header, when)
    keypoint = None if header.roles.get("keypoint") else reading.keypoint
    points, columns, said = _points(cells, header, keypoint)
    is_untracked = (track < 0).all() or ("id" in header.settled and not header.roles["id"])
    is_untracked = is_untracked and when is not None and accounting.repeated_row(when) is not None
    track = 0 * track if (track < 0).all() else track
    if when is None:
        accounting.require_no_clock(cells, header, track, points[0])
        when = _rows_as_frames(track)
    is_listed = np.isfinite(when) & (track >= 0)
    is_seen = np.isfinite(points).all(axis=2).any(axis=0)
    if dropped := (is_seen & ~is_listed).sum():
        notes += (f"Rows that have no time or no identity are left out: {dropped:,}.",)
    if not is_untracked:
        kept = is_listed & is_seen
        accounting.require_one_row_each(cells.only(kept), header, when[kept], track[kept])
    unit = header.unit or unit_of(header.names[columns[0]])
    found = Detections(
        frame=np.tile(when if is_timed else np.nan_to_num(when).astype(np.int64), len(points)),
        track=(track + np.arange(len(points))[:, None]).ravel(),
        point=np.concatenate(points),
        fps=fps,
        unit=unit,
        notes=notes + said,
        doubts=tuple(accounting.unknown_groups(cells, header, track)),
        taken=_taken(header, columns, len(points)),
        is_timed=is_timed,
        crs=WGS84 * is_on_globe,
    ).only(np.tile(is_listed, len(points)))
    if not (is_timed or header.roles.get("frame") or header.column("time") is None):
        found = _counted(found)
    return found.untracked() if is_untracked else found


def _counted(found: Detections) -> Detections:
    """Whole times without a unit may be frames or milliseconds, so only their spacing is used."""
    even = even_frames(found.frame)
    if even is None:
        raise InputError(
            "its times are whole numbers without a unit, and not evenly spaced. Put the unit in "
            "the column's name, as in time (s) or time (ms)."
        )
    return replace(found, frame=even[0])
