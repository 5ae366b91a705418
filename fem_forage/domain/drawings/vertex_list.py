"""Vertex lists, as spreadsheets and people save them."""

import csv
import re
import unicodedata
from collections import Counter

import numpy as np
import shapely

from ...errors import InputError, format_point, warn
from ...scenario.tables.shapes import File
from ..files import projection
from ..files.reader import Drawing, Mark, Opened, Reader, Remarks, note
from ..geometry import outlines
from ..geometry.flat import polygons_of
from ..maps.features import in_degrees
from ..maps.wkt import WKT_START, read_wkt

Row = tuple[int, list[str]]  # line number, cells
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
# Comments and summary rows; a spreadsheet's error value, such as #REF!, is neither.
_ASIDE = re.compile(r"#(?![a-z/0]+[!?]|n/a).*|(grand )?(total|sum|mean|average):?", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<=\d)['\u2019\xa0\u202f ](?=\d{3}\b)")
_WRITTEN_WITH = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_SPARE_LINES = 10_000  # with digits, but no vertex: titles, repeated headers and totals
_NAMES = {
    "x": {"x", "easting", "east", "e", "xcoord", "lon", "long", "lng", "longitude"},
    "y": {"y", "northing", "north", "ycoord", "lat", "latitude"},
    "ring": {"ring", "part", "polygon", "loop", "shape", "shapeid", "id", "name"},
}


def _tidy(cell: str) -> str:
    cell = cell.strip().lstrip("'").replace("\u2212", "-")
    return _THOUSANDS.sub("", cell)


def _is_data(cells: list[str]) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 2


def _rows(text: str) -> tuple[list[Row], str]:
    """The lines that hold anything, split at the separator that gives the most rows of numbers."""
    numbered = enumerate(text.split("\n"), 1)
    lines = [(number, line.strip("\ufeff")) for number, line in numbered if line.strip()]

    def split(line: str, separator: str) -> list[str]:
        line = line.strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return [_tidy(cell) for cell in cells]

    def score(separator: str) -> int:
        rows = [split(line, separator) for _, line in lines[:200]]
        return sum(_is_data(row) and not any(c.endswith(",") for c in row) for row in rows)

    separator = max(";\t| ,", key=score)
    rows = [(number, split(line, separator)) for number, line in lines]
    return [(number, cells) for number, cells in rows if any(cells)], separator


def _header_columns(cells: list[str]) -> tuple[dict[str, int], bool]:
    """Where a header puts x, y and the ring, and whether it says longitude. Empty if it is none."""
    words = [re.findall(r"[a-z]+", re.split(r"[(\[]", cell.lower())[0]) for cell in cells]
    columns = {
        role: found[0]
        for role, names in _NAMES.items()
        if (found := [n for n, parts in enumerate(words) if names.intersection(parts)])
    }
    if "x" not in columns or columns.get("y") in (None, columns["x"]):
        return {}, False
    return columns, bool({"lon", "long", "lng", "longitude"}.intersection(words[columns["x"]]))


def _has_number(cells: list[str]) -> bool:
    return any(map(_NUMBER.fullmatch, cells))


def _table(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header, if any, and the rows of vertices. Titles above and notes below are left out.

    A damaged row stays in, so that it is reported instead of silently changing the outline.
    """
    numeric = [place for place, (_, cells) in enumerate(rows) if _is_data(cells)]
    if len(numeric) < 3:
        raise InputError("it has fewer than three rows of x and y. Give one vertex per line.")
    width = Counter(len(rows[place][1]) for place in numeric).most_common(1)[0][0]
    headers = [place for place in range(numeric[2]) if _header_columns(rows[place][1])[0]]
    header, rows = (rows[headers[-1]][1], rows[headers[-1] + 1 :]) if headers else ([], rows)
    rows = [row for row in rows if row[1] != header and not _ASIDE.fullmatch(row[1][0])]
    filled = [n for n, (_, cells) in enumerate(rows) if _has_number(cells)]
    first = next(n for n in filled if header or len(rows[n][1]) >= width or _is_data(rows[n][1]))
    return header, rows[first : filled[-1] + 1]


def _guessed_columns(data: list[Row]) -> dict[str, int]:
    number, cells = next(row for row in data if _is_data(row[1]))
    numeric = [n for n, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]

    def column(n: int) -> list[str]:
        return [row[n] if n < len(row) else "" for _, row in data]

    if len(numeric) > 2:  # a running number in front, or a constant z behind
        counting = [[str(n + first) for n in range(len(data))] for first in (0, 1)]
        numeric = numeric[column(numeric[0]) in counting :]
        numeric = numeric[:2] + [n for n in numeric[2:] if len(set(column(n))) > 1]
    if len(numeric) != 2:
        raise InputError(
            f"line {number} has {len(numeric)} numbers, and no header says which are the "
            "coordinates. Add a header naming x and y; with decimal commas, separate with ';'."
        )
    return {"x": numeric[0], "y": numeric[1]}


def _decimal_mark(cells: list[tuple[int, str]], separator: str) -> str:
    """The mark that every number allows; the other one may only group thousands."""
    misfits = {
        mark: [entry for entry in cells if not number.fullmatch(entry[1])]
        for mark, number in _WRITTEN_WITH.items()
    }
    possible = [mark for mark in ".," if not misfits[mark]]
    if not possible:
        number, cell = min(misfits.values(), key=len)[0]
        raise InputError(
            f"line {number}: '{cell}' is not a number written like the others. Correct it."
        )
    marked = [entry for entry in cells if re.search("[.,]", entry[1])]
    if len(possible) == 1 or not marked:
        return possible[0]
    number, cell = marked[0]
    seen = {mark for mark in ".," for _, each in marked if mark in each}
    doubt = f"line {number}: in '{cell}' the mark may be a decimal mark or group thousands."
    if len(seen) == 2 or seen == {separator}:
        raise InputError(f"{doubt} Save the numbers without grouping.")
    if (seen == {"."}) == (separator == ";"):
        warn(f"{doubt} It is read as a decimal mark.")
    return seen.pop()


def _ring_labels(data: list[Row], column: int | None) -> list[str]:
    """An empty cell continues the label above, as merged cells do."""
    labels = [""]
    for _, cells in data:
        typed = "" if column is None else unicodedata.normalize("NFKC", cells[column]).casefold()
        labels.append(typed or labels[-1])
    numbers_vertices = len(set(labels[1:])) >= len(data) - 1
    return [""] * len(data) if numbers_vertices else labels[1:]


def _rings(points: np.ndarray, labels: list[str]) -> list[np.ndarray]:
    """A ring ends where the label changes, or where its first vertex comes again."""
    rings, first = list[np.ndarray](), 0
    for last in range(len(points)):
        closes = last > first + 2 and (points[last] == points[first]).all()
        if closes or last + 1 == len(points) or labels[last + 1] != labels[last]:
            repeats_the_close = rings and (points[first : last + 1] == rings[-1][0]).all()
            if not repeats_the_close:
                if last < first + 2:
                    raise InputError(
                        f"the ring '{labels[first]}' at {format_point(points[first])} has fewer "
                        "than three vertices. Check its spelling, and look for stray rows."
                    )
                rings.append(points[first : last + 1])
            first = last + 1
    return rings


def _drawing(rings: list[np.ndarray], crs: str, keys: File) -> Drawing:
    if in_degrees(keys, crs, np.concatenate(rings)):
        rings = [projection.unwrapped(ring, rings[0][0, 0]) for ring in rings]
    marks, remarks = [], Remarks()
    for area, loop in map(outlines.repaired_area, rings):
        marks += [Mark(shapely.LineString(ring)) for ring in shapely.get_rings(polygons_of(area))]
        if loop:
            remarks += note(f"Repaired: a tiny loop of the outline was cut off at {loop}.")
    return Drawing(marks, remarks, crs=crs)


def read_vertices(opened: Opened) -> Drawing:
    text = opened.text
    if WKT_START.search(text):
        return read_wkt(text, opened.keys)
    outlines.check_vertices(text.count("\n") // 2)
    outlines.check_vertices(len(re.findall(r"^[^\d\n#]*\d", text, re.MULTILINE)) - _SPARE_LINES)
    rows, separator = _rows(text)
    header, data = _table(rows)
    outlines.check_vertices(len(data))
    columns, is_lonlat = _header_columns(header)
    width = len(header) or min(len(cells) for _, cells in data if _is_data(cells))
    columns = columns or _guessed_columns(data)
    for number, cells in data:
        if len(cells) <= max(columns.values()) or not (cells[columns["x"]] and cells[columns["y"]]):
            raise InputError(f"line {number} lacks x or y. Complete it, or remove it.")
        if _has_number(cells[width:]):
            raise InputError(
                f"line {number} has more numbers than there are columns. "
                "With decimal commas, separate the columns with ';'."
            )
    picked = [(number, cells[columns[axis]]) for number, cells in data for axis in "xy"]
    mark = _decimal_mark(picked, separator)
    grouping = "," if mark == "." else "."
    values = [float(cell.replace(grouping, "").replace(mark, ".")) for _, cell in picked]
    points = outlines.checked(np.reshape(values, (-1, 2)))
    labels = _ring_labels(data, columns.get("ring"))
    return _drawing(_rings(points, labels), projection.WGS84 * is_lonlat, opened.keys)


READER = Reader("CSV", (".csv", ".tsv", ".txt", ".xy"), read_vertices, is_plain_text=True)
