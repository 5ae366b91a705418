"""Commands that come before any fish: init, edit, examples, schema, mesh and field."""

import json
import logging
import shutil
import signal
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import fem_forage as ff

from .. import limits, text
from ..errors import InputError, format_point, percent
from ..folders import free_file, replacing, write_text
from . import options as o

_PACKAGE = Path(__file__).parent.parent
_FOLDERS = ("examples", "geometry")


def starting_text(source: str, keys: dict[str, Any], folder: Path, trust_script: bool) -> str:
    """Of a new scenario in `folder`: a copy of another, or one fitted to a geometry file."""
    from ..scenario.describing.file_text import relative, relocated
    from ..scenario.loading import find, names_geometry

    scenario = o.scenario_or_geometry(source, keys, None, trust_script)
    if not names_geometry(source):
        content = text.decode(text.read_bytes(find(source), limits.SCENARIO_BYTES))[0]
        return relocated(content, scenario, folder)
    from ..domain.layout import read_layout
    from ..study.fit_to_geometry import fitted_text

    layout, name = read_layout(scenario), relative(Path(source), folder)
    domain = {"mesh" if layout.imported else "outline": {"file": name, **keys}}
    said = layout.notes + layout.warnings
    return fitted_text(layout, domain, [note.replace(source, name) for note in said])


def init(
    context: typer.Context,
    file: Annotated[Path, Argument(help="The scenario file to write.")],
    source: Annotated[
        str, Option("--from", help="A scenario to copy, or a geometry file to fit one to.")
    ] = "paper-2",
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
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Write a commented scenario to edit."""
    import tomllib

    from ..scenario.describing.file_text import with_comments
    from ..scenario.scenario import Origin, Scenario

    free_file(file, overwrite)
    content = starting_text(source, o.file_keys(context.params), file.parent, trust_script)
    if settings:
        scenario = Scenario.from_table(tomllib.loads(content), Origin())
        content = o.changed(scenario, settings).to_toml()
    write_text(file, with_comments(content))
    trust = " --trust-script" * trust_script
    command = f"fem-forage run {text.quoted(file)} --out {text.quoted(file.stem + '-run')}{trust}"
    print(f"Wrote {file}. Edit it, then: {command}")


def schema() -> None:
    """Print the JSON Schema of scenario files, with which editors complete and check them."""
    from ..scenario.describing.json_schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=1))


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
        if len(point) != solved.points.shape[1]:
            dimension = solved.points.shape[1]
            raise InputError(f"--at {format_point(point)}: give {dimension} coordinates.")
        if not solved.contains(point):
            raise InputError(
                f"--at {format_point(point)} is outside the water of {name}. "
                "`fem-forage mesh` draws the water with axes."
            )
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


def _new_file(name: str) -> Path:
    from ..editor.own_files import numbered

    return next(Path(each) for each in numbered(name) if not Path(each).exists())


def _opened(source: str | None, trust_script: bool) -> tuple[Path, str | None]:
    """The file to save to, and the text to start from if that file is new."""
    from ..scenario.loading import BUILT_IN, find, names_geometry

    starter = files("fem_forage.editor").joinpath("starter.toml").read_text("utf-8")
    if source is None:
        return _new_file("tank.toml"), starter
    if (found := find(source)) in BUILT_IN.values() or names_geometry(source):
        path = _new_file(f"{found.stem}.toml")
        return path, starting_text(source, {}, path.parent, trust_script)
    return found, None if found.exists() else starter


def edit(
    source: Annotated[
        str | None,
        Argument(
            metavar="[SCENARIO]",
            help="A file, new or not; a built-in scenario; or a geometry file.",
        ),
    ] = None,
    port: Annotated[int, Option(min=0, max=65535, help="By default, any free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    trust_script: o.TrustScript = False,
) -> None:
    """Draw a tank, watch the school and sweep a key, in the browser."""
    from ..editor.server import serve

    path, starter = _opened(source, trust_script)
    signal.set_wakeup_fd(-1)  # the server answers Ctrl-C itself, and tidies up
    serve(path, starter, port=port, opens_browser=not no_browser, trust_script=trust_script)


def _shipped() -> dict[Path, Path]:
    """Each file by its name in a copy. A wheel has them in the package, and a clone beside it."""
    home = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
    found = (file for folder in _FOLDERS for file in sorted((home / folder).iterdir()))
    return {file.relative_to(home): file for file in found if file.is_file()}


def examples(
    folder: Annotated[Path, Argument(help="Where they go; by default here.")] = Path(),
    overwrite: o.Overwrite = False,
) -> None:
    """Copy the example scripts and the manual's drawings into examples/ and geometry/.

    A copy that you have changed is kept.
    """
    for name, source in _shipped().items():
        target = folder / name
        if target.is_file() and target.read_bytes() == source.read_bytes():
            continue
        if target.is_file() and not overwrite:
            print(f"Kept your {target}. --overwrite would restore it.")
            continue
        with replacing(free_file(target, overwrite)) as partial:
            shutil.copyfile(source, partial)
    print(f"Examples: {folder / 'examples'}\nDrawings and maps: {folder / 'geometry'}")
