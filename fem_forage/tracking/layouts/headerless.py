"""Tables without a header: ToxTrac's, the MOT challenge's, and plain pairs of x and y."""

from dataclasses import replace

import numpy as np

from ..tables import accounting
from ..tables.cells import TextTable
from ..tables.headers import Header


def _is_whole(values: np.ndarray) -> bool:
    return bool((values == np.round(values)).all())


def _is_toxtrac(columns: list[np.ndarray]) -> bool:
    """Frame, arena, track, x, y and a label from 0 to 3. Newer ones put a box before the label."""
    if len(columns) not in (6, 11):
        return False
    counters = [columns[n] for n in (0, 1, 2, -1)]
    return all(_is_whole(each) and each.min() >= 0 for each in counters) and columns[-1].max() < 4


def _is_mot(columns: list[np.ndarray]) -> bool:
    """Frame, identity, a box's left, top, width and height, a confidence, and up to three more."""
    if not 7 <= len(columns) <= 10:
        return False
    has_boxes = _is_whole(columns[0]) and _is_whole(columns[1]) and np.min(columns[4:6]) > 0
    is_unused = len(columns) > 7 and (columns[-1] == -1).all()
    return bool(has_boxes and (is_unused or abs(columns[6]).max() <= 1))


def _of_mot(cells: TextTable, columns: list[np.ndarray]) -> tuple[TextTable, Header]:
    centres = [(columns[n] + columns[n + 2] / 2).astype(str).astype(object) for n in (2, 3)]
    names = ["frame", "id", "left + width / 2", "top + height / 2"]
    boxes = replace(cells, columns=[*cells.columns[:2], *centres])
    header = Header(
        names, {"frame": [0], "id": [1]}, {"": [2, 3]}, "px", "the MOT challenge's text"
    )
    # In ground truth, a confidence of 0 means that the row is to be ignored.
    return boxes.only((columns[6] != 0) | (not columns[6].any())), header


def _has_stray_pair(places: list[np.ndarray]) -> bool:
    """Whether two columns are far smaller than the fish's ways, as an angle and a speed are."""
    sizes = np.reshape([abs(each).max() for each in places], (-1, 2)).max(axis=1)
    return bool(sizes.min() < 0.1 * max(map(np.ptp, places)))


def _as_pairs(
    cells: TextTable, header: Header, used: list[int], columns: list[np.ndarray]
) -> Header:
    rises = np.diff(columns[0])
    has_clock = bool(np.mean(rises >= 0) > 0.99)
    places = [each[np.isfinite(each)] for each in columns[has_clock:]]
    has_counter = any(
        len(np.unique(each)) < min(0.1 * len(each), 20) and _is_whole(each) for each in places
    )
    is_paired = has_clock == len(columns) % 2 and not has_counter and not _has_stray_pair(places)
    if not is_paired or (has_clock and not (rises > 0).all()):
        problem = f"it has no header, and its {len(columns)} columns can be read in several ways."
        raise accounting.unclear_positions(cells, header, problem)
    if has_clock:
        header.roles = {"frame" if _is_whole(columns[0]) else "time": [used[0]]}
    pairs = np.reshape(used[has_clock:], (-1, 2)).tolist()
    header.points = {str(number): pair for number, pair in enumerate(pairs)}
    header.layout = "a table without a header, with an x and a y for each fish"
    return header


def of_bare_columns(cells: TextTable, header: Header) -> tuple[TextTable, Header]:
    used = [n for n in range(len(cells.columns)) if not cells.is_blank(n).all()]
    if not all(map(cells.is_numeric, used[:1])) or len(used) < 2:
        raise accounting.unclear_positions(cells, header, "it has no header.")
    columns = [cells.numbers(n) for n in used]
    if _is_toxtrac(columns):
        roles = {"frame": used[:1], "arena": used[1:2], "id": used[2:3]}
        return cells, Header(header.names, roles, {"": used[3:5]}, "px", "ToxTrac's Tracking.txt")
    if _is_mot(columns):
        return _of_mot(replace(cells, columns=[cells.columns[n] for n in used]), columns)
    return cells, _as_pairs(cells, header, used, columns)
