"""Shapefiles, loose or zipped. Each one in an archive is a layer."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ... import limits, text
from ...errors import InputError
from ..files.packed import unzipped
from ..files.reader import Drawing, Opened, Reader, companion, note
from .features import Feature, Part, map_of, parts_of

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")


def _decoded(value: Any, code_page: str) -> Any:
    """Attributes are read byte for byte, since the code page is often missing or wrong."""
    if not isinstance(value, str):
        return value
    raw = value.encode("latin-1")
    for encoding in ("utf-8", code_page, f"cp{code_page.rpartition(' ')[2]}"):
        try:
            return raw.decode(encoding)
        except (LookupError, UnicodeError):
            continue
    return raw.decode(text.FALLBACK, "replace")


def _features(files: dict[str, bytes], layer: str) -> Iterator[Feature]:
    import shapefile

    shapefile.VERBOSE = False
    # Given names, the library would look for files and fetch addresses by itself.
    kinds = [kind for kind in ("shp", "shx", "dbf") if f".{kind}" in files]
    streams: Any = {kind: io.BytesIO(files[f".{kind}"]) for kind in kinds}
    table = shapefile.Reader(**streams, encoding="latin-1")
    crs, code_page = (text.decode(files.get(kind, b""))[0].strip() for kind in (".prj", ".cpg"))

    def parts(number: int) -> Iterator[Part]:
        shape = table.shape(number)
        return parts_of(shape if shape and shape.points else None)

    if "dbf" not in streams:
        for shape in table.iterShapes():
            drawn = shape if shape and shape.points else None
            yield Feature(partial(parts_of, drawn), {}, layer, crs)
        return
    for record in filter(None, table.iterRecords()):
        pairs = record.as_dict().items()
        values = {_decoded(key, code_page): _decoded(value, code_page) for key, value in pairs}
        yield Feature(partial(parts, record.oid), values, layer, crs)


def _layers(file: Opened) -> dict[str, dict[str, bytes]]:
    """The files of each shapefile, by their suffixes."""
    if not file.data.startswith(b"PK"):
        beside = {kind: companion(file.path, kind) for kind in _COMPANIONS}
        read = {k: text.read_bytes(p, limits.GEOMETRY_BYTES) for k, p in beside.items() if p}
        return {file.path.stem: {".shp": file.data, **read}}
    members = unzipped(file.data, (".shp", *_COMPANIONS))
    shapes = [path for path in members if path.suffix.lower() == ".shp"]
    if not shapes:
        raise InputError("it holds no shapefile (.shp). Unpack it, and give the file itself.")
    return {
        path.stem: {
            other.suffix.lower(): data
            for other, data in members.items()
            if other.parent == path.parent and other.stem.casefold() == path.stem.casefold()
        }
        for path in shapes
    }


def read_shapefile(file: Opened) -> Drawing:
    layers = _layers(file)
    features = (each for name, files in layers.items() for each in _features(files, name))
    drawing = map_of(features, file.keys)
    if drawing.crs or file.keys.crs:
        return drawing
    missing = note("No .prj file is with it, so its coordinate system is not known.")
    return replace(drawing, remarks=drawing.remarks + missing)


READER = Reader(
    "shapefile", (".shp", ".zip"), read_shapefile, has_attributes=True, companions=_COMPANIONS
)
