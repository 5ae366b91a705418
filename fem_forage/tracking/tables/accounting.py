"""A table is read only if no column that is left over could be its time or its identities."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...text import quoted
from ..options import NONE, UnclearError
from . import clocks
from .cells import TextTable
from .headers import Header

_ROWS = 20_000  # that are looked at, for what a column is like
_TRAITS = re.compile("species|sex|age|size|length|weight|mass|type|class|colou?r|strain", re.I)
_FEW = 0.25  # identities are at most this share of the rows


def repeated_row(*keys: np.ndarray) -> int | None:
    """One that agrees with an earlier row in all the keys."""
    order = np.lexsort(keys)
    is_same = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
    return int(order[1:][is_same].min()) if is_same.any() else None


def _numbers(cells: TextTable, column: int) -> np.ndarray | None:
    try:
        return cells.numbers(column) if cells.is_numeric(column) else None
    except InputError:
        return None


def left_over(cells: TextTable, header: Header) -> list[int]:
    used = {header.column(role) for role in header.roles}
    used |= {column for columns in header.points.values() for column in columns}
    return [
        n for n in range(len(cells.columns)) if n not in used and len(set(cells.columns[n])) > 1
    ]


def _rises(cells: TextTable, column: int, track: np.ndarray) -> bool:
    """Whether it goes up within each track as time does, apart from where it starts again."""
    if (values := _numbers(cells, column)) is None:
        return False
    order = np.argsort(track, kind="stable")
    steps = np.diff(values[order])[np.diff(track[order]) == 0]
    return (
        len(steps) > 1
        and np.mean(steps >= 0) > 0.9
        and len(np.unique(values)) > 0.02 * len(values) + 2
    )


def _numbers_the_rows(cells: TextTable, column: int) -> bool:
    values = _numbers(cells, column)
    return values is not None and bool((np.diff(values) == 1).all())


def _parts_the_fish(cells: TextTable, column: int, points: np.ndarray) -> bool:
    """Whether the position leaps where its value changes, and moves little within one value."""
    labels, names = cells.labels(column)
    if not 1 < len(names) <= _FEW * len(labels):
        return False
    order = np.argsort(labels, kind="stable")
    within = np.linalg.norm(np.diff(points[order], axis=0), axis=1)[np.diff(labels[order]) == 0]
    across = np.linalg.norm(np.diff(points, axis=0), axis=1)[np.diff(labels) != 0]
    within, across = within[np.isfinite(within)], across[np.isfinite(across)]
    return bool(len(within) and len(across) and np.median(across) > 4 * np.quantile(within, 0.75))


def _clock_role(cells: TextTable, column: int) -> str:
    values = cells.numbers(column)
    is_count = (values == np.round(values))[np.isfinite(values)].all() and np.nanmin(values) < 5e8
    return "frame" if is_count else "time"


def require_no_clock(
    cells: TextTable, header: Header, track: np.ndarray, points: np.ndarray
) -> None:
    """Before the rows of each fish are taken for its frames."""
    cells, track, points = cells.only(slice(_ROWS)), track[:_ROWS], points[:_ROWS]
    others, guess = left_over(cells, header), {}
    if header.column("id") is None and "id" not in header.settled:
        for column in [n for n in others if _parts_the_fish(cells, n, points)][:1]:
            guess["id"], track = column, cells.labels(column)[0]
    is_one_track = not track.any()
    for column in [] if header.settled & {"frame", "time"} else others:
        is_harmless = _numbers_the_rows(cells, column) and (
            is_one_track or not header.names[column]
        )
        if column not in guess.values() and not is_harmless and _rises(cells, column, track):
            guess[_clock_role(cells, column)] = column
            break
    if guess:
        doubts = " and ".join(
            f"{header.in_words(n)} may be its {role}" for role, n in guess.items()
        )
        raise UnclearError(
            f"no column is named frame or time, and {doubts}. Name what is, or pass --column "
            f"{next(iter(guess))}={NONE}.",
            header.listed,
            columns={role: header.name_of(column) for role, column in guess.items()},
        )


def require_one_row_each(
    cells: TextTable, header: Header, when: np.ndarray, track: np.ndarray
) -> None:
    """For each fish and time."""
    if (row := repeated_row(when, track)) is None:
        return
    role = "frame" if header.column("frame") is not None else "time"
    shown = cells.columns[header.roles[role][0]][row]
    problem = f"line {cells.lines[row]}: {role} {shown} has one fish twice"
    counts = {n: len(cells.labels(n)[1]) for n in left_over(cells, header)}
    for column in sorted(counts, key=counts.__getitem__):
        if (
            counts[column] <= 2 * _FEW * len(when)
            and repeated_row(when, track, cells.labels(column)[0]) is None
        ):
            role = "id" if header.column("id") is None else "arena"
            problem += f", unless {header.in_words(column)} is its {role}."
            raise UnclearError(problem, header.listed, columns={role: header.name_of(column)})
    problem += ". Remove the repeated row, or link the positions by their nearness."
    raise UnclearError(problem, header.listed, columns={"id": NONE})


def unknown_groups(cells: TextTable, header: Header, track: np.ndarray) -> Iterator[str]:
    """A column that sorts the fish into groups may name their tanks."""
    cells, track = cells.only(slice(_ROWS)), track[:_ROWS]
    count = len(np.unique(track))
    for column in left_over(cells, header) if count > 2 and "arena" not in header.settled else ():
        labels, names = cells.labels(column)
        is_by_fish = np.unique([track, labels], axis=1).shape[1] == count
        if is_by_fish and 1 < len(names) < count and not _TRAITS.search(header.names[column]):
            named = quoted(f"arena={header.name_of(column)}")
            yield (
                f"{header.in_words(column)} sorts its fish into {len(names)} groups, which are "
                f"read as one school. If those are arenas, pass --column {named}; if they are "
                f"not, arena={NONE}."
            )


def unclear_positions(cells: TextTable, header: Header, problem: str) -> UnclearError:
    """With a guess from what the columns are like: x and y are the first that go up and down."""
    cells = cells.only(slice(_ROWS))
    numeric = [n for n in left_over(cells, header) if _numbers(cells, n) is not None]
    few = [n for n in numeric if len(cells.labels(n)[1]) <= 0.1 * len(cells.lines)]
    whole = [n for n in numeric if _clock_role(cells, n) == "frame"]
    one_track = np.zeros(len(cells.lines))
    counters = [
        n for n in numeric if n in few or (_rises(cells, n, one_track) and (n in whole or n == 0))
    ]
    places = [n for n in numeric if n not in counters] or numeric
    if len(places) < 2:
        return UnclearError(
            f"{problem} Name them with --column x=NAME --column y=NAME.", header.listed
        )
    guess = {axis: header.name_of(column) for axis, column in zip("xy", places, strict=False)}
    return UnclearError(problem, header.listed, columns=guess)


def time_by_content(cells: TextTable, header: Header) -> None:
    """Times of day are times, whatever their column is called."""
    if header.column("time") is None and "time" not in header.settled:
        header.roles["time"] = [n for n in left_over(cells, header) if clocks.has_clock(cells, n)]
