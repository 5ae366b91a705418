"""Text, in any usual encoding and with any usual separator."""

from pathlib import Path

from ... import text
from ..detections import Detections, FilmReader
from ..layouts.recognising import of_table
from ..options import Reading
from ..tables.cells import cells_of


def of_text(content: str, reading: Reading) -> Detections:
    return of_table(cells_of(content), reading)


def _read(path: Path, reading: Reading) -> Detections:
    return of_text(text.decode(path.read_bytes())[0], reading)


READER = FilmReader("text", lambda head, path: True, _read)  # asked last
