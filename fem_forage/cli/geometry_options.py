"""The options that go with a geometry file, which `init` and `mesh` share."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError
from . import options as o

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

Scale = Annotated[float | None, typer.Option(help="Multiply a geometry file's coordinates.")]
Offset = Annotated[str | None, typer.Option(metavar="X,Y", help="Then shift them.")]
Simplify = Annotated[float | None, typer.Option(help="Drop detail smaller than this length.")]
WaterAt = Annotated[
    list[str] | None,
    typer.Option(metavar="X,Y", help="The area around this point is water. Repeatable."),
]
Layer = Annotated[list[str] | None, typer.Option(help="A layer of water. Repeatable.")]
ObstacleLayer = Annotated[list[str] | None, typer.Option(help="A layer of obstacles. Repeatable.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="Keep a map's features with this attribute. Repeatable."
    ),
]
WallWidth = Annotated[float | None, typer.Option(help="The thickness of walls drawn as lines.")]
Tolerance = Annotated[float | None, typer.Option(help="Close gaps up to this length.")]
Coordinates = Annotated[str | None, typer.Option(help="auto, planar, lonlat or metres.")]
Crs = Annotated[str | None, typer.Option(metavar="EPSG:CODE", help="The file's coordinate system.")]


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
) -> "Scenario":
    from ..scenario.loading import geometry_scenario, names_geometry
    from ..scenario.tables.shapes import File

    if names_geometry(source):
        scenario = geometry_scenario(File(source, **keys), trust_script=trust_script)
        return o.changed(scenario, settings)
    if keys:
        raise InputError(
            f"{', '.join(keys)}: for a scenario, write this beside its file = ... key."
        )
    return o.read_scenario(source, settings, trust_script)
