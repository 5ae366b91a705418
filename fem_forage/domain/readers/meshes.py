"""Mesh files and Gmsh scripts, each read in a child process."""

import re
from pathlib import Path
from typing import Any

from ... import limits, text
from ...child.process import JobError, run_job
from ...errors import InputError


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


def read_mesh(path: Path, data: bytes, suffix: str, trust_script: bool) -> Any:
    seconds = 15 + len(data) / 1e6  # some readers wait for ever at the end of a truncated file
    try:
        if suffix == ".geo":
            if not trust_script:
                raise InputError(
                    "a Gmsh script can run shell commands. If you trust it, pass --trust-script "
                    "(in Python, trust_script=True)."
                )
            return run_job("gmsh_files.run_script", limits.MESHING_SECONDS, path=str(path))
        if suffix == ".msh":
            if content := _msh_content(data):
                return run_job("gmsh_files.read_msh", seconds, content=content)
            if not data.lstrip().startswith(b"("):  # ANSYS uses the same suffix
                raise InputError("it is not a Gmsh 2.2 or 4.1 mesh: $MeshFormat should come first.")
        return run_job("meshio_files.read", seconds, path=str(path), suffix=suffix)
    except JobError as error:
        raise InputError(
            f"it cannot be read as a {suffix} file ({error}). "
            "It may be cut short or misnamed; export it again."
        ) from None
