"""The entities of a DXF drawing as they appear on screen, with blocks unfolded."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import ezdxf.path
from ezdxf.render.trace import TraceBuilder

_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
HATCHES = {"HATCH", "MPOLYGON"}
_CONTROL_POINT, _TEXT_BOX = 16, 8  # flags of a polyline's vertex, and of a hatch's boundary


@dataclass(frozen=True)
class Look:
    layer: str = "0"
    linetype: str = "continuous"
    is_frozen: bool = False  # which, unlike a layer that is off, hides all of a block
    is_hidden: bool = False
    is_dashed: bool = False


def _is_dashed(document: Any, linetype: str) -> bool:
    if not document.linetypes.has_entry(linetype):
        return False
    pattern = document.linetypes.get(linetype).pattern_tags.tags
    return any(tag.code == 49 and tag.value < 0 for tag in pattern)


def _look(document: Any, entity: Any, block: Look) -> Look:
    """In a block, layer 0 means the layer of the reference. Names ignore case."""
    name = entity.dxf.get("layer", "0")
    name = block.layer if name == "0" else name
    layer = document.layers.get(name) if document.layers.has_entry(name) else None
    linetype = entity.dxf.get("linetype", "bylayer").lower()
    of_layer = layer.dxf.linetype if layer else "continuous"
    inherited = {"bylayer": of_layer, "byblock": block.linetype}
    linetype = inherited.get(linetype, linetype)
    is_frozen = block.is_frozen or bool(layer and layer.is_frozen())
    is_hidden = is_frozen or bool(layer and layer.is_off())
    layer_name = layer.dxf.name if layer else name
    return Look(layer_name, linetype, is_frozen, is_hidden, _is_dashed(document, linetype))


def shown(document: Any, entities: Iterable[Any], block: Look) -> Iterator[tuple[Any, Look]]:
    """References to blocks are among them, so that their number can be limited."""
    for entity in entities:
        if entity.dxf.is_supported("invisible") and entity.dxf.get("invisible"):
            continue
        look = _look(document, entity, block)
        yield entity, look
        if entity.dxftype() == "MLINE":
            yield from shown(document, entity.virtual_entities(), look)
        elif entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield copy, look
                yield from shown(document, copy.virtual_entities(), look)


def paths_of(entity: Any) -> list[Any]:
    """Empty for what is neither a curve nor a hatch."""
    kind = entity.dxftype()
    if kind in HATCHES:
        entity.paths.paths = [path for path in entity.paths if not path.path_type_flags & _TEXT_BOX]
        return [part for path in ezdxf.path.from_hatch(entity) for part in path.sub_paths()]
    if kind == "POLYLINE":
        if not (entity.is_2d_polyline or entity.is_3d_polyline):
            return []
        fitted = [vertex for vertex in entity.vertices if not vertex.dxf.flags & _CONTROL_POINT]
        entity.vertices[:] = fitted or entity.vertices
    return [ezdxf.path.make_path(entity, segments=8)] if kind in _CURVES else []


def bands_of(entity: Any) -> list[list[Any]]:
    """The quadrilaterals that a wide polyline covers."""
    if entity.dxftype() not in ("LWPOLYLINE", "POLYLINE") or not entity.has_width:
        return []
    if entity.dxftype() == "POLYLINE" and not entity.is_2d_polyline:
        return []
    elevation = entity.dxf.elevation
    trace = TraceBuilder.from_polyline(entity, segments=128)
    height = getattr(elevation, "z", elevation)
    return [list(face) for face in trace.faces_wcs(entity.ocs(), height)]
