"""Series in XDMF, on one mesh. meshio reads only those that it wrote itself."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import meshio
import numpy as np

from ... import limits, text
from ...errors import InputError
from ..files import hdf5
from ..files.xml_files import parsed
from ..geometry.cells import Cells, from_meshio
from ..geometry.variables import Times, Variable

SUFFIXES = (".xdmf", ".xmf")
_KINDS = {"triangle": 3, "quadrilateral": 4, "tetrahedron": 4, "wedge": 6, "hexahedron": 8}
_MOST_VALUES = 200_000_000  # of one array
_UNREAD = "which is not read. In ParaView, save the series as XDMF again, or one time as .vtu."


def _file_of(item: Element, path: Path) -> Path:
    name = (item.text or "").strip().rpartition(":")[0] or (item.text or "").strip()
    folder = path.parent.resolve()
    if folder not in (file := (folder / name).resolve()).parents:
        raise InputError(
            f"it keeps its data in {name:.200}, outside its folder. Move that beside it."
        )
    return file


def data_files(path: Path) -> list[Path]:
    """Those that an XDMF file names. They have to lie beside it."""
    if not path.name.lower().endswith(SUFFIXES):
        return []
    items = parsed(text.read_bytes(path, limits.GEOMETRY_BYTES)).iter("DataItem")
    return sorted({_file_of(item, path) for item in items if item.get("Format", "XML") != "XML"})


class _Series:
    def __init__(self, root: Element, path: Path, steps: list[Element]) -> None:
        self._root, self._path, self.steps = root, path, steps

    def _referred(self, element: Element) -> Element:
        if not (reference := element.get("Reference")):
            return element
        place = (element.text or "").strip() if reference == "XML" else reference
        found = self._root.find(re.sub(r"^/Xdmf", ".", place))
        if found is None:
            raise InputError(f"it refers to {place:.200}, which it does not hold. Export it again.")
        return found

    def part(self, step: Element, tag: str) -> Element:
        """A step's own Topology or Geometry, or else the one that all steps include."""
        own = step.find(tag)
        return self._referred(next(self._root.iter(tag)) if own is None else own)

    def _stored(self, item: Element, index: tuple[slice, ...] = ()) -> np.ndarray:
        if item.get("Format", "XML") == "XML":
            shape = [int(size) for size in item.get("Dimensions", "-1").split()]
            values = np.array((item.text or "").split(), float)
            return values.reshape(shape)[index] if index else values
        if item.get("Format") != "HDF":
            raise InputError(f"its data is in the format {item.get('Format')!s:.20}, {_UNREAD}")
        with hdf5.opened(_file_of(item, self._path)) as file:
            data = file[(item.text or "").strip().rpartition(":")[2]]
            if not index and data.size > _MOST_VALUES:
                raise InputError(f"an array has over {_MOST_VALUES:,} values. Coarsen it.")
            return np.asarray(data[index[: data.ndim]], float)

    def values(self, item: Element) -> np.ndarray:
        """Of a DataItem, as a flat array."""
        item = self._referred(item)
        kind, inner = item.get("ItemType", item.get("Type", "Uniform")), item.findall("DataItem")
        if kind == "HyperSlab":
            starts, strides, counts = self.values(inner[0]).astype(int).reshape(3, -1)
            index = tuple(map(slice, starts, starts + strides * counts, strides))
            return self._stored(self._referred(inner[1]), index).ravel()
        if kind != "Function":
            return self._stored(item).ravel()
        function = item.get("Function", "").replace(" ", "")
        if not re.fullmatch(r"JOIN\(((0\*)?\$\d,?)+\)", function, re.I):
            raise InputError(f"it computes {function:.100}, {_UNREAD}")
        parts = re.findall(r"(0\*)?\$(\d)", function)
        columns = [self.values(inner[int(number)]) * (not zero) for zero, number in parts]
        return np.column_stack(columns).ravel()

    def read(self, name: str, count: int, frame: int) -> np.ndarray:
        for attribute in self.steps[frame].findall("Attribute"):
            if attribute.get("Name") == name:
                return self.values(attribute.findall("DataItem")[0]).reshape(count, 1, -1)
        raise InputError(f"its step {frame} has no '{name}'. Save that at every time.")

    def mesh(self, step: Element) -> meshio.Mesh:
        topology, geometry = self.part(step, "Topology"), self.part(step, "Geometry")
        kind = topology.get("TopologyType", topology.get("Type", "")).lower()
        layout = geometry.get("GeometryType", geometry.get("Type", "XYZ"))
        if kind not in _KINDS or layout not in ("XY", "XYZ", "X_Y", "X_Y_Z"):
            raise InputError(f"its mesh is of the kind {kind:.30} in {layout:.30}, {_UNREAD}")
        columns = np.column_stack([self.values(item) for item in geometry.findall("DataItem")])
        corners = self.values(topology.findall("DataItem")[0]) - int(topology.get("BaseOffset", 0))
        name = {"quadrilateral": "quad", "tetrahedron": "tetra"}.get(kind, kind)
        cells = corners.astype(np.int64).reshape(-1, _KINDS[kind])
        return meshio.Mesh(columns.reshape(-1, len(layout.replace("_", ""))), [(name, cells)])


def _times(collection: Element, series: _Series) -> Times:
    if (listed := collection.find("Time/DataItem")) is not None:
        return Times(tuple(series.values(listed)))
    stamps = (step.find("Time") for step in series.steps)
    return Times(tuple(np.nan if t is None else float(t.get("Value", "nan")) for t in stamps))


def read_series(data: bytes, path: Path) -> Cells | None:
    """None if the file holds one grid, and no series."""
    root = parsed(data)
    collections = root.findall(".//Grid[@CollectionType='Temporal']")
    if not collections:
        return None
    variables: dict[str, Variable] = {}
    first = _Series(root, path, collections[0].findall("Grid"))
    mesh, last = first.mesh(first.steps[0]), first.mesh(first.steps[-1])
    if not np.array_equal(mesh.points, last.points):
        raise InputError(f"its mesh moves or changes, {_UNREAD}")
    for collection in collections:  # FEniCS writes one for each variable
        series = _Series(root, path, collection.findall("Grid"))
        is_on_time = len(series.steps) == len(first.steps)
        for attribute in series.steps[-1].findall("Attribute") if is_on_time else ():
            name, centre = attribute.get("Name", ""), attribute.get("Center", "Node")
            if centre in ("Node", "Cell"):
                count = len(mesh.cells[0] if centre == "Cell" else mesh.points)
                read = partial(series.read, name, count)
                variables[name] = Variable(read, centre == "Cell", read(-1).shape[2], changes=True)
    return replace(from_meshio(mesh, variables), times=_times(collections[0], first))
