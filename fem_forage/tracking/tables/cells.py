"""A text table as people save it, cut into its header rows and its columns."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..detections import NoRowsError

_SEPARATORS = "\t;|,"
_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-", "--", "?", ".", "inf", "-inf"}
_NUMBER = re.compile(r"[-+\u2212]?[\d.,' \xa0\u202f]*\d\.?([eE][-+]?\d+)?")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd|min|max):?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class TextTable:
    header: list[list[str]]  # the rows above the data, titles included
    columns: list[np.ndarray]  # of text
    lines: np.ndarray  # of the file, for each row of data

    def numbers(self, column: int) -> np.ndarray:
        """NaN where a cell is empty or says that it is missing."""
        cells = self.columns[column]
        try:
            return cells.astype(float)
        except ValueError:
            distinct, place = np.unique(cells, return_inverse=True)
        comma_is_point = self._comma_is_point(distinct, column)
        return np.array([self._number(cell, column, comma_is_point) for cell in distinct])[place]

    def is_numeric(self, column: int) -> bool:
        """Judged by some of its cells. One that is wholly empty is not."""
        cells = self.columns[column]
        filled = [c for c in cells[:: 1 + len(cells) // 200] if c.lower() not in _MISSING]
        return bool(filled) and all(map(_NUMBER.fullmatch, filled))

    def is_blank(self, column: int) -> np.ndarray:
        distinct, place = np.unique(self.columns[column], return_inverse=True)
        return np.array([cell.lower() in _MISSING for cell in distinct])[place]

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's place among the distinct cells, and those: numbers in their own order, and
        other names as they appear. Letter case and a decimal 0 make no difference.
        """
        distinct, firsts, place = np.unique(self.columns[column], True, True)
        spelt: dict[str, str] = {}
        keys = [
            re.sub(r"^0*(\d+?)([.,]0*)?$", r"\1", " ".join(c.casefold().split())) for c in distinct
        ]
        for number in np.argsort(firsts):
            spelt.setdefault(keys[number], distinct[number])
        if all(key.isdecimal() for key in spelt if key):
            spelt = {key: key for key in sorted(spelt, key=lambda key: int(key or -1))}
        numbers = {key: number for number, key in enumerate(spelt)}
        return np.array([numbers[key] for key in keys])[place], list(spelt.values())

    def only(self, rows: np.ndarray | slice) -> "TextTable":
        return TextTable(self.header, [column[rows] for column in self.columns], self.lines[rows])

    def refusal(self, cell: str, column: int, problem: str) -> InputError:
        line = self.lines[np.argmax(self.columns[column] == cell)]
        return InputError(f"line {line}, column {column + 1}: '{cell[:40]}' {problem}")

    def _comma_is_point(self, cells: np.ndarray, column: int) -> bool:
        with_comma = [cell for cell in cells if "," in cell]
        if any(cell.rfind(".") > cell.rfind(",") for cell in with_comma):
            return False
        like_thousands = all(re.search(r"^[-+]?[1-9]\d{0,2},\d{3}$", each) for each in with_comma)
        if with_comma and like_thousands and len(with_comma) < len(cells) / 2:
            raise self.refusal(
                with_comma[0],
                column,
                "may be a decimal or a thousand. Save it with points for decimals, and no commas.",
            )
        return bool(with_comma)

    def _number(self, cell: str, column: int, comma_is_point: bool) -> float:
        if cell.lower() in _MISSING:
            return np.nan
        plain = re.sub("[' \xa0\u202f]", "", cell).replace("\u2212", "-")
        try:
            if comma_is_point and "," in plain:
                return float(plain.replace(".", "").replace(",", "."))
            return float(plain.replace(",", ""))
        except ValueError:
            problem = "is not a number. Mend it, or leave the cell empty."
            raise self.refusal(cell, column, problem) from None


def _is_data(row: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in row)
    words = sum(cell.lower() not in _MISSING for cell in row) - numbers
    has_decimals = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in row) > 1
    return has_decimals or numbers >= min(max(2, words), 3)


def _is_empty_frame(row: list[str]) -> bool:
    """Whether a row just above the data is one in which no fish is seen, and not the header."""
    filled = [cell for cell in row if cell.lower() not in _MISSING]
    is_counted = any(re.fullmatch(r"[-\d.,:/ TZ+]+", cell) for cell in filled)
    return len(row) > 1 and (is_counted or not filled) and len(filled) <= max(2, len(row) / 2)


def _rows(lines: list[str]) -> list[list[str]]:
    sample = lines[len(lines) // 2 :][:50]
    for separator in _SEPARATORS:
        is_spaced = separator == "," and all(re.search(r"\d,\d+\s+[-\d]", line) for line in sample)
        if not is_spaced and sum(separator in line for line in sample) > 0.8 * len(sample):
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            return [[cell.strip() for cell in row] for row in reader]
    return [[cell.strip('"') for cell in line.split()] for line in lines]


def cells_of(text: str) -> TextTable:
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    # NumPy and others put a mark before the header. Alone in its cell, it names a column.
    lines = [re.sub(r"^[#%]+ *(?=[^\s,;|])", "", line) for _, line in numbered]
    try:
        rows = _rows(lines)
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}).") from None
    if len(rows) != len(numbered):
        raise InputError("a quoted cell in it spans several lines. Take out that line break.")
    is_quoted = bool(lines) and lines[-1].startswith('"')
    if len(rows) > 1 and is_quoted and len(rows[0]) == len(rows[-1]) - 1 and rows[-1][-1]:
        rows[0].insert(0, "")  # R leaves out the name of the column that numbers the rows
    return table_of(rows, [number for number, _ in numbered])


def _data_rows(rows: list[list[str]]) -> range:
    first = next((n for n, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise (NoRowsError if len(rows) < 4 else InputError)(
            "it is no table of numbers, nor a file of a tracker that is known. Export CSV."
        )
    while first and _is_empty_frame(rows[first - 1]):
        first -= 1
    if set(rows[first]) <= {"", "-"} and rows[first] != rows[first + 1]:
        first += 1  # a spacer, or a row of no units; several are frames without fish
    last = len(rows)
    while last > first + 1 and (
        not _is_data(rows[last - 1]) or any(map(_SUMMARY.fullmatch, rows[last - 1]))
    ):
        last -= 1
    return range(first, last)


def table_of(rows: list[list[str]], lines: list[int]) -> TextTable:
    """Rows that repeat the header or that sum the others up are left out."""
    data = _data_rows(rows)
    header = [row for row in rows[: data.start] if set(row) - {"", "-"}]
    kept = [n for n in data if rows[n] and not (header and rows[n] == header[-1])]
    width = max(len(row) for row in (*header[-1:], *(rows[n] for n in kept)))
    table = np.array([rows[n] + [""] * (width - len(rows[n])) for n in kept], object)
    header = [(row + [""] * width)[:width] for row in header]
    return TextTable(header, list(table.T), np.take(lines, kept))
