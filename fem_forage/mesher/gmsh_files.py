"""Gmsh's own files, read by Gmsh: meshio cannot read all the valid ones."""

from pathlib import Path

import gmsh
import meshio
import numpy as np

from . import session


def read_msh(content: bytes) -> meshio.Mesh:
    # Gmsh hands any other header to its script parser, and runs a sibling `.opt` file.
    # So the header is checked here, and the copy has a name of ours in a folder of ours.
    if not content.startswith(b"$MeshFormat"):
        raise ValueError("it does not start with $MeshFormat")
    Path("copy.msh").write_bytes(content)
    session.start()
    gmsh.merge("copy.msh")
    return _model_mesh()


def run_script(path: str) -> meshio.Mesh:
    """The only way to Gmsh's script parser. The caller has the user's explicit trust."""
    session.start()
    gmsh.merge(path)
    if not len(gmsh.model.mesh.getElements(max(gmsh.model.getDimension(), 2))[0]):
        gmsh.model.mesh.generate(3)
    return _model_mesh()


def _model_mesh() -> meshio.Mesh:
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    order = np.argsort(tags)
    blocks, owners = [], []
    for dimension, entity in gmsh.model.getEntities():
        groups = gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
        names = {gmsh.model.getPhysicalName(dimension, tag) or str(tag) for tag in groups}
        kinds, _, node_lists = gmsh.model.mesh.getElements(dimension, entity)
        for kind, nodes in zip(kinds, node_lists, strict=True):
            *_, count, _, corners = gmsh.model.mesh.getElementProperties(kind)
            cells = order[np.searchsorted(tags[order], nodes)].reshape(-1, count)[:, :corners]
            blocks.append((meshio.gmsh.gmsh_to_meshio_type[kind].rstrip("0123456789"), cells))
            owners.append(names)
    cell_sets = {
        name: [
            np.arange(len(cells) if name in names else 0)
            for (_, cells), names in zip(blocks, owners, strict=True)
        ]
        for name in sorted(set().union(*owners))
    }
    return meshio.Mesh(coordinates.reshape(-1, 3), blocks, cell_sets=cell_sets)
