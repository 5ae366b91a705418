"""Every other mesh format."""

import meshio
from meshio._helpers import reader_map  # meshio.read would print and exit on a bad file


def read(path: str, suffix: str) -> meshio.Mesh:
    formats = [name for name in meshio.extension_to_filetypes[suffix] if name != "gmsh"]
    return reader_map[formats[0]](path)
