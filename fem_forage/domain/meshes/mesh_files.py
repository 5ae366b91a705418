"""Mesh files and Gmsh scripts, each read in a child process."""

import re

import meshio

from ... import limits, text
from ...errors import InputError
from ...mesher.process import JobError, run_job
from ..reader import Opened, Reader
from .cells import Cells, from_meshio


def _msh_content(data: bytes) -> bytes | None:
    """A Gmsh mesh from its header on; None for anything else."""
    if text.wide_encoding(data):
        data = text.decode(data)[0].encode()
    header = re.match(
        rb"(?:\xef\xbb\xbf)?\s*(?:\$Comments.*?\$EndComments\s*)?(?=\$MeshFormat)", data, re.S
    )
    if not header:
        return None
    if b"$EndElements" not in data:
        raise InputError("it is cut short, or holds no cells. Export it again.")
    return data[header.end() :]


def _in_child(opened: Opened, job: str, seconds: float | None = None, **arguments: object) -> Cells:
    # Some readers wait for ever at the end of a truncated file.
    seconds = seconds or 15 + len(opened.data) / 1e6
    try:
        return from_meshio(run_job(job, seconds, **arguments))
    except JobError as error:
        raise InputError(
            f"it cannot be read as a {_suffix(opened)} file ({error}). "
            "It may be cut short or misnamed; export it again."
        ) from None


def _suffix(opened: Opened) -> str:
    return next(suffix for suffix in READER.suffixes if opened.path.name.lower().endswith(suffix))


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
    return _in_child(opened, "meshio_files.read", path=path, suffix=suffix)


READER = Reader(
    "STL, or a mesh that meshio reads (.msh, .vtu, .vtk, .xdmf, ...)",
    (".geo", *meshio.extension_to_filetypes),
    read_mesh,
)
