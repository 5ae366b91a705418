"""Excel's workbooks. EthoVision writes a sheet for each subject in each arena."""

import warnings
import zipfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ... import limits
from ...errors import InputError
from ..detections import Detections, FilmReader, one_arena, together
from ..layouts.recognising import of_table
from ..options import Reading
from ..tables.cells import TextTable, table_of
from ..tables.headers import header_in


def is_workbook(head: bytes, path: Path) -> bool:
    if not head.startswith(b"PK"):
        return False
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()
    return False


def _sheets(path: Path) -> tuple[dict[str, TextTable], list[str]]:
    """Those that hold a table of numbers, and the titles of all."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.FILM_BYTES:
            most = limits.FILM_BYTES / 1e6
            raise InputError(
                f"unpacked, it has more than {most:,.0f} MB, the limit. Cut it shorter."
            )
    tables = {}
    # It warns of styles that it does not know, and given a name it insists on the usual suffix.
    with (
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # which some programs write wrongly
            cells = sheet.iter_rows(values_only=True)
            rows = [["" if cell is None else str(cell).strip() for cell in row] for row in cells]
            with suppress(InputError):
                tables[sheet.title] = table_of(rows, list(range(1, len(rows) + 1)))
        return tables, book.sheetnames


def _arena_of(title: str, table: TextTable) -> str:
    """Unless EthoVision's header says otherwise, each sheet may be another film."""
    return next((row[1] for row in table.header if row[0].casefold() == "arena name"), title)


def _read(path: Path, reading: Reading) -> Detections:
    sheets, titles = _sheets(path)
    if not sheets:
        raise InputError("none of its sheets holds a table of numbers.")
    of_fish = [t for t, each in sheets.items() if t.startswith("Track-") or header_in(each).points]
    sheets = {title: sheets[title] for title in of_fish or sheets}
    others = ", ".join(title for title in titles if title not in sheets)
    notes = [f"These sheets hold no positions, and are left out: {others}."] * bool(others)
    first = next(iter(sheets.values()))
    if len(sheets) == 1 and not _arena_of("", first):
        return of_table(first, reading).noting(*notes)
    arenas = {title: _arena_of(title, table) for title, table in sheets.items()}
    chosen = one_arena(list(dict.fromkeys(arenas.values())), reading.arena_id, "its sheets")
    reading = replace(reading, arena_id=None)
    parts = [of_table(sheets[title], reading) for title in sheets if arenas[title] == chosen]
    found = together(parts)
    identity = f"{len(parts)} sheets" if len(parts) > 1 else found.taken.identity
    return replace(found, taken=found.taken._replace(identity=identity)).noting(*notes)


READER = FilmReader("a workbook", is_workbook, _read)
