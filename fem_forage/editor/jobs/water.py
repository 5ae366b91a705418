"""The shapes, the mesh and a field, and a new scenario that is fitted to the water."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...domain.layout import Layout, read_layout
from ...errors import InputError
from ...field import solving  # noqa: F401  (now, so that the first job is not held up by it)
from ...habitat.habitat import Habitat
from ...habitat.solving import solve_habitat
from ...pictures.parts.arrows import arrow_places
from ...pictures.parts.backdrop import has_values, slice_height
from ...pictures.parts.colours import colour_scale
from ...results.water import Field, fields_of
from ...scenario.describing.file_text import with_comments
from ...scenario.keys.dotted import as_written
from ...scenario.loading import parsed
from ...scenario.scenario import Origin, Scenario
from ...scenario.tables.fields import SCENT
from ...scenario.tables.shapes import parse_shape
from ...study.fit_to_geometry import fitted_text
from ...trial.examining import examine_one
from ...trial.experiment import Experiment
from ..changes import Change, with_changes
from ..draft import Snapshot
from ..form import Form
from ..rewriting import rewritten
from . import drawing
from .worker import Message

_MOST_AREAS, _MOST_CELLS = 300, 30_000


def _only(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: table[written] for key in keys if (written := as_written(key, table)) in table}


def _domain_alone(table: dict[str, Any], origin: Origin) -> Layout:
    return read_layout(Scenario.from_table(_only(table, "domain", "parameters"), origin))


def _shapes(snapshot: Snapshot, layout: Layout) -> Message:
    """The page draws typed shapes by itself, but cannot read a file."""
    outlines = {}
    for shape in Form(snapshot.table).shapes:
        if shape.table and shape.key != "domain.mesh":
            with suppress(InputError):  # the whole layout names the first mistake
                is_water = shape.key == "domain.outline"
                region = layout.outline if is_water else None
                region = region or layout.geometry(
                    shape.key, parse_shape(shape.table), may_be_wall=True
                )
                outlines[shape.key] = drawing.outline(region)
    areas = [
        {"rings": drawing.rings(each.polygon), "point": each.point, "is_water": each.is_water}
        for each in layout.labels[: _MOST_AREAS * (len(layout.labels) > 1)]
    ]
    return {"shapes": {"outlines": outlines, "areas": areas, "dimension": layout.dimension}}


def chosen_field(fields: dict[str, Field], name: str) -> Field:
    """By default the first that has anything to show."""
    showing = (each for each in fields.values() if has_values(each) or each.solved.evolution)
    return fields.get(name) or next(showing, fields[SCENT])


def slice_at(field: Field, z: float | None) -> float | None:
    low, high = field.bounds
    if len(low) == 2:
        return None
    margin = 1e-3 * (high - low)[2]
    height = slice_height(field) if z is None else z
    return float(np.clip(height, low[2] + margin, high[2] - margin))


def _picture(
    habitat: Habitat,
    scenario: Scenario,
    field: str = "",
    pixels: int = 800,
    z: float | None = None,
    window: list[list[float]] | None = None,
) -> Message:
    shown = chosen_field(fields_of(habitat, {}, scenario.units), field)
    mesh, values, z = shown.mesh, shown.coefficients, slice_at(shown, z)
    low, high = mesh.bounds
    faces = mesh.cells if mesh.dimension == 2 else mesh.boundary.faces
    if window and mesh.dimension == 2:
        low, high = np.clip(window, low, high)
        corners = mesh.corners
        faces = faces[((corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)).all(axis=1)]
    if not (high > low).all():
        return {}
    places, length = arrow_places(shown)
    arrows = length * shown.current(places) if length else places
    scale = colour_scale(shown.name, values) if has_values(shown) else None
    return {
        "image": drawing.image(shown, scale, pixels, z, (low, high)),
        "legend": scale and drawing.legend(shown.name, scale),
        "field": shown.name,
        "cells": drawing.packed(mesh.points[faces]) if len(faces) <= _MOST_CELLS else None,
        "current": drawing.packed(np.stack([places, places + arrows], axis=1)),
    }


def water(snapshot: Snapshot, **view: Any) -> Iterator[Message]:
    """Whatever can be shown is sent before a mistake in the rest ends the job."""
    try:
        layout = read_layout(snapshot.scenario(), until=0)
    except InputError:
        with suppress(InputError):
            yield _shapes(snapshot, _domain_alone(snapshot.table, snapshot.origin))
        raise
    yield _shapes(snapshot, layout)
    habitat = solve_habitat(layout)
    if (mesh := habitat.mesh) is None:
        yield {"water": None}
    else:
        found = {
            "walls": drawing.walls(mesh),
            "bounds": np.array(mesh.bounds).tolist(),
            "cell_count": len(mesh.cells),
            "measure": float(mesh.measures.sum()),
            "is_open": habitat.is_open,
            "fields": list(habitat.fields),
        }
        yield {"water": found, "picture": _picture(habitat, layout.scenario, **view)}
    Experiment.prepare(layout, habitat)
    examine_one(layout, habitat)


def picture(snapshot: Snapshot, **view: Any) -> Iterator[Message]:
    """Of a part of the water, another field, or another depth."""
    layout = read_layout(snapshot.scenario(), until=0)
    if (habitat := solve_habitat(layout)).mesh:
        yield {"picture": _picture(habitat, layout.scenario, **view)}


def afresh(snapshot: Snapshot, changes: list[Change]) -> Iterator[Message]:
    """What `init --from` writes for the water, as it is after some changes."""
    kept = _only(with_changes(snapshot.table, changes), "domain", "parameters", "name", "units")
    layout = _domain_alone(kept, snapshot.origin)
    if not layout.scenario.domain.bounded:
        raise InputError("domain: there is no water yet. Draw an outline.")
    text = fitted_text(layout, kept["domain"], [])
    yield {"text": with_comments(rewritten(text, parsed(text) | kept))}
