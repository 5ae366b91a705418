"""A meshio mesh reduced to clean triangles or tetrahedra."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError, format_point
from . import simplices
from .figures import Geometry
from .flat import Flat
from .simplices import plane_of
from .solids import simplified
from .splitting import split_block
from .surfaces import Polyhedron, Sheet
from .variables import Read, Times, Variable

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells that fill their space, or triangles of a closed surface in 3D."""

    points: np.ndarray
    cells: np.ndarray
    groups: dict[str, np.ndarray] = field(default_factory=dict)  # cells or faces, as vertices
    notes: tuple[str, ...] = ()
    crs: str = ""  # its coordinate system, if it says
    unit: str = ""  # of its coordinates, if it says
    # The rest is about the arrays in its file, and where they lie on these cells.
    variables: dict[str, Variable] = field(default_factory=dict)
    times: Times = Times()
    file_nodes: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # (cell, corner)
    file_cells: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    plane: np.ndarray | None = None  # the two axes that a flat mesh has in the file's space
    grid_axes: np.ndarray | None = None  # of a curved grid, as (file's cell, which, axis)
    gaps_are_land: bool = False  # where a velocity is missing

    def only(self, is_kept: np.ndarray) -> "Cells":
        nodes, cells = self.file_nodes[is_kept], self.file_cells[is_kept]
        return replace(self, cells=self.cells[is_kept], file_nodes=nodes, file_cells=cells)

    def at_corners(self, values: np.ndarray, *, is_on_cells: bool) -> np.ndarray:
        """What the file gives for each of its nodes or cells, as (cell, corner, ...)."""
        if is_on_cells:
            return np.asarray(values[self.file_cells, None].repeat(self.cells.shape[1], axis=1))
        return np.asarray(values[self.file_nodes])

    @property
    def is_surface(self) -> bool:
        return bool(self.cells.shape[1] == self.points.shape[1])

    def region(self, group: str | None = None) -> Geometry:
        """The whole as a region, or one of the groups."""
        if group not in self._regions:
            self._regions[group] = self._region(self.cells if group is None else self.groups[group])
        return self._regions[group]

    @cached_property
    def _regions(self) -> dict[str | None, Geometry]:
        return {}

    def _region(self, cells: np.ndarray) -> Geometry:
        if self.points.shape[1] == 2:
            if cells.shape[1] == 2:
                return Flat(shapely.multilinestrings(self.points[cells]))
            return Flat(shapely.make_valid(_union(shapely.polygons(self.points[cells]))))
        if cells.shape[1] == 4:
            return simplified(Polyhedron(self.points, simplices.boundary_faces(cells)))
        if cells is self.cells:
            return simplified(Polyhedron(self.points, cells))
        return Sheet(self.points, cells)


def _union(triangles: np.ndarray) -> BaseGeometry:
    try:
        return shapely.coverage_union_all(triangles)
    except shapely.errors.GEOSException:  # hanging nodes or overlaps
        return shapely.union_all(triangles)


def _named_sets(mesh: "meshio.Mesh") -> dict[str, list[np.ndarray]]:
    """Each group's cell numbers, block by block."""
    none = np.zeros(0, np.int64)
    sets = {
        name: [none if picked is None else np.asarray(picked) for picked in blocks]
        for name, blocks in mesh.cell_sets.items()
        if not name.startswith("gmsh:")
    }
    physical = mesh.cell_data.get("gmsh:physical")
    if physical is not None and not sets:
        for name, (tag, dimension) in mesh.field_data.items():
            pairs = zip(physical, mesh.cells, strict=True)
            sets[name] = [np.flatnonzero((t == tag) & (b.dim == dimension)) for t, b in pairs]
    elif physical is None and any(p.dtype == np.uint64 for s in sets.values() for p in s):
        # pygmsh stores element tags. Gmsh numbers grouped elements first, so rank is position.
        tagged = [np.unique(np.concatenate(block)) for block in zip(*sets.values(), strict=True)]
        sets = {name: list(map(np.searchsorted, tagged, blocks)) for name, blocks in sets.items()}
    return sets


def _welded(points: np.ndarray, used: np.ndarray) -> np.ndarray:
    """For each point, the first used point at the same place."""
    tolerance = 1e-10 * np.ptp(points[used], axis=0).max()
    pairs = cKDTree(points[used]).query_pairs(tolerance, output_type="ndarray")
    labels = simplices.components(len(used), *pairs.T)
    target = np.arange(len(points))
    target[used] = used[np.unique(labels, return_index=True)[1]][labels]
    return target


def _plane(points: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray | None, str]:
    """Axes (2, 3) in which triangles in 3D form a flat mesh, or None for a closed surface."""
    axes, note = plane_of(points[np.unique(triangles)])
    if axes is not None:
        return axes, note
    areas = simplices.signed_measures(points[triangles][..., :2])
    if (areas > 0).all() or (areas < 0).all():
        return np.eye(3)[:2], "The mesh is not flat: z is dropped, and it is seen from above."
    return None, ""


def _check_size(mesh: "meshio.Mesh") -> int:
    """The dimension of the cells that matter."""
    dimension = max((block.dim for block in mesh.cells if len(block)), default=0)
    if dimension < 2:
        raise InputError(
            "it has no triangles, quads or solid cells. If it is from Gmsh, mesh the surface "
            "and put it in a physical group too: Gmsh saves only what is tagged."
        )
    count = sum(len(block) for block in mesh.cells if block.dim == dimension)
    if count > limits.CELLS[dimension]:
        raise InputError(
            f"it has {count:,} cells; the limit is {limits.CELLS[dimension]:,}. Coarsen it."
        )
    return int(dimension)


def from_meshio(mesh: "meshio.Mesh", variables: dict[str, Variable] | None = None) -> Cells:
    """`variables` take the place of the mesh's own data."""
    dimension = _check_size(mesh)
    points = np.asarray(mesh.points, float)
    split: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # block -> simplices, their source cells
    for number, block in enumerate(mesh.cells):
        if block.dim >= dimension - 1 and len(block):
            points, *pieces = split_block(points, block)
            split[number] = pieces[0], pieces[1]
    filling = [number for number in split if mesh.cells[number].dim == dimension]
    cells = np.concatenate([split[number][0] for number in filling])
    used = np.unique(cells)
    if not np.isfinite(points[used]).all():
        raise InputError("some coordinates are not finite numbers. Export the mesh again.")
    weld = _welded(points, used)
    merged = np.count_nonzero(weld[used] != used)
    notes = [f"{merged:,} nodes that coincide with others were merged."] * bool(merged)

    groups = {}
    for name, picked in _named_sets(mesh).items():
        members = [s[np.isin(source, picked[number])] for number, (s, source) in split.items()]
        if widest := max((member.shape[1] for member in members if len(member)), default=0):
            joined = np.concatenate([member for member in members if member.shape[1] == widest])
            groups[name] = simplices.distinct(weld[joined])

    axes: np.ndarray | None = None
    if dimension == 2 and points.shape[1] == 3:
        axes, note = _plane(points, cells)
        notes += [note] * bool(note)
    variables = _own_variables(mesh, filling) if variables is None else variables
    if len(points) > len(mesh.points):  # solid cells were cut around new points at their centres
        for name, each in variables.items():
            if not each.is_on_cells:
                variables[name] = replace(
                    each, read=partial(_with_centres, mesh, filling, each.read)
                )
    firsts = np.cumsum([0, *(len(mesh.cells[number]) for number in filling)])
    sources = [first + split[number][1] for first, number in zip(firsts, filling, strict=False)]
    found = Cells(
        points if axes is None else points @ axes.T,
        weld[cells],
        groups,
        tuple(notes),
        variables=variables,
        file_nodes=cells,
        file_cells=np.concatenate(sources),
        plane=axes,
    )
    return _cleaned(found)


def _is_data(name: str, values: np.ndarray) -> bool:
    is_numeric = np.asarray(values).dtype.kind in "fiu"
    return is_numeric and np.shape(values)[1:] in ((), (1,), (2,), (3,)) and "gmsh:" not in name


def _own_variables(mesh: "meshio.Mesh", filling: list[int]) -> dict[str, Variable]:
    found = {}
    for name, blocks in mesh.cell_data.items():
        if _is_data(name, blocks[filling[0]]):
            values = np.concatenate([blocks[number] for number in filling])
            found[name] = Variable.of(values, is_on_cells=True)
    for name, values in mesh.point_data.items():
        if _is_data(name, values):
            found[name] = Variable.of(values, is_on_cells=False)
    return found


def _with_centres(mesh: "meshio.Mesh", filling: list[int], read: Read, frame: int) -> np.ndarray:
    values = read(frame)
    for number in filling:
        values = split_block(values, mesh.cells[number], mesh.points)[0]
    return values


def _cleaned(raw: Cells) -> Cells:
    """Without repeated or collapsed cells; refused if what is left overlaps."""
    ordered = np.sort(raw.cells, axis=1)
    keep = np.zeros(len(ordered), bool)
    keep[np.unique(simplices.row_labels(ordered), return_index=True)[1]] = True
    keep &= (np.diff(ordered, axis=1) > 0).all(axis=1)
    if not raw.is_surface:
        corners = raw.points[raw.cells]
        smallest = 1e-14 * simplices.longest_edges(corners) ** corners.shape[2]
        keep &= abs(simplices.signed_measures(corners)) > smallest
    if not keep.any():
        raise InputError("all its cells are collapsed. Export the mesh again.")
    cells = raw.cells[keep]
    labels = simplices.face_labels(cells)
    crowded = np.argwhere(np.bincount(labels.ravel())[labels] > 2)
    if len(crowded) and not raw.is_surface:
        place = format_point(raw.points[cells[crowded[0, 0]]].mean(axis=0))
        raise InputError(f"its cells overlap near {place}. Remove the extra cells.")
    dropped = (f"{np.count_nonzero(~keep):,} repeated or collapsed cells were dropped.",)
    return replace(raw.only(keep), notes=raw.notes + dropped * (not keep.all()))
