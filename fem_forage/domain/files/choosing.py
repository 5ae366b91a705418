"""Choosing the reader for a file, or saying how to convert a format that has none."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from ... import limits, text
from ...discovery import declared_in
from ...errors import InputError
from ...scenario.tables.shapes import File
from ..geometry.cells import Cells
from .reader import Drawing, Opened, Reader, companion

_HEAD_BYTES = 4096
_GIS = "In QGIS, export the layer as GeoPackage, or run: ogr2ogr out.gpkg FILE"
_VECTOR = "Open it in Inkscape and save it as SVG."
_CAD = "In your CAD program, export a plan as DXF or the solid as STL."
_PARAVIEW = "In ParaView, apply Merge Blocks and save one time step as .vtu."
_HYDRAULIC = "Open it as a mesh layer in QGIS and export its faces, or save it as UGRID netCDF."
_SHEET = "Save the sheet of vertices as CSV."
_FORMATS = {
    ".dwg": (
        "an AutoCAD DWG drawing",
        "Save it as DXF, in your CAD program or the ODA File Converter.",
    ),
    ".pdf .ai .eps .ps": ("a PDF or PostScript drawing", _VECTOR),
    ".emf .wmf .cdr .odg": ("an office or CorelDRAW drawing", _VECTOR),
    ".pptx .docx .vsdx": ("an office document", "Save the drawing as a picture, in SVG."),
    ".step .stp .iges .igs .brep": ("a STEP, IGES or BREP solid", _CAD),
    ".3mf .skp .f3d .sldprt .ipt .fcstd .3dm .dgn .glb .gltf .dae .blend .scad": (
        "a CAD model",
        _CAD,
    ),
    ".gml .gpx .fgb .parquet .geoparquet .tab .mif .gdb .osm .pbf .sqlite .e00": (
        "a GIS layer",
        _GIS,
    ),
    ".qgz .qgs .mxd .aprx .lyr .lyrx .vrt": (
        "a GIS project or link, which only points to data",
        _GIS,
    ),
    ".shx .dbf .prj .cpg": ("a part of a shapefile", "Give the .shp file beside it."),
    ".asc .img .jp2": ("a raster map", "In QGIS, run Polygonize and save that as GeoPackage."),
    ".rds .rda .rdata": ("R data", 'In R, run: sf::st_write(x, "out.gpkg")'),
    ".xlsx .xls .ods": ("a spreadsheet", _SHEET),
    ".mat": ("MATLAB data", 'In MATLAB, run: writematrix([x y], "out.csv")'),
    ".dfsu .dfs2": ("a MIKE result", _HYDRAULIC),
    ".foam .openfoam": (
        "an OpenFOAM case",
        "Run foamToVTK, and give the internal.vtu that it writes.",
    ),
    ".pvd .pvtu .pvtp .vtm .case .cas": ("a collection of meshes or time steps", _PARAVIEW),
    ".heic .psd .xcf .avif": ("an image", "Save it as PNG."),
    ".7z .rar .tar .tgz": ("an archive", "Unpack it, and give the file itself."),
}
_BY_SUFFIX = {suffix: told for suffixes, told in _FORMATS.items() for suffix in suffixes.split()}
_DOWNLOAD = "Download the raw file."
_BY_CONTENT = {
    rb"AC10\d\d": _BY_SUFFIX[".dwg"],
    rb"%PDF|%!PS": _BY_SUFFIX[".pdf"],
    rb"ISO-10303": _BY_SUFFIX[".step"],
    rb"version https://git-lfs": ("a Git LFS pointer, and not the data", _DOWNLOAD),
    rb"(?i)\s*<!doctype html": ("a web page", _DOWNLOAD),
}


def _explained(told: tuple[str, str] | None) -> str:
    return f"it is {told[0]}, which is not read. {told[1]}" if told else ""


def unread_suffix(path: Path) -> str:
    """What a file is and what to do with it; empty if it is not such a file."""
    return _explained(_BY_SUFFIX.get(path.suffix.lower()))


def unread_content(data: bytes) -> str:
    """The same, for a file whose name does not tell."""
    found = (told for mark, told in _BY_CONTENT.items() if re.match(mark, data[:200]))
    return _explained(next(found, None))


@contextmanager
def blamed_on(file: File) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from error.__cause__


def reader_for(path: Path) -> Reader:
    """Kinds of readers are imported in turn, until one knows the file's suffix."""
    names = []
    for kind in ("maps", "drawings", "meshes", "models"):
        for reader in declared_in(f"fem_forage.domain.{kind}", "READER", Reader):
            if path.name.lower().endswith(reader.suffixes):
                return reader
            names.append(reader.name)
    unknown = f"'{path.suffix}' is not a known kind of geometry file. Use {', '.join(names)}."
    raise InputError(unread_suffix(path) or unknown)


@lru_cache(maxsize=8)
def _read(
    reader: Reader, path: Path, file: File, trust_script: bool, digest: str
) -> Drawing | Cells:
    with path.open("rb") as stream:
        data = stream.read(_HEAD_BYTES if reader.is_read_in_parts else -1)
    try:
        if not data.strip():
            raise InputError("it is empty. Save or export it again.")
        if told := unread_content(data):
            raise InputError(told)
        if file.where and not reader.has_attributes:
            raise InputError("where: only the features of a map have attributes. Remove the key.")
        return reader.read(Opened(path, data, file, trust_script))
    except InputError as error:
        guessed = reader.is_plain_text and text.decode(data)[1]
        raise InputError(f"{error}{text.GUESSED * guessed}") from None
    except RecursionError:
        raise InputError("it nests without end. Export it again.") from None
    except (RuntimeError, MemoryError, ImportError):
        raise
    except Exception as error:  # on damaged input, parsers raise every other kind
        raise InputError(
            f"it is damaged, or not a {path.suffix} file "
            f"({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error


def _located(folder: Path, name: str) -> Path:
    """Names are relative to the scenario, and may be written with Windows' backslashes."""
    path = folder / Path(name).expanduser()
    return path if path.exists() else folder / Path(name.replace("\\", "/")).expanduser()


@lru_cache(maxsize=8)
def _digest_of_large(path: Path, size: int, saved_at: int) -> str:
    return text.file_digest(path)


def _digest(path: Path) -> str:
    """That of a huge file takes minutes, so it is kept until the file is saved again."""
    status = path.stat()
    if status.st_size <= limits.GEOMETRY_BYTES:
        return text.file_digest(path)
    return _digest_of_large(path.resolve(), status.st_size, status.st_mtime_ns)


def read_file(
    file: File, folder: Path, trust_script: bool
) -> tuple[Drawing | Cells, dict[str, str]]:
    """What a file holds, and the digests of it and of the files that it names."""
    path = _located(folder, file.path)
    with blamed_on(file):
        reader = reader_for(path)
    limit = limits.RESULT_BYTES if reader.is_read_in_parts else limits.GEOMETRY_BYTES
    text.require_readable(path, limit)
    beside = filter(None, (companion(path, suffix) for suffix in reader.companions))
    with blamed_on(file):
        digests = {file.path: "+".join(map(_digest, [path, *beside]))}
        for named in reader.named_files(path):
            text.require_readable(named, limits.RESULT_BYTES)
            digests[f"{named.name} of {file.path}"] = _digest(named)
        return _read(reader, path, file, trust_script, "+".join(digests.values())), digests
