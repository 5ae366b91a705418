"""Commands that work on a stored result: plot and export."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, warn
from ..folders import free_folder
from . import options as o
from .compute import write_pictures

if TYPE_CHECKING:
    from ..results.result import Trial
    from ..results.study import Study


class Target(StrEnum):
    csv = "csv"
    movement = "movement"
    idtracker = "idtracker"
    gif = "gif"
    mp4 = "mp4"
    paraview = "paraview"


def _loaded(path: Path) -> "Trial | Study":
    from ..results.loading import load_result

    result = load_result(path)
    if outdated := result._outdated():
        warn(f"{path}: {outdated}")
    return result


def plot(
    result: o.ResultName,
    out: o.Out,
    picture: o.Format = o.Picture.png,
    overwrite: o.Overwrite = False,
) -> None:
    """Draw a stored result's pictures and report.html again, from the result alone."""
    free_folder(out, overwrite)
    write_pictures(_loaded(result), out, picture)
    print(f"Report: {out / 'report.html'}")


def export(
    result: o.ResultName,
    to: Annotated[Target, typer.Option(case_sensitive=False, help="What to write.")],
    out: Annotated[Path, typer.Option(help="The file, or for ParaView the folder.")],
    overwrite: o.Overwrite = False,
) -> None:
    """Write a run's tracks for other tools, or as an animation. A sweep gives its example trial."""
    if to in (Target.gif, Target.mp4) and out.suffix.lower() != f".{to}":
        raise InputError(f"--out {out}: the name should end in .{to}.")
    from ..results.study import Study

    loaded = _loaded(result)
    trial = loaded.example if isinstance(loaded, Study) else loaded
    if trial is None:
        raise InputError(f"{result} is an unfinished sweep and has no tracks. Resume it first.")
    if to is Target.paraview:
        from ..export.paraview import write_paraview

        write_paraview(trial, out, overwrite=overwrite)
    elif to in (Target.gif, Target.mp4):
        from ..pictures.animation import animate

        animate(trial, out, overwrite=overwrite)
    else:
        from ..export.trackers import export_tracks

        layout: Any = to.value
        export_tracks(trial, out, layout, overwrite=overwrite)
    print(f"Wrote {out}")
