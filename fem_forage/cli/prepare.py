"""Commands that make a scenario: init, edit, examples and schema."""

import json
import shutil
import signal
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from .. import limits, text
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
