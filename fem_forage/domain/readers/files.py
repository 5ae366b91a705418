"""Choosing the reader for a file, and remembering what it gave."""

from functools import lru_cache
from pathlib import Path

from ... import limits, text
from ...errors import InputError
from ...scenario.shapes import File
from ..cells import Cells, from_meshio
from .drawing import Drawing
from .features import read_geojson, read_wkt
from .meshes import read_mesh
from .vertices import read_vertices

_TEXT_READERS = {
    **dict.fromkeys((".geojson", ".json"), read_geojson),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xy"), read_vertices),
    ".wkt": read_wkt,
}


def _mesh_suffix(path: Path) -> str:
    import meshio

    for suffix in (".geo", *meshio.extension_to_filetypes):
        if path.name.lower().endswith(suffix):
            return str(suffix)
    raise InputError(
        f"'{path.suffix}' is not a known kind of geometry file. Use GeoJSON, WKT, SVG, DXF, CSV, "
        "STL, or a mesh that meshio reads (.msh, .vtu, .vtk, .xdmf, ...)."
    )


def _parse(path: Path, data: bytes, file: File, trust_script: bool) -> Drawing | Cells:
    suffix = path.suffix.lower()
    if suffix == ".dxf":
        from .dxf import read_dxf

        return read_dxf(path, data, file)
    if suffix == ".svg":
        from .svg import read_svg

        return read_svg(text.decode(data)[0], file)
    if file.layers or file.obstacle_layers:
        raise InputError("only DXF and SVG files have layers. Remove the key.")
    if suffix in _TEXT_READERS:
        return _TEXT_READERS[suffix](text.decode(data)[0], file)
    return from_meshio(read_mesh(path, data, _mesh_suffix(path), trust_script))


@lru_cache(maxsize=8)
def _read(path: Path, file: File, trust_script: bool, stamp: object) -> Drawing | Cells:
    data = text.read_bytes(path, limits.GEOMETRY_BYTES)
    try:
        content = _parse(path, data, file, trust_script)
    except InputError as error:
        guessed = path.suffix.lower() in _TEXT_READERS and text.decode(data)[1]
        raise InputError(f"{file.path}: {error}{text.GUESSED * guessed}") from None
    except (RuntimeError, MemoryError, ImportError) as error:
        if not isinstance(error, RecursionError):
            raise
        raise InputError(f"{file.path}: it nests without end. Export it again.") from None
    except Exception as error:  # on damaged input, parsers raise every other kind
        raise InputError(
            f"{file.path}: it is damaged, or not a {path.suffix} file "
            f"({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error
    if isinstance(content, Drawing) and not content.area.area:
        raise InputError(f"{file.path}: it holds no closed outline. Draw or export a polygon.")
    return content


def locate_file(folder: Path, name: str) -> Path:
    """Names are relative to the scenario, and may be written with Windows' backslashes."""
    path = folder / Path(name).expanduser()
    return path if path.exists() else folder / Path(name.replace("\\", "/")).expanduser()


def read_file(file: File, folder: Path, trust_script: bool) -> Drawing | Cells:
    path = locate_file(folder, file.path)
    small = path.is_file() and path.stat().st_size <= limits.GEOMETRY_BYTES
    return _read(path, file, trust_script, text.file_digest(path) if small else None)
