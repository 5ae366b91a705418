"""Mesh files and Gmsh scripts, each read in a child process."""

import re
from importlib.util import find_spec
from typing import Any

import meshio

from ... import limits, text
from ...errors import InputError
from ...mesher.process import JobError, run_job
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells, from_meshio
from ..geometry.splitting import UnknownCellsError
from . import xdmf

_VTK_ONLY = (".vtp", ".vti", ".vtr", ".vts")


def _msh_content(data: bytes) -> bytes | None:
    """A Gmsh mesh from its header on; None for anything else."""
    if text.wide_encoding(data):
        data = text.decode(data)[0].encode()
    lead_in = rb"(?:\xef\xbb\xbf)?\s*(?:\$Comments.*?\$EndComments\s*)?"
    header = re.match(lead_in + rb"(?=\$MeshFormat)", data, re.S)
    if not header:
        return None
    if b"$EndElements" not in data:
        raise InputError("it is cut short, or holds no cells. Export it again.")
    return data[header.end() :]


def _patience(opened: Opened) -> float:
    """In seconds. Some readers wait for ever at the end of a truncated file."""
    return 15 + len(opened.data) / 1e6


def _in_child(opened: Opened, job: str, seconds: float | None = None, **arguments: Any) -> Cells:
    try:
        return from_meshio(run_job(job, seconds or _patience(opened), **arguments))
    except JobError as error:
        raise InputError(
            f"it cannot be read as a {_suffix(opened)} file ({error}). "
            "It may be cut short or misnamed; export it again."
        ) from None


def _suffix(opened: Opened) -> str:
    return next(suffix for suffix in READER.suffixes if opened.path.name.lower().endswith(suffix))


def _vtk_file(opened: Opened, suffix: str) -> Cells:
    """By meshio if it can, and otherwise by VTK, which is large and so an extra."""
    arguments: dict[str, Any] = {"path": str(opened.path), "suffix": suffix}
    try:
        if suffix not in _VTK_ONLY:
            return from_meshio(run_job("meshio_files.read", _patience(opened), **arguments))
    except (JobError, UnknownCellsError):
        pass
    if find_spec("vtkmodules"):
        return _in_child(opened, "vtk_files.read", most_cells=limits.CELLS[2], **arguments)
    if suffix != ".vtk" and b"</VTKFile>" not in opened.data[-200:]:
        raise InputError("it is cut short. Export it again.")
    raise InputError(
        "this kind of VTK file (POLYDATA, voxels, polyhedra, grids or a new encoding) needs the "
        'extra named vtk: pip install vtk, or in a clone, pip install ".[vtk]".'
    )


def read_mesh(opened: Opened) -> Cells:
    path, suffix = str(opened.path), _suffix(opened)
    if suffix == ".geo":
        if not opened.trust_script:
            raise InputError(
                "a Gmsh script can run shell commands. If you trust it, pass --trust-script "
                "(in Python, trust_script=True)."
            )
        return _in_child(opened, "gmsh_files.run_script", limits.MESHING_SECONDS, path=path)
    if suffix == ".msh":
        if content := _msh_content(opened.data):
            return _in_child(opened, "gmsh_files.read_msh", content=content)
        if not opened.data.lstrip().startswith(b"("):  # ANSYS uses the same suffix
            raise InputError("it is not a Gmsh 2.2 or 4.1 mesh: $MeshFormat should come first.")
    if suffix in xdmf.SUFFIXES and (series := xdmf.read_series(opened.data, opened.path)):
        return series
    if suffix in (".vtk", ".vtu", *_VTK_ONLY):
        return _vtk_file(opened, suffix)
    return _in_child(opened, "meshio_files.read", path=path, suffix=suffix)


_NAME = "STL, or a mesh that meshio reads (.msh, .vtu, .vtk, .xdmf, ...)"
_SUFFIXES = (".geo", *_VTK_ONLY, *meshio.extension_to_filetypes)
READER = Reader(_NAME, _SUFFIXES, read_mesh, named_files=xdmf.data_files)
