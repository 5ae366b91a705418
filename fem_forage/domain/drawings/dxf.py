"""DXF drawings: polylines, lines, arcs, circles, ellipses and splines, also within blocks."""

import io
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ... import text
from ...errors import InputError, warn
from ...scenario.shapes import File
from .. import outlines
from ..reader import Drawing, Opened, Reader
from .layers import chosen_layers

_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
Layers = dict[str, list[np.ndarray]]


def _document(path: Path, data: bytes) -> Any:
    import ezdxf.recover

    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if text.wide_encoding(data):
        data = text.decode(data)[0].encode()
    data = b"".join(
        line.rstrip() + b"\n" for line in data.lstrip(b"\xef\xbb\xbf \r\n").splitlines()
    )
    if b"EOF" not in data[-200:].upper():
        raise InputError("it is not a DXF file, or it is cut short. Export it again.")
    return ezdxf.recover.read(io.BytesIO(data))[0]


def _entities(entities: Iterable[Any], outer: str = "0") -> Iterator[tuple[str, Any]]:
    """Entities with their layers. In a block, layer 0 means the layer of the reference."""
    for entity in entities:
        layer = entity.dxf.get("layer", "0")
        layer = outer if layer == "0" else layer
        yield layer, entity
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield layer, copy
                yield from _entities(copy.virtual_entities(), layer)


def _is_curve(entity: Any) -> bool:
    if entity.dxftype() == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in _CURVES


def _lines(document: Any) -> tuple[Layers, float, Counter[str]]:
    """Each layer's curves as vertices, the drawing's width, and what was left out."""
    import ezdxf.path

    paths, ignored = [], Counter[str]()
    for number, (layer, entity) in zip(itertools.count(1), _entities(document.modelspace())):
        outlines.check_vertices(number)
        if _is_curve(entity):
            if len(path := ezdxf.path.make_path(entity, segments=8)):
                paths.append((layer, path, outlines.checked(list(path.control_vertices()))))
        elif entity.dxftype() != "INSERT":
            ignored[entity.dxftype()] += 1
    width = np.ptp(np.concatenate([c for *_, c in paths]), axis=0).max() if paths else 0.0
    layers, count = defaultdict(list), 0
    for layer, path, control in paths:
        if size := np.ptp(control, axis=0).max():
            tolerance = min(outlines.CURVE_TOLERANCE * width, 1e-3 * size)
            layers[layer].append(outlines.checked(list(path.flattening(tolerance, segments=2))))
            outlines.check_vertices(count := count + len(layers[layer][-1]))
    return layers, float(width), ignored


def _area(lines: list[np.ndarray], width: float) -> BaseGeometry:
    return outlines.nest([outlines.ring_area(ring) for ring in outlines.chain(lines, width)])


def _only_strokes(lines: list[np.ndarray]) -> bool:
    """Whether lines are like centre lines or ticks, not an outline with a gap."""
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    return all(line.convex_hull.area < 1e-3 * line.length**2 for line in merged)


def _guessed_roles(layers: Layers, width: float, file: File) -> tuple[Any, str]:
    """The layer with the largest area is water, and the others are obstacles."""
    areas, faults = {}, {}
    for name, lines in layers.items():
        try:
            areas[name] = _area(lines, width)
        except outlines.OpenOutlineError as error:
            faults[name] = error
    if faults:
        try:  # one outline may be spread over several layers
            areas[" + ".join(faults)] = _area([x for n in faults for x in layers[n]], width)
        except outlines.OpenOutlineError:
            for name, fault in faults.items():
                if not areas or not _only_strokes(layers[name]):
                    cure = f" Or choose among the layers {', '.join(layers)} with layers = [...]."
                    raise InputError(f"layer '{name}': {fault}{cure * (len(layers) > 1)}") from None
                warn(f"{file.path}: layer '{name}' holds only open lines, and is left out.")
    if not areas:
        return shapely.Polygon(), ""
    water, *others = sorted(areas, key=lambda name: -areas[name].area)
    if not others:
        return areas[water], ""
    note = (
        f"Layer '{water}' is taken as water, and {', '.join(map(repr, others))} as obstacles "
        "(hidden layers too). To choose, set layers and obstacle_layers."
    )
    return areas[water].difference(shapely.union_all([areas[name] for name in others])), note


def read_dxf(opened: Opened) -> Drawing:
    import ezdxf.units

    document, file = _document(opened.path, opened.data), opened.keys
    layers, width, ignored = _lines(document)
    notes = []
    if file.layers or file.obstacle_layers:
        area = chosen_layers(
            file, layers, lambda names: _area([x for n in sorted(names) for x in layers[n]], width)
        )
    else:
        area, note = _guessed_roles(layers, width, file)
        notes += [note] * bool(note)
    if ignored:
        notes.append("Left out: " + ", ".join(f"{n} {kind}" for kind, n in ignored.items()) + ".")
    if document.units:
        unit = ezdxf.units.unit_name(document.units).lower()
        notes.append(f"It declares its unit as {unit}; lengths are used as they are.")
    return Drawing(area, notes=tuple(notes))


READER = Reader("DXF", (".dxf",), read_dxf, has_layers=True)
