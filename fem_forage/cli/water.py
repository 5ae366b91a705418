"""Commands for the water without fish: mesh, current and field."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import fem_forage as ff

from ..errors import InputError, format_point, percent
from ..folders import write_text
from . import options as o


def mesh(
    context: typer.Context,
    source: Annotated[str, Argument(metavar="SCENARIO-or-GEOMETRY-FILE", help="What to mesh.")],
    out: o.MaybeOut = None,
    as_json: o.Json = False,
    scale: o.Scale = None,
    offset: o.Offset = None,
    simplify: o.Simplify = None,
    water_at: o.WaterAt = None,
    layer: o.Layer = None,
    obstacle_layer: o.ObstacleLayer = None,
    where: o.Where = None,
    wall_width: o.WallWidth = None,
    tolerance: o.Tolerance = None,
    coordinates: o.Coordinates = None,
    crs: o.Crs = None,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Mesh and draw the water, number the areas of its drawing, and report its size."""
    keys = o.file_keys(context.params)
    scenario = o.scenario_or_geometry(source, keys, settings, trust_script)
    folder = o.folder_or_default(out, overwrite, None if as_json else f"{Path(source).stem}-mesh")
    from ..domain.layout import read_layout
    from ..study.mesh_and_scent import water_of
    from .mesh_facts import mesh_facts, mesh_lines

    layout = read_layout(scenario)
    water = water_of(layout)
    facts = mesh_facts(layout, water)
    lines = mesh_lines(facts)
    if folder:
        from ..export import paraview
        from ..pictures import figures, water_plots
        from ..pictures.parts import canvas

        paraview.write_mesh(water, folder)
        write_text(folder / "mesh.json", json.dumps(facts, indent=1))
        canvas.save(figures.mesh_figure(water), folder / f"mesh.{picture}")
        lines.append(f"Picture: {folder / f'mesh.{picture}'}")
        if len(layout.labels) > 1:
            canvas.save(water_plots.areas_figure(layout.labels), folder / f"areas.{picture}")
            lines.append(f"Areas: {folder / f'areas.{picture}'}")
    print(json.dumps(facts) if as_json else "\n".join(lines))


def _require_in_water(point: Any, water: "ff.Water", name: str) -> None:
    if len(point) != (dimension := water.points.shape[1]):
        raise InputError(f"--at {format_point(point)}: give {dimension} coordinates.")
    if not water.contains(point):
        raise InputError(
            f"--at {format_point(point)} is outside the water of {name}. "
            "`fem-forage mesh` draws the water with axes."
        )


def current(
    name: Annotated[
        str,
        Argument(
            metavar="SCENARIO-or-RESULT-FILE", help="A scenario, or a hydraulic model's result."
        ),
    ],
    out: o.MaybeOut = None,
    at: Annotated[
        list[str] | None, Option(metavar="X,Y", help="Print the velocity here. Repeatable.")
    ] = None,
    time: Annotated[float, Option(help="Of water that changes.")] = 0.0,
    as_json: o.Json = False,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Find the current and the depth, draw them, and write them for ParaView."""
    from ..scenario.loading import names_geometry

    if names_geometry(name):
        settings = [f"current.file={json.dumps(name, ensure_ascii=False)}", *(settings or ())]
    scenario = o.scenario_or_geometry(name, {}, settings, trust_script)
    points = [o.point("--at", typed) for typed in at or ()]
    stem = None if as_json or at else f"{Path(name).stem}-current"
    folder = o.folder_or_default(out, overwrite, stem)
    water, probes, lines = ff.solve_current(scenario, time), [], []
    if (flow := water.habitat.flow) is None:
        raise InputError(f"{name}: it has no current or depth. Add [current] or domain.depth.")
    for point in points:
        _require_in_water(point, water, name)
        probe = {"point": point, "current": water.current(point).tolist()}
        line = f"at {format_point(point)}: current = {format_point(probe['current'])}"
        if flow.has_depth:
            probe["depth"] = float(water.depth(point))
            line += f", depth = {probe['depth']:.5g}"
        probes.append(probe)
        lines.append(line)
    speed = f"{flow.top_speed:.3g}{water.units.suffix('length/time')}"
    lines.append(f"Top speed{' ever' * flow.changes}: {speed}, on {len(water.cells):,} cells")
    if folder:
        from ..export import paraview, scene
        from ..pictures import figures
        from ..pictures.parts import canvas

        paraview.write_mesh(water, folder)
        lines.append(f"ParaView: {folder / 'mesh.vtu'}, or the scene in {folder / scene.SCRIPT}")
        for each in figures.flow_figures(water):
            canvas.save(each.sketch(), image := folder / f"{each.name}.{picture}")
            lines.append(f"Picture: {image}")
    facts = {"probes": probes, "cells": len(water.cells), "top_speed": flow.top_speed}
    print(json.dumps(facts) if as_json else "\n".join(lines))


def field(
    name: o.ScenarioName,
    out: o.MaybeOut = None,
    at: Annotated[
        list[str] | None, Option(metavar="X,Y", help="Print U and its gradient here. Repeatable.")
    ] = None,
    which: Annotated[str, Option("--name", help="The field.")] = "scent",
    time: Annotated[
        float | None, Option(help="Of a field that changes; by default its start.")
    ] = None,
    as_json: o.Json = False,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Solve for the scent or another field, draw it, and write it for ParaView."""
    scenario = o.read_scenario(name, settings, trust_script)
    points = [o.point("--at", typed) for typed in at or ()]
    stem = None if as_json or at else f"{Path(name).stem}-field"
    folder = o.folder_or_default(out, overwrite, stem)
    solved, probes, lines = ff.solve_field(scenario, which, time=time or 0.0), [], []
    if time is None and solved.name in scenario.changing_fields:
        message = "The %s changes, and this is its start. For a later state, pass --time."
        logging.getLogger("fem_forage").info(message, solved.name)
    for point in points:
        _require_in_water(point, solved, name)
        value, gradient = float(solved.value(point)), solved.gradient(point).tolist()
        probes.append({"point": point, "value": value, "gradient": gradient})
        slopes = ", ".join(f"{slope:.5e}" for slope in gradient)
        lines.append(f"at {format_point(point)}: U = {value:.5e}, gradient = ({slopes})")
    if solved.error is not None:
        lines.append(f"Estimated error: {percent(solved.error)}, on {len(solved.cells):,} cells")
    if folder:
        from ..export import paraview, scene
        from ..pictures import figures, water_plots
        from ..pictures.parts import canvas

        vtu, image = (folder / f"{solved.name}.{suffix}" for suffix in ("vtu", picture))
        paraview.write_field(solved, vtu)
        canvas.save(figures.single(water_plots.scent, solved), image)
        lines += [f"ParaView: {vtu}, or the scene in {folder / scene.SCRIPT}", f"Picture: {image}"]
    facts = {"probes": probes, "cells": len(solved.cells), "total": solved.total}
    facts["error"] = solved.error
    print(json.dumps(facts) if as_json else "\n".join(lines))
