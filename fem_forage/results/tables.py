"""Tables as CSV and as aligned text."""

import csv
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..scenario.tables.units import Units

if TYPE_CHECKING:
    import pandas


def _as_text(cell: object) -> object:
    """Spreadsheets run a cell that starts like a formula; an apostrophe keeps it text."""
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return "" if cell != cell else cell


def csv_text(table: "pandas.DataFrame") -> str:
    buffer = io.StringIO()
    rows = [table.columns, *table.itertuples(index=False)]
    csv.writer(buffer, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return buffer.getvalue()


def with_units(table: "pandas.DataFrame", units: Units) -> "pandas.DataFrame":
    """They get columns of their own, so that the headers stay plain names."""
    return table.assign(**{f"{name}_unit": unit for name, unit in units if unit})


def shown_rows(table: "pandas.DataFrame") -> list[list[str]]:
    return [
        [f"{cell:.4g}".replace("nan", "") if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.itertuples(index=False)
    ]


def aligned_text(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)
