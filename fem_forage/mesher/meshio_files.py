"""Every other mesh format."""

import contextlib
import io

import meshio
from meshio._helpers import reader_map  # meshio.read would print and exit on a bad file


def read(path: str, suffix: str) -> meshio.Mesh:
    formats = [name for name in meshio.extension_to_filetypes[suffix] if name != "gmsh"]
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        mesh = reader_map[formats[0]](path)
    # Some kinds of cells are skipped with no more than a printed line, which would leave holes.
    is_partial = "cannot handle" in " ".join(printed.getvalue().split())
    if is_partial or any(block.type.startswith("polyhedron") for block in mesh.cells):
        raise ValueError("it has voxels, polyhedra or other cells that meshio cannot read")
    return mesh
