"""GeoPackage, which is an SQLite database. Each table of features is a layer."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import shapely

from ... import limits
from ...errors import InputError
from ...text import read_bytes
from ..files.reader import Drawing, Opened, Reader, companion
from .features import Feature, Part, map_of, parts_of

_LOG = ".gpkg-wal"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_SYSTEM_TABLES = {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"}
_LAYERS = """
    SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)
"""


def _parts(blob: bytes | None) -> Iterator[Part]:
    """A geometry is a header of 8 bytes, an envelope, and well-known binary."""
    try:
        return parts_of(blob and shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]))
    except NotImplementedError:
        raise InputError(
            "it holds true curves. In QGIS, run Segmentize and save the result."
        ) from None


def _features(database: sqlite3.Connection) -> Iterator[Feature]:
    # A view could compute anything, for any time.
    plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    tables = {name for (name,) in database.execute(plain)}
    if not tables >= _SYSTEM_TABLES:
        raise InputError("it holds no layer of features. Export the shore as a vector layer.")
    for table, column, authority, code, definition in database.execute(_LAYERS).fetchall():
        if table not in tables:
            continue
        crs = f"EPSG:{code}" if authority.upper() == "EPSG" else definition * (code > 0)
        rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
        names = [description[0] for description in rows.description]
        place = [name.casefold() for name in names].index(column.casefold())
        for row in rows:
            values = {n: v for n, v in zip(names, row, strict=True) if not isinstance(v, bytes)}
            yield Feature(partial(_parts, row[place]), values, table, crs)


def read_geopackage(file: Opened) -> Drawing:
    """While a GIS has it open, its latest edits are in a log beside it.

    SQLite would merge that into the user's file, so both are copied.
    """
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "map.gpkg")).write_bytes(file.data)
        if log := companion(file.path, _LOG):
            copy.with_suffix(_LOG).write_bytes(read_bytes(log, limits.GEOMETRY_BYTES))
        with closing(sqlite3.connect(copy)) as database:
            return map_of(_features(database), file.keys)


READER = Reader("GeoPackage", (".gpkg",), read_geopackage, has_attributes=True, companions=(_LOG,))
