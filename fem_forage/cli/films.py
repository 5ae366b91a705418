"""Commands that read filmed fish: tracks and fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as o
from .compute import present_trial, write_pictures

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="A tracker's output, or TRex's folder or files."),
]
Fps = Annotated[
    float | None, typer.Option("--fps", help="Frames a second, if the file does not say.")
]
Scale = Annotated[
    float, typer.Option("--scale", help="Multiplies the coordinates: cm in a pixel, say.")
]
Unit = Annotated[
    str | None, typer.Option("--unit", help="Of lengths after --scale, for the labels.")
]
Arena = Annotated[
    str | None,
    typer.Option("--arena", metavar="FILE", help="A geometry. By default it is inferred."),
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="SCENARIO", help="Gives the arena, with its food and regions."),
]
Fish = Annotated[
    int | None, typer.Option("--fish", help="How many there are, if there are more tracks.")
]
Keypoint = Annotated[str | None, typer.Option("--keypoint", help="The part of the body to follow.")]


def _scenario(name: str | None, trust_script: bool) -> "Scenario | None":
    return None if name is None else o.read_scenario(name, None, trust_script)


def tracks(
    files: Files,
    out: o.Out,
    fps: Fps = None,
    scale: Scale = 1.0,
    unit: Unit = None,
    arena: Arena = None,
    source: From = None,
    fish: Fish = None,
    keypoint: Keypoint = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Read filmed fish as a run, with its measures, pictures, report and ParaView files."""
    from ..tracking.tracks import tracks as read_tracks

    scenario = _scenario(source, trust_script)
    trial = read_tracks(
        files,
        fps=fps,
        scale=scale,
        unit=unit,
        arena=arena,
        scenario=scenario,
        fish=fish,
        keypoint=keypoint,
        out=out,
        overwrite=overwrite,
    )
    present_trial(trial, out, picture)


def fit(
    files: Files,
    out: o.Out,
    fps: Fps = None,
    scale: Scale = 1.0,
    unit: Unit = None,
    arena: Arena = None,
    source: From = None,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            metavar="KEY",
            help="Fit just these keys; 'active' is the default set. Repeatable.",
        ),
    ] = None,
    settings: o.Set = None,
    fish: Fish = None,
    keypoint: Keypoint = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Fit the model to one film or several: fitted.toml, fit.csv and report.html."""
    from ..tracking.fit import fit as run_fit

    scenario = _scenario(source, trust_script)
    found = run_fit(
        files,
        fps=fps,
        scale=scale,
        unit=unit,
        arena=arena,
        scenario=scenario,
        keys=keys or None,
        fixed=o.read_settings(settings),
        fish=fish,
        keypoint=keypoint,
        seed=seed,
        out=out,
        overwrite=overwrite,
        threads=threads,
        progress=True,
    )
    write_pictures(found, out, picture)
    print(
        f"{found}\nSeed: {found.seed}\nScenario: {out / 'fitted.toml'}\nReport: "
        f"{out / 'report.html'}"
    )
