"""FastTrack's tracking.db, which is SQLite."""

import sqlite3
from contextlib import closing
from pathlib import Path

from ...errors import InputError
from ..detections import Detections, FilmReader, require_size
from ..layouts.recognising import of_table
from ..options import Reading
from ..tables.cells import table_of


def _read(path: Path, reading: Reading) -> Detections:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        # A view could compute anything, for any time.
        plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        if "tracking" not in (tables := [name for (name,) in database.execute(plain)]):
            raise InputError(
                f"it is a database without FastTrack's table 'tracking', but with: "
                f"{', '.join(tables[:12])}. Export the positions as CSV."
            )
        (count,) = database.execute("SELECT count(*) FROM tracking").fetchone()
        found = database.execute("SELECT * FROM tracking")
        rows = [[description[0] for description in found.description]]
        require_size([count, len(rows[0])])
        rows += [["" if cell is None else str(cell) for cell in row] for row in found]
    return of_table(table_of(rows, list(range(len(rows)))), reading)


READER = FilmReader("SQLite", lambda head, path: head.startswith(b"SQLite format 3"), _read)
