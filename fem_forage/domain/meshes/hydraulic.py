"""The text grids of hydraulic models: ADCIRC and SCHISM, SMS, and MIKE."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import meshio
import numpy as np

from ... import limits
from ...errors import InputError
from ..files.projection import WGS84
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells, from_meshio
from .mesh_files import read_mesh

Rows = Sequence[Sequence[str]]
_SMS_CORNERS = {
    "E3T": (2, 5, 1),
    "E4Q": (2, 6, 1),
    "E6T": (2, 8, 2),
    "E8Q": (2, 10, 2),
    "E9Q": (2, 10, 2),
}


def _rows(file: Opened) -> list[list[str]]:
    text = file.text
    if text.count("\n") > 4 * limits.CELLS[2]:
        raise InputError(f"it has far more than {limits.CELLS[2]:,} cells, the limit. Coarsen it.")
    return [line.replace(",", " ").split() for line in text.split("\n")]


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))  # as Fortran writes it


def _cells(nodes: Rows, elements: Rows, downward: int = -1) -> Cells:
    """A node is its number, x, y and z; an element is the numbers of its corners."""
    place = {int(node[0]): number for number, node in enumerate(nodes)}
    points = [[_number(x) for x in node[1:3]] for node in nodes]
    blocks = defaultdict(list)
    for element in elements:
        try:
            cell_type = {3: "triangle", 4: "quad"}[len(element)]
            blocks[cell_type].append([place[int(n)] for n in element])
        except KeyError:
            raise InputError(
                f"the cell with nodes {' '.join(element)} is not a triangle or quadrilateral of "
                "nodes that the file has. Export it again."
            ) from None
    data = {}
    with suppress(IndexError, ValueError):  # not all have a z
        data["depth"] = np.array([downward * _number(node[3]) for node in nodes])
    return from_meshio(meshio.Mesh(np.array(points), list(blocks.items()), data))


def _section(rows: Rows, first: int, count: int) -> Rows:
    if len(rows) < first + count:
        raise InputError("it is cut short. Export it again.")
    return rows[first : first + count]


def _adcirc(file: Opened) -> Cells:
    if file.data.startswith((b"DSAA", b"DSBB", b"DSRB", b"CDF", b"\x89HDF")):
        raise InputError(
            "it is a Surfer or GMT raster, which is not read. In QGIS, run Polygonize and save "
            "that as GeoPackage."
        )
    rows = [row for row in _rows(file)[1:] if row]  # the first line is a title
    if not all(map(str.isdecimal, rows[0][:2])):
        rows = rows[1:]  # blank lines came before it
    elements, nodes = map(int, rows[0][:2])
    listed = _section(rows, 1 + nodes, elements)
    corners = [row[2 : 2 + int(row[1])] for row in listed]
    cells = _cells(_section(rows, 1, nodes), corners, downward=1)
    return replace(cells, crs=WGS84) if file.path.suffix.lower() == ".ll" else cells


def _sms(file: Opened) -> Cells:
    cards = [(row[0].upper(), row) for row in _rows(file) if row]
    elements = [row[slice(*_SMS_CORNERS[card])] for card, row in cards if card in _SMS_CORNERS]
    return _cells([row[1:] for card, row in cards if card == "ND"], elements)


def _mike(file: Opened, count: int, system: str) -> Cells:
    rows = [row for row in _rows(file) if row]
    listed = _section(rows, 2 + count, int(_section(rows, 1 + count, 1)[0][0]))
    cells = _cells(_section(rows, 1, count), [[n for n in row[1:] if int(n)] for row in listed])
    if zone := re.fullmatch(r"UTM-(\d\d?)", system):
        return replace(cells, crs=f"EPSG:{32600 + int(zone[1])}")
    return replace(cells, crs={"LONG/LAT": WGS84, "NON-UTM": ""}.get(system, system))


def read_grid(file: Opened) -> Cells:
    suffix = file.path.suffix.lower()
    if suffix != ".mesh":
        return _sms(file) if suffix == ".2dm" else _adcirc(file)
    header = re.match(r"\s*(?:\d+\s+\d+\s+)?(\d+)[ \t]+([A-Z].*)", file.text)
    return _mike(file, int(header[1]), header[2].strip()) if header else read_mesh(file)  # Medit


_NAME = "ADCIRC (fort.14), SCHISM (.gr3), SMS (.2dm), MIKE (.mesh)"
_SUFFIXES = (".14", ".grd", ".gr3", ".ll", ".2dm", ".mesh")
READER = Reader(_NAME, _SUFFIXES, read_grid, is_plain_text=True)
