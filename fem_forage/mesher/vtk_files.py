"""What only VTK itself reads: POLYDATA, voxels, polyhedra, grids and newer encodings."""

from typing import Any

import meshio
import numpy as np

_READERS = {
    ".vtk": "vtkDataSetReader",
    ".vtu": "vtkXMLUnstructuredGridReader",
    ".vtp": "vtkXMLPolyDataReader",
    ".vti": "vtkXMLImageDataReader",
    ".vtr": "vtkXMLRectilinearGridReader",
    ".vts": "vtkXMLStructuredGridReader",
}
_POLYHEDRON = 42


def _arrays(arrays: Any) -> dict[str, np.ndarray]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    listed = (arrays.GetArray(number) for number in range(arrays.GetNumberOfArrays()))
    usable = (array for array in listed if array and array.GetNumberOfComponents() <= 3)
    return {array.GetName(): vtk_to_numpy(array).copy() for array in usable}


def _has_polyhedra(grid: Any) -> bool:
    return any(grid.GetCellType(cell) == _POLYHEDRON for cell in range(grid.GetNumberOfCells()))


def _nodes(cell: Any) -> list[int]:
    return [cell.GetPointId(corner) for corner in range(cell.GetNumberOfPoints())]


def _cut_by_faces(grid: Any) -> meshio.Mesh:
    """Into tetrahedra round each cell's centre. VTK's own do not match across polyhedra's faces."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    centres: dict[frozenset[int], int] = {}

    def centre(nodes: list[int]) -> int:
        return centres.setdefault(frozenset(nodes), grid.GetNumberOfPoints() + len(centres))

    cells, sources = [], []
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        for side in range(cell.GetNumberOfFaces()):
            face = _nodes(cell.GetFace(side))
            # Both cells at a face cut it alike: from its lowest node, or if large from its centre.
            hub = min(face) if len(face) <= 4 else centre(face)
            sides = zip(face, face[1:] + face[:1], strict=True)
            edges = [edge for edge in sides if hub not in edge]
            cells += [(*edge, hub, centre(_nodes(cell))) for edge in edges]
            sources += [number] * len(edges)

    def with_centres(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, [values[list(nodes)].mean(axis=0) for nodes in centres]])

    return meshio.Mesh(
        with_centres(vtk_to_numpy(grid.GetPoints().GetData()).astype(float)),
        [("tetra", np.array(cells))],
        point_data={name: with_centres(v) for name, v in _arrays(grid.GetPointData()).items()},
        cell_data={name: [v[sources]] for name, v in _arrays(grid.GetCellData()).items()},
    )


def read(path: str, suffix: str, most_cells: int) -> meshio.Mesh:
    from vtkmodules import vtkIOLegacy, vtkIOXML
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

    vtkOutputWindow.SetInstance(complaints := vtkStringOutputWindow())
    reader = getattr(vtkIOLegacy if suffix == ".vtk" else vtkIOXML, _READERS[suffix])()
    reader.SetFileName(path)
    if suffix == ".vtk":
        reader.ReadAllVectorsOn()
        reader.ReadAllScalarsOn()
    reader.Update()
    if "ERROR" in complaints.GetOutput().upper() or not reader.GetOutput().GetNumberOfCells():
        raise ValueError("VTK finds it incomplete")
    if (count := reader.GetOutput().GetNumberOfCells()) > most_cells:
        raise ValueError(f"it has {count:,} cells, past the limit of {most_cells:,}")
    if _has_polyhedra(reader.GetOutput()):
        return _cut_by_faces(reader.GetOutput())
    cutter = vtkDataSetTriangleFilter()
    cutter.SetInputData(reader.GetOutput())
    cutter.Update()
    grid = cutter.GetOutput()
    starts = vtk_to_numpy(grid.GetCells().GetOffsetsArray())
    nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    corners = np.diff(starts).max()
    kept = np.flatnonzero(np.diff(starts) == corners)
    cells = nodes[starts[kept, None] + np.arange(corners)]
    return meshio.Mesh(
        vtk_to_numpy(grid.GetPoints().GetData()).astype(float),
        [({3: "triangle", 4: "tetra"}.get(corners, "vertex"), cells)],
        point_data=_arrays(grid.GetPointData()),
        cell_data={name: [values[kept]] for name, values in _arrays(grid.GetCellData()).items()},
    )
