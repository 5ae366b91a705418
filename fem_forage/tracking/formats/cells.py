"""A text table as people save it, cut into its header rows and its columns."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError

_SEPARATORS = "\t;|,"
_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-", "--", "?", ".", "inf", "-inf"}
_NUMBER = re.compile(r"[-+\u2212]?[\d.,' \xa0\u202f]*\d\.?([eE][-+]?\d+)?")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd|min|max):?", re.IGNORECASE)
_MOST_HEADER_ROWS = 200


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

    def _refuse(self, cell: str, column: int, problem: str) -> InputError:
        line = self.lines[np.argmax(self.columns[column] == cell)]
        return InputError(f"line {line}, column {column + 1}: '{cell[:40]}' {problem}")

    def _comma_is_point(self, cells: np.ndarray, column: int) -> bool:
        with_comma = [cell for cell in cells if "," in cell]
        if any(cell.rfind(".") > cell.rfind(",") for cell in with_comma):
            return False
        like_thousands = all(re.search(r"^[-+]?[1-9]\d{0,2},\d{3}$", each) for each in with_comma)
        if with_comma and like_thousands and len(with_comma) < len(cells) / 2:
            raise self._refuse(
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
            raise self._refuse(cell, column, problem) from None


def _is_data(row: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in row)
    words = sum(cell.lower() not in _MISSING for cell in row) - numbers
    return numbers >= max(2, words) or (len(row) > 1 and not words and any(row))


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
    try:
        rows = _rows([line for _, line in numbered])
    except csv.Error as error:
        raise InputError(f"it is not a table ({error}).") from None
    first = next((n for n, row in enumerate(rows[:_MOST_HEADER_ROWS]) if _is_data(row)), None)
    if len(rows) != len(numbered):
        raise InputError("a quoted cell in it spans several lines. Take out that line break.")
    if first is None:
        raise InputError(
            "it is no table of numbers, nor a file of a tracker that is known. Export CSV."
        )
    last = len(rows)
    while last > first + 1 and (
        not _is_data(rows[last - 1]) or any(map(_SUMMARY.fullmatch, rows[last - 1]))
    ):
        last -= 1
    width = max(map(len, rows[first:last]))
    table = np.array([row + [""] * (width - len(row)) for row in rows[first:last]], object)
    header = [(row + [""] * width)[:width] for row in rows[:first]]
    return TextTable(header, list(table.T), np.array([n for n, _ in numbered[first:last]]))
