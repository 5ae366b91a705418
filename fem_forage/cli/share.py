"""Commands that work on a stored result: plot, compare and export."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import fem_forage as ff

from ..errors import InputError
from ..folders import free_file, free_folder, write_text
from . import options as o
from .compute import write_pictures


class ExportFormat(StrEnum):
    csv = "csv"
    movement = "movement"
    idtracker = "idtracker"
    gif = "gif"
    mp4 = "mp4"
    paraview = "paraview"
    trials = "trials"


def _sweep(path: Path) -> "ff.Study":
    if not isinstance(result := ff.load_result(path), ff.Study):
        raise InputError(f"{path} is a single run. Give the folder of a sweep.")
    return result


def _trial(path: Path) -> "ff.Trial":
    loaded = ff.load_result(path)
    trial = loaded.example if isinstance(loaded, ff.Study) else loaded
    if trial is None:
        raise InputError(f"{path} is an unfinished sweep and has no tracks. Resume it first.")
    return trial


def plot(
    result: o.ResultName,
    out: o.Out,
    measure: o.Measure = None,
    lowest: o.Lowest = False,
    film: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also draw these filmed fish, from `tracks`, over the trial."),
    ] = None,
    picture: o.Format = o.PictureFormat.png,
    overwrite: o.Overwrite = False,
) -> None:
    """Draw a stored result's pictures and report.html again, from the result alone."""
    free_folder(out, overwrite)
    if film:
        from ..pictures import figures
        from ..pictures.of_trials import fish_plots
        from ..pictures.parts import canvas

        figure = figures.single(partial(fish_plots.tracks, film=_trial(film)), _trial(result))
        canvas.save(figure, out / f"with_film.{picture}")
    loaded = _sweep(result) if measure else ff.load_result(result)
    write_pictures(loaded, out, picture, measure, lowest)
    print(f"Report: {out / 'report.html'}")


Point = Annotated[list[str], Option(metavar="KEY=VALUE", help="Once for each varied key.")]


def compare(
    result: o.ResultName,
    first: Point,
    second: Point,
    out: Annotated[Path | None, Option(help="Also write the table as this CSV file.")] = None,
    overwrite: o.Overwrite = False,
) -> None:
    """The paired differences between two points of a sweep, second less first, with intervals."""
    from ..results.tables import aligned_text, csv_text, shown_rows
    from ..scenario.keys.typed_values import parse_value, split_assignment

    def point(typed: list[str]) -> dict[str, Any]:
        pairs = (split_assignment(each, "--first school.size=2") for each in typed)
        return {key: parse_value(value) for key, value in pairs}

    table = _sweep(result).compare(point(first), point(second))
    if out:
        write_text(free_file(out, overwrite), csv_text(table))
    print(aligned_text(list(table), shown_rows(table)))


def export(
    result: o.ResultName,
    to: Annotated[ExportFormat, Option(case_sensitive=False, help="What to write.")],
    out: Annotated[Path, Option(help="The file, or for ParaView the folder.")],
    state: Annotated[
        str | None, Option(metavar="NAME", help="Colour the fish by it: gif, mp4 and paraview.")
    ] = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Write a run's tracks for other tools, or as an animation. A sweep gives its example trial.

    `--to trials` writes a sweep's table of one row for each trial.
    """
    if to in (ExportFormat.gif, ExportFormat.mp4) and out.suffix.lower() != f".{to}":
        raise InputError(f"--out {out}: the name should end in .{to}.")
    if state and to not in (ExportFormat.gif, ExportFormat.mp4, ExportFormat.paraview):
        raise InputError("--state: it colours the fish of gif, mp4 and paraview. Leave it out.")
    if to is ExportFormat.trials:
        from ..results.tables import csv_text, with_units

        path, study = free_file(out, overwrite), _sweep(result)
        write_text(path, csv_text(with_units(study.per_trial, study.scenario.units)))
        print(f"Wrote {out}")
        return
    trial = _trial(result)
    if to is ExportFormat.paraview:
        ff.write_paraview(trial, out, state=state, overwrite=overwrite)
    elif to in (ExportFormat.gif, ExportFormat.mp4):
        ff.animate(trial, out, state=state, overwrite=overwrite)
    else:
        layout: Any = to.value
        ff.export_tracks(trial, out, layout, overwrite=overwrite)
    print(f"Wrote {out}")
