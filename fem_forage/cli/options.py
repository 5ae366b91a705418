"""The arguments and options that commands share."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fem_forage as ff

from ..errors import InputError, warn
from ..folders import free_folder
from ..text import quoted

Scale = Annotated[float | None, Option(help="Multiply a geometry file's coordinates.")]
Offset = Annotated[str | None, Option(metavar="X,Y", help="Then shift them.")]
Simplify = Annotated[float | None, Option(help="Drop detail smaller than this length.")]
WaterAt = Annotated[
    list[str] | None, Option(metavar="X,Y", help="The area around this point is water. Repeatable.")
]
Layer = Annotated[list[str] | None, Option(help="A layer of water. Repeatable.")]
ObstacleLayer = Annotated[list[str] | None, Option(help="A layer of obstacles. Repeatable.")]
Where = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUE", help="Keep a map's features with this attribute. Repeatable."),
]
WallWidth = Annotated[float | None, Option(help="The thickness of walls drawn as lines.")]
Tolerance = Annotated[float | None, Option(help="Close gaps up to this length.")]
Coordinates = Annotated[str | None, Option(help="auto, planar, lonlat or metres.")]
Crs = Annotated[str | None, Option(metavar="EPSG:CODE", help="The file's coordinate system.")]


class PictureFormat(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


ScenarioName = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A file, or paper-1-left, paper-1-right, paper-2, paper-3, y-maze, flume or shoal.",
    ),
]
ResultName = Annotated[Path, Argument(metavar="RESULT", help="A run's or a sweep's folder.")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for the results.")]
MaybeOut = Annotated[Path | None, Option(metavar="DIR", help="Folder for the files.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key: school.sensitivity=8. Repeatable."),
]
Vary = Annotated[
    list[str] | None, Option(metavar="KEY=VALUES", help="2..20, 0.5..2:0.5 or 2,5,9. Repeatable.")
]
Measure = Annotated[
    str | None, Option(metavar="NAME", help="Ask about this measure or outcome, not about success.")
]
Lowest = Annotated[bool, Option("--lowest", help="The best point is where it is lowest.")]
Trials = Annotated[int, Option(help="Trials at each point.")]
Seed = Annotated[int | None, Option(help="By default one is drawn, and recorded.")]
Threads = Annotated[int | None, Option(help="By default, all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Format = Annotated[PictureFormat, Option("--format", case_sensitive=False, help="Of the pictures.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results.")]
TrustScript = Annotated[
    bool, Option("--trust-script", help="Run Gmsh .geo scripts, which can run shell commands.")
]


def running(seed: int | None, threads: int | None, out: Path, overwrite: bool) -> dict[str, Any]:
    """The arguments that every function which runs trials takes from its command."""
    return {"seed": seed, "threads": threads, "out": out, "overwrite": overwrite, "progress": True}


def read_settings(settings: list[str] | None) -> dict[str, Any]:
    from ..scenario.keys.typed_values import parse_value, split_assignment

    pairs = [split_assignment(typed, "--set school.size=5") for typed in settings or ()]
    return {key: parse_value(value) for key, value in pairs}


def changed(scenario: "ff.Scenario", settings: list[str] | None) -> "ff.Scenario":
    return scenario.with_values(read_settings(settings))


def read_scenario(name: str, settings: list[str] | None, trust_script: bool) -> "ff.Scenario":
    from ..scenario.loading import names_geometry

    try:
        return changed(ff.load(name, trust_script=trust_script), settings)
    except InputError as error:
        if "not valid TOML" in str(error) and names_geometry(name):
            cure = f"If it is a geometry, run: fem-forage init my.toml --from {quoted(name)}"
            raise InputError(f"{error} {cure}") from None
        raise


def read_vary(scenario: "ff.Scenario", typed: list[str] | None) -> dict[str, list[Any]]:
    from ..scenario.grid import Grid
    from ..scenario.keys.typed_values import parse_values, split_assignment

    vary: dict[str, list[Any]] = {}
    for key, values in (split_assignment(each, "--vary school.size=2..20") for each in typed or ()):
        vary.setdefault(key, []).extend(parse_values(key, values))
    Grid(scenario, vary)  # refuses bad keys and values before the slow imports
    return vary


def read_ranges(typed: list[str]) -> dict[str, tuple[Any, ...]]:
    from ..scenario.keys.typed_values import parse_range, split_assignment

    pairs = [split_assignment(each, "--range school.sensitivity=0.5..4") for each in typed]
    if len(dict(pairs)) < len(pairs):
        raise InputError("--range: a key is given twice. Keep one range of it.")
    return {key: parse_range(key, text) for key, text in pairs}


def folder_or_default(out: Path | None, overwrite: bool, stem: str | None) -> Path | None:
    """Without --out, a new folder named `stem` here, or none."""
    if out is not None:
        return free_folder(out, overwrite)
    if stem is None:
        return None
    names = (Path(stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return free_folder(next(name for name in names if not name.exists()), False)


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError('--scheduler needs Dask. Run: pip install "dask[distributed]"') from None
    try:
        get_address_host_port(address)  # a malformed one would make the client hang
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). "
            "Check it; the form is tcp://HOST:PORT."
        ) from None
    with client:
        if not client.nthreads():
            warn(f"--scheduler: {address} has no workers yet. The sweep waits for the first.")
        yield client


def point(option: str, typed: str) -> list[float]:
    try:
        numbers = [float(part) for part in typed.strip("()[] ").split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{option} {typed}: should be numbers with commas between, as in 1.5,2.")
    return numbers


def file_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys beside a file's name, from all the parameters of a command."""
    names = ("scale", "simplify", "wall_width", "tolerance", "coordinates", "crs")
    keys = {name: given[name] for name in names} | {
        "offset": given["offset"] and point("--offset", given["offset"]),
        "water_at": [point("--water-at", typed) for typed in given["water_at"] or ()],
        "layers": list(given["layer"] or ()),
        "obstacle_layers": list(given["obstacle_layer"] or ()),
        "where": list(given["where"] or ()),
    }
    return {key: value for key, value in keys.items() if value not in (None, [])}


def scenario_or_geometry(
    source: str, keys: dict[str, Any], settings: list[str] | None, trust_script: bool
) -> "ff.Scenario":
    from ..scenario.loading import geometry_scenario, names_geometry

    if names_geometry(source):
        scenario = geometry_scenario(ff.File(source, **keys), trust_script=trust_script)
        return changed(scenario, settings)
    if keys:
        raise InputError(
            f"{', '.join(keys)}: for a scenario, write this beside its file = ... key."
        )
    return read_scenario(source, settings, trust_script)
