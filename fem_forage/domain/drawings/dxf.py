"""DXF drawings: lines and curves, wide polylines and hatches, also within blocks."""

import io
import logging
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ... import text
from ...errors import InputError
from ..files.reader import Drawing, Mark, Opened, Paint, Reader, Remarks, note
from ..geometry import outlines
from ..geometry.flat import polygons_of
from ..geometry.simplices import plane_of

if TYPE_CHECKING:
    from .dxf_entities import Look

_POINT = re.compile(rb"\n *10\r?\n[^\n]*\n *20\r?\n")
_SOLIDS = {"3DSOLID", "REGION", "BODY", "SURFACE", "MESH", "3DFACE", "POLYLINE"}


@dataclass(frozen=True)
class _Drawn:
    look: "Look"
    paths: list[Any]
    bands: list[list[Any]]
    is_hatch: bool


def _document(path: Path, data: bytes) -> Any:
    import ezdxf.recover

    logging.getLogger("ezdxf").setLevel(logging.ERROR)  # it reports every handle that it mends
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if text.wide_encoding(data):
        data = text.decode(data)[0].encode()
    entities = data.partition(b"ENTITIES")[2]
    outlines.check_vertices(len(_POINT.findall(entities)))  # parsing so many takes a minute
    lines = data.lstrip(b"\xef\xbb\xbf \r\n").splitlines()
    data = b"".join(line.rstrip() + b"\n" for line in lines)
    if b"EOF" not in data[-200:].upper():
        raise InputError("it is not a DXF file, or it is cut short. Export it again.")
    return ezdxf.recover.read(io.BytesIO(data))[0]


def _drawn(document: Any) -> tuple[list[_Drawn], Counter[str]]:
    """The curves and hatches, and what else there is."""
    from .dxf_entities import HATCHES, Look, bands_of, paths_of, shown

    drawn, ignored, spellings = [], Counter[str](), dict[str, str]()
    for number, (entity, look) in enumerate(shown(document, document.modelspace(), Look()), 1):
        outlines.check_vertices(number)
        look = replace(look, layer=spellings.setdefault(look.layer.casefold(), look.layer))
        if paths := [path for path in paths_of(entity) if len(path)]:
            drawn.append(_Drawn(look, paths, bands_of(entity), entity.dxftype() in HATCHES))
        elif entity.dxftype() not in ("INSERT", "MLINE") and not look.is_hidden:
            ignored[entity.dxftype()] += 1
    return drawn, ignored


def _corners(path: Any) -> np.ndarray:
    return np.array([tuple(vertex) for vertex in path.control_vertices()])


def _view(drawn: list[_Drawn]) -> tuple[np.ndarray, float, Remarks]:
    """The axes of the drawing, and its width. It is seen from above, unless it stands upright."""
    visible = [each for each in drawn if not each.look.is_hidden] or drawn
    points = np.concatenate([_corners(path) for each in visible for path in each.paths])
    outlines.checked(points), outlines.checked(points[:, 1:])
    axes, said = plane_of(points)
    if axes is None or abs(np.cross(*axes)[2]) > 0.7:
        axes, said = np.eye(3)[:2], ""
    return axes, float(np.ptp(points @ axes.T, axis=0).max()), Remarks((said,) * bool(said))


def _marks(drawn: _Drawn, axes: np.ndarray, width: float) -> list[Mark]:
    from ..geometry.outlines import filled_by_rule

    lines = []
    for path in drawn.paths:
        if size := np.ptp(_corners(path) @ axes.T, axis=0).max():
            tolerance = min(outlines.CURVE_TOLERANCE * width, 1e-3 * size)
            vertices = [tuple(vertex) for vertex in path.flattening(tolerance, segments=2)]
            lines.append(outlines.checked(np.array(vertices) @ axes.T))
    look = drawn.look
    # Nothing in a DXF covers anything else, and a layer is as good as a colour.
    blank = Mark(shapely.Polygon(), Paint(look.layer, is_opaque=False), (look.layer,))
    blank = replace(blank, is_hidden=look.is_hidden)
    if drawn.is_hatch:
        area = filled_by_rule(lines, is_even_odd=True)
        edges = [shapely.LineString(ring) for ring in shapely.get_rings(polygons_of(area))]
        return [replace(blank, geometry=shape) for shape in [area, *edges] if edges]
    blank = replace(blank, is_guide=look.is_dashed)
    if drawn.bands:
        bands = [shapely.MultiPoint(np.array(band) @ axes.T).convex_hull for band in drawn.bands]
        # Bands of one polyline meet only to within rounding.
        ink = shapely.union_all(shapely.buffer(bands, 1e-9 * width, join_style="mitre"))
        if outlines.thickness(ink) > 10 * outlines.GAP_TOLERANCE * width:
            return [replace(blank, geometry=ink, is_solid=True)]
    return [replace(blank, geometry=shapely.LineString(line)) for line in lines]


def _unit(document: Any) -> tuple[float | None, Remarks]:
    import ezdxf.enums
    import ezdxf.units

    if not document.units:
        return None, Remarks()
    name = ezdxf.enums.InsertUnits(document.units).name.lower()
    per_metre = ezdxf.units.METER_FACTOR[document.units]
    declared = note(f"It declares its unit as {name}; lengths are used as they are.")
    return per_metre and 1 / per_metre, declared


def read_dxf(opened: Opened) -> Drawing:
    document = _document(opened.path, opened.data)
    drawn, ignored = _drawn(document)
    if not drawn:
        if solids := sorted(_SOLIDS.intersection(ignored)):
            raise InputError(
                f"it holds only solids or surfaces ({', '.join(solids)}), which are not read from "
                "DXF. Export them as STL, or explode a flat region into its lines."
            )
        return Drawing([])
    axes, width, remarks = _view(drawn)
    marks, count = [], 0
    for each in drawn:
        marks += (new := _marks(each, axes, width))
        count += sum(shapely.count_coordinates(mark.geometry) for mark in new)
        outlines.check_vertices(count)
    if ignored:
        remarks += note(f"Left out: {', '.join(f'{n} {kind}' for kind, n in ignored.items())}.")
    metres, said = _unit(document)
    return Drawing(marks, remarks + said, metres=metres)


READER = Reader("DXF", (".dxf",), read_dxf)
