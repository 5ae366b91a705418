"""The command that opens the editor."""

import signal
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from . import options as o
from .prepare import starting_text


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
        typer.Argument(
            metavar="[SCENARIO]",
            help="A file, new or not; a built-in scenario; or a geometry file.",
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, any free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    trust_script: o.TrustScript = False,
) -> None:
    """Draw a tank, watch the school and sweep a key, in the browser."""
    from ..editor.server import serve

    path, starter = _opened(source, trust_script)
    signal.set_wakeup_fd(-1)  # the server answers Ctrl-C itself, and tidies up
    serve(path, starter, port=port, opens_browser=not no_browser, trust_script=trust_script)
