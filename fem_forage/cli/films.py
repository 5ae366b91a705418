"""Commands that read filmed fish: tracks and fit."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import fem_forage as ff

from ..scenario.keys.typed_values import split_assignment
from . import options as o
from .compute import present_trial, write_pictures

Files = Annotated[
    list[Path], Argument(metavar="FILE...", help="A tracker's output, or TRex's folder or files.")
]
Fps = Annotated[float | None, Option(help="Frames a second, if the file does not say.")]
Scale = Annotated[float, Option(help="Multiplies the coordinates: cm in a pixel, say.")]
Unit = Annotated[str | None, Option(help="Of lengths after --scale, for the labels.")]
Arena = Annotated[str | None, Option(metavar="FILE", help="A geometry. By default it is inferred.")]
From = Annotated[
    str | None,
    Option("--from", metavar="SCENARIO", help="Gives the arena, with its food and regions."),
]
Fish = Annotated[int | None, Option(help="How many there are, if there are more tracks.")]
Keypoint = Annotated[str | None, Option(help="The part of the body to follow.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="The column for frame, time, id, x, y, z, lon, lat, arena or keypoint. Repeatable.",
    ),
]
ArenaId = Annotated[str | None, Option(help="Which arena to read, if the file holds several.")]
Crs = Annotated[str | None, Option(help="Of positions on a map, such as EPSG:32633.")]


def _film_options(given: dict[str, Any]) -> dict[str, Any]:
    names = "fps", "scale", "unit", "arena", "fish", "keypoint", "arena_id", "crs"
    columns = dict(split_assignment(each, "id=Tag") for each in given["columns"] or ())
    return {name: given[name] for name in names} | {"columns": columns}


def _scenario(name: str | None, trust_script: bool) -> "ff.Scenario | None":
    return None if name is None else o.read_scenario(name, None, trust_script)


def tracks(
    context: Context,
    files: Files,
    out: o.Out,
    fps: Fps = None,
    scale: Scale = 1.0,
    unit: Unit = None,
    arena: Arena = None,
    source: From = None,
    fish: Fish = None,
    keypoint: Keypoint = None,
    columns: Columns = None,
    arena_id: ArenaId = None,
    crs: Crs = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Read filmed fish as a run, with its measures, pictures, report and ParaView files."""
    scenario = _scenario(source, trust_script)
    film = _film_options(context.params)
    trial = ff.tracks(files, scenario=scenario, out=out, overwrite=overwrite, **film)
    present_trial(trial, out, picture)


def fit(
    context: Context,
    files: Files,
    out: o.Out,
    fps: Fps = None,
    scale: Scale = 1.0,
    unit: Unit = None,
    arena: Arena = None,
    source: From = None,
    keys: Annotated[
        list[str] | None,
        Option(
            "--key",
            metavar="KEY",
            help="Fit just these keys; 'active' is the default set. Repeatable.",
        ),
    ] = None,
    settings: o.Set = None,
    fish: Fish = None,
    keypoint: Keypoint = None,
    columns: Columns = None,
    arena_id: ArenaId = None,
    crs: Crs = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Fit the model to one film or several: fitted.toml, fit.csv and report.html."""
    scenario = _scenario(source, trust_script)
    film = _film_options(context.params)
    fitting: dict[str, Any] = {"keys": keys or None, "fixed": o.read_settings(settings)}
    running = o.running(seed, threads, out, overwrite)
    found = ff.fit(files, scenario=scenario, **film, **fitting, **running)
    write_pictures(found, out, picture)
    print(f"{found}\nSeed: {found.seed}")
    print(f"Scenario: {out / 'fitted.toml'}\nReport: {out / 'report.html'}")
