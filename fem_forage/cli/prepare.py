"""Commands that come before any fish: init, mesh and field."""

import json
import math
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import limits, text
from ..errors import InputError, format_point
from ..folders import free_file, write_text
from . import options as o

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

Scale = Annotated[float | None, typer.Option(help="Multiply a geometry file's coordinates.")]
Offset = Annotated[str | None, typer.Option(metavar="X,Y", help="Then shift them.")]
Simplify = Annotated[float | None, typer.Option(help="Drop detail smaller than this length.")]
Layer = Annotated[list[str] | None, typer.Option(help="A DXF or SVG layer of water. Repeatable.")]
ObstacleLayer = Annotated[list[str] | None, typer.Option(help="A layer of obstacles. Repeatable.")]
Coordinates = Annotated[str | None, typer.Option(help="auto, planar or lonlat.")]


def _point(option: str, typed: str) -> list[float]:
    try:
        point = [float(part) for part in typed.strip("()[] ").split(",")]
    except ValueError:
        point = [math.nan]
    if not all(map(math.isfinite, point)):
        raise InputError(f"{option} {typed}: should be numbers with commas between, as in 1.5,2.")
    return point


def _file_keys(
    scale: Scale,
    offset: Offset,
    simplify: Simplify,
    layers: Layer,
    obstacle_layers: ObstacleLayer,
    coordinates: Coordinates,
) -> dict[str, Any]:
    keys = {
        "scale": scale,
        "offset": offset and _point("--offset", offset),
        "simplify": simplify,
        "layers": layers or None,
        "obstacle_layers": obstacle_layers or None,
        "coordinates": coordinates,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _scenario_or_geometry(
    source: str, keys: dict[str, Any], settings: list[str] | None, trust_script: bool
) -> "Scenario":
    from ..scenario.loading import geometry_scenario, names_geometry
    from ..scenario.shapes import File

    if names_geometry(source):
        return o.changed(
            geometry_scenario(File(source, **keys), trust_script=trust_script), settings
        )
    if keys:
        raise InputError(
            f"{', '.join(keys)}: for a scenario, write this beside its file = ... key."
        )
    return o.read_scenario(source, settings, trust_script)


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()


def _relocated(content: str, scenario: "Scenario", folder: Path) -> str:
    """The text with the files it names re-pointed from a new folder."""
    from ..scenario.dotted_keys import flatten

    names = {value for key, value in flatten(scenario.to_table()) if key.endswith(".file")}

    def repoint(match: re.Match[str]) -> str:
        name = match[2].replace("\\\\", "\\")
        if name not in names:
            return match[0]
        target = scenario.origin.folder / name.replace("\\", "/")
        return json.dumps(_relative(target, folder), ensure_ascii=False)

    return re.sub(r"""(["'])([^"'\n]+)\1""", repoint, content)


def init(
    file: Annotated[Path, typer.Argument(help="The scenario file to write.")],
    source: Annotated[
        str, typer.Option("--from", help="A scenario to copy, or a geometry file to fit one to.")
    ] = "paper-2",
    scale: Scale = None,
    offset: Offset = None,
    simplify: Simplify = None,
    layer: Layer = None,
    obstacle_layer: ObstacleLayer = None,
    coordinates: Coordinates = None,
    settings: o.Set = None,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Write a commented scenario to edit."""
    import tomllib

    from ..scenario.comments import with_comments
    from ..scenario.loading import find, names_geometry
    from ..scenario.scenario import Origin, Scenario

    free_file(file, overwrite)
    keys = _file_keys(scale, offset, simplify, layer, obstacle_layer, coordinates)
    scenario = _scenario_or_geometry(source, keys, None, trust_script)
    if names_geometry(source):
        from ..domain.layout import read_layout
        from ..study.fit_to_geometry import fitted_text

        layout, name = read_layout(scenario), _relative(Path(source), file.parent)
        domain = {"mesh" if layout.imported else "outline": {"file": name, **keys}}
        content = fitted_text(scenario, domain, [n.replace(source, name) for n in layout.notes])
    else:
        content = text.decode(text.read_bytes(find(source), limits.SCENARIO_BYTES))[0]
        content = _relocated(content, scenario, file.parent)
    if settings:
        content = o.changed(
            Scenario.from_table(tomllib.loads(content), Origin()), settings
        ).to_toml()
    write_text(file, with_comments(content))
    trust = " --trust-script" * trust_script
    print(f"Wrote {file}. Edit it, then: fem-forage run {file} --out {file.stem}-run{trust}")


def schema() -> None:
    """Print the JSON Schema of scenario files, with which editors complete and check them."""
    from ..scenario.json_schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=1))


def _mesh_lines(facts: dict[str, Any]) -> list[str]:
    size, (low, high) = f"{facts['measure']:.8g}", facts["bounds"]
    if facts["projection"]:
        size += f" m2 ({facts['measure'] / 1e6:,.6g} km2)"
    lines = {
        "area" if facts["dimension"] == 2 else "volume": size,
        **{name: facts[name] for name in ("holes", "parts", "cells")},
        "quality": "{min:.2f} at worst, {mean:.2f} on average (1 is regular)".format(
            **facts["quality"]
        ),
        "bounds": f"{format_point(low)} to {format_point(high)}",
        **{name: facts[name] for name in ["projection"] if facts[name]},
        **{name: ", ".join(facts[name]) for name in ["groups"] if facts[name]},
    }
    return [f"{name:<11}{value}" for name, value in lines.items()]


def mesh(
    source: Annotated[str, typer.Argument(metavar="SCENARIO-or-GEOMETRY-FILE")],
    out: o.MaybeOut = None,
    as_json: o.Json = False,
    scale: Scale = None,
    offset: Offset = None,
    simplify: Simplify = None,
    layer: Layer = None,
    obstacle_layer: ObstacleLayer = None,
    coordinates: Coordinates = None,
    settings: o.Set = None,
    picture: o.Format = o.Picture.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Mesh the water, draw it, and report its area, holes, parts and cell quality."""
    keys = _file_keys(scale, offset, simplify, layer, obstacle_layer, coordinates)
    scenario = _scenario_or_geometry(source, keys, settings, trust_script)
    folder = o.folder_or_default(out, overwrite, None if as_json else f"{Path(source).stem}-mesh")
    from ..domain.layout import read_layout
    from ..study.mesh_and_scent import water_of

    layout = read_layout(scenario)
    water = water_of(layout)
    quality = water._mesh.quality
    facts = {
        **{name: getattr(water, name) for name in ("measure", "holes", "parts")},
        "cells": len(water.cells),
        "dimension": layout.dimension,
        "bounds": [corner.tolist() for corner in water._mesh.bounds],
        "quality": {"min": float(quality.min()), "mean": float(quality.mean())},
        "groups": layout.groups,
        "projection": layout.projection,
        "notes": layout.notes,
    }
    lines = _mesh_lines(facts)
    if folder:
        from ..export import paraview
        from ..pictures import canvas, figures

        paraview.write_mesh(water, folder)
        write_text(folder / "mesh.json", json.dumps(facts, indent=1))
        canvas.save(figures.mesh_figure(water), folder / f"mesh.{picture}")
        lines.append(f"Picture: {folder / f'mesh.{picture}'}")
    print(json.dumps(facts) if as_json else "\n".join(lines))


def field(
    name: o.ScenarioName,
    out: o.MaybeOut = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y", help="Print U and its gradient here. Repeatable."),
    ] = None,
    as_json: o.Json = False,
    settings: o.Set = None,
    picture: o.Format = o.Picture.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Solve for the scent, draw it, and write scent.vtu."""
    scenario = o.read_scenario(name, settings, trust_script)
    points = [_point("--at", typed) for typed in at or ()]
    stem = None if as_json or at else f"{Path(name).stem}-field"
    folder = o.folder_or_default(out, overwrite, stem)
    from ..study.mesh_and_scent import solve_scent

    scent, probes, lines = solve_scent(scenario), [], []
    for point in points:
        if len(point) != scent.points.shape[1]:
            raise InputError(
                f"--at {format_point(point)}: give {scent.points.shape[1]} coordinates."
            )
        if not scent.contains(point):
            raise InputError(
                f"--at {format_point(point)} is outside the water of {name}. "
                "`fem-forage mesh` draws the water with axes."
            )
        value, gradient = float(scent.value(point)), scent.gradient(point).tolist()
        probes.append({"point": point, "value": value, "gradient": gradient})
        slopes = ", ".join(f"{slope:.5e}" for slope in gradient)
        lines.append(f"at {format_point(point)}: U = {value:.5e}, gradient = ({slopes})")
    if folder:
        from ..export import paraview
        from ..pictures import canvas, figures, water_plots

        paraview.write_scent(scent, folder / "scent.vtu")
        canvas.save(figures.single(water_plots.scent, scent), folder / f"scent.{picture}")
        lines += [f"ParaView: {folder / 'scent.vtu'}", f"Picture: {folder / f'scent.{picture}'}"]
    print(
        json.dumps({"probes": probes, "cells": len(scent.cells)}) if as_json else "\n".join(lines)
    )
