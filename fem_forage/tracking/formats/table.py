"""Text: long or wide CSV, and the tables of idTracker, ToxTrac, DeepLabCut, SLEAP and TRex."""

import re
from pathlib import Path

import numpy as np

from ... import text
from ...errors import InputError
from ..detections import Detections, FilmReader, frames_at, one_keypoint
from .cells import TextTable, cells_of
from .headers import Header, header_of, of_columns

_BODY_PARTS = re.compile("head|tail|snout|nose|centr|center|body|fin|eye")
_NAMING = "Name its columns frame, id, x, y; or frame, x1, y1, x2, y2 and so on."


def _is_whole(values: np.ndarray) -> bool:
    return bool((values == np.round(values)).all())


def _guessed_header(cells: TextTable) -> tuple[Header, str]:
    """Of a table without one, and a note on how it was read."""
    columns = [cells.numbers(n) for n in range(len(cells.columns)) if any(cells.columns[n])]
    has_counters = len(columns) == 6 and all(_is_whole(columns[n]) for n in (0, 1, 2, 5))
    if has_counters and columns[5].max() < 4:
        header = Header({"frame": 0, "arena": 1, "track": 2}, {"": [3, 4]}, "px")
        layout = "frame, arena, track, x, y, label"
        return header, f"It has no header, and is read as ToxTrac's: {layout}."
    rises = np.diff(columns[0])
    has_clock = bool(np.mean(rises >= 0) > 0.99)
    if has_clock != len(columns) % 2 or (has_clock and not (rises > 0).all()):
        raise InputError(
            f"it has no header, and its {len(columns)} columns can be read in several ways. "
            f"{_NAMING}"
        )
    roles = {"frame" if _is_whole(columns[0]) else "time": 0} if has_clock else {}
    points = {str(n): [n, n + 1] for n in range(has_clock, len(columns), 2)}
    return Header(
        roles, points
    ), f"It has no header, and is read as: {''.join(f'{role}, ' for role in roles)}x1, y1, x2, ..."


def _frames(cells: TextTable, header: Header, track: np.ndarray) -> tuple[np.ndarray, float | None]:
    """NaN for a row that has no frame or time."""
    frames = cells.numbers(header.roles["frame"]) if "frame" in header.roles else None
    times = cells.numbers(header.roles["time"]) if "time" in header.roles else None
    if times is not None:
        times = times * header.seconds
        is_timed = np.isfinite(times if frames is None else times + frames)
        if frames is None:
            frames = np.full(len(times), np.nan)
            frames[is_timed], fps = frames_at(times[is_timed])
            return frames, None if _is_whole(times[is_timed]) else fps  # else it may count frames
        if is_timed.any() and np.ptp(times[is_timed]) > 0 and not _is_whole(times[is_timed]):
            return frames, float(f"{np.ptp(frames[is_timed]) / np.ptp(times[is_timed]):.5g}")
    if frames is None:  # each track's rows are its frames
        order = np.argsort(track, kind="stable")
        frames = np.empty(len(track))
        frames[order] = np.arange(len(track)) - np.searchsorted(track[order], track[order])
    return frames, None


def _track_numbers(names: np.ndarray) -> np.ndarray:
    """Numbers in their own order; other names in the order in which they appear."""
    keys = [name.casefold() for name in names]
    distinct = list(dict.fromkeys(keys))
    if all(re.fullmatch(r"\d+(\.0*)?", name) for name in distinct if name):
        distinct.sort(key=lambda name: float(name or -1))
    number = {name: n for n, name in enumerate(distinct)}
    return np.array([number[key] for key in keys])


def _of_header(
    cells: TextTable, header: Header, keypoint: str | None, notes: tuple[str, ...]
) -> Detections:
    if "arena" in header.roles and len(set(cells.columns[header.roles["arena"]]) - {""}) > 1:
        raise InputError("it holds several arenas. Save each in a file of its own.")
    labels = list(header.points)
    by_axis = [[cells.numbers(n) for n in columns] for columns in header.points.values()]
    points = np.array(by_axis).swapaxes(1, 2)
    is_long = "track" in header.roles
    track = np.zeros(points.shape[1], np.int64)
    if is_long:
        track = _track_numbers(cells.columns[header.roles["track"]])
    frames, fps = _frames(cells, header, track)
    are_numbered = any(re.search(r"\d", each) for each in labels)
    are_parts = any(map(_BODY_PARTS.search, labels)) and not are_numbered
    if is_long or are_parts:
        sightings = np.isfinite(points[..., 0]).sum(axis=1).tolist()
        chosen, said = one_keypoint(labels, sightings, keypoint)
        points, notes = points[chosen : chosen + 1], notes + said
    track, frames = (track + np.arange(len(points))[:, None]).ravel(), np.tile(frames, len(points))
    has_frame = np.isfinite(frames)
    if not _is_whole(frames[has_frame]):
        raise InputError(
            "its frame numbers are not whole. If they are times, name the column time."
        )
    numbers = frames[has_frame].astype(np.int64)
    entries = numbers, track[has_frame], np.concatenate(points)[has_frame]
    return Detections(*entries, fps, header.unit, notes)


def _of_deeplabcut(cells: TextTable, keypoint: str | None) -> Detections:
    titles = enumerate(cells.header[-1])
    named = [n for n, name in titles if name.lower() in ("x", "y", "z", "likelihood")]
    levels = [row for row in cells.header if all(row[n] for n in named)]
    values = np.column_stack([cells.numbers(n) for n in named])
    return of_columns([[row[n] for row in levels] for n in named], values, keypoint)


def of_text(content: str, keypoint: str | None) -> Detections:
    cells = cells_of(content)
    has_levels = sum(all(row[1:3]) for row in cells.header) >= 3
    if has_levels and {"coords", "likelihood"} & set(map(str.lower, cells.header[-1])):
        return _of_deeplabcut(cells, keypoint)
    for place, row in reversed(list(enumerate(cells.header))):
        if (header := header_of(row, cells.header[place - 1] if place else None)).points:
            return _of_header(cells, header, keypoint, ())
    if cells.header and all(cells.header[-1][1:]):
        raise InputError(
            f"none of its columns are x and y: {', '.join(cells.header[-1])[:200]}. {_NAMING}"
        )
    header, note = _guessed_header(cells)
    return _of_header(cells, header, keypoint, (note,))


def _read(path: Path, keypoint: str | None) -> Detections:
    return of_text(text.decode(path.read_bytes())[0], keypoint)


READER = FilmReader("text", lambda head: True, _read)  # asked last
