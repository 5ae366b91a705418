"""Filmed fish as a result."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..domain.layout import Layout, read_layout
from ..errors import InputError
from ..folders import PathLike
from ..habitat.solving import solve_habitat
from ..results.result import FILM, Trial
from ..results.storage.provenance import provenance
from ..scenario.scenario import Scenario
from ..study.simulate import recorded, run_folder
from ..trial.experiment import Experiment
from .arena import arena_and_scenario, require_inside, setting_of
from .film import Film
from .options import Reading
from .reading import read_films
from .replay import FilmRun, with_film


def experiment_of(scenario: Scenario, film: Film) -> tuple[Layout, Experiment]:
    layout = read_layout(scenario)
    if layout.dimension != film.position.shape[2]:
        raise InputError(
            f"{film.name}: it is {film.position.shape[2]}D, but the arena is {layout.dimension}D."
        )
    habitat = solve_habitat(layout)
    require_inside(film, habitat.contains(film.sample()))
    return layout, Experiment.prepare(layout, habitat)


def typical_spacing(film: Film) -> float:
    """The median distance to the nearest fish; for a lone one, a twentieth of its range."""
    frames = film.position[:: 1 + film.position.size * film.size // 2_000_000]
    if film.size < 1500:
        distances = np.linalg.norm(frames[:, :, None] - frames[:, None], axis=3)
        nearest = np.where(distances > 0, distances, np.inf).min(axis=2)
        if np.isfinite(nearest).any():
            return float(np.median(nearest[np.isfinite(nearest)]))
    return float(np.ptp(film.sample(), axis=0).max()) / max(20, film.size**0.5) or 1.0


def tracks(
    film: Any,
    *,
    fps: float | None = None,
    scale: float = 1.0,
    unit: str | None = None,
    arena: Any = None,
    scenario: Scenario | PathLike | None = None,
    fish: int | None = None,
    keypoint: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    arena_id: str | int | None = None,
    crs: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Trial:
    """Read filmed fish as a trial. See docs/films.md.

    Args:
        film: a tracker's file, a pandas table, or an array of (frame, fish, axis).
        fps: frames a second, if the file does not say.
        scale: the length of one pixel. It multiplies the coordinates.
        unit: what that length is measured in, such as "cm".
        arena: the walls, as a geometry file or a shape; by default they are inferred from the
            tracks.
        scenario: gives the arena with its food and regions, in the scaled coordinates.
        fish: their number, if false detections make more tracks than fish.
        keypoint: the part of the body to follow; by default a central one.
        columns: the columns of a table by their roles, as in `{"id": "Tag", "time": "When"}`. Each
            is a name, a number from 1, or None if there is none.
        arena_id: which arena to read, if the file holds several.
        crs: the coordinate system of positions on a map, such as "EPSG:32633".
        out: a folder for tracks.nc. By default nothing is written.
        overwrite: whether files of an earlier result may be replaced.
    """
    folder = run_folder(out, overwrite)
    read, *others = read_films(
        film, Reading(fps, scale, unit, fish, keypoint, columns, arena_id, crs)
    )
    if others:
        raise InputError(f"{read.name} and {others[0].name} are different films. Give one.")
    setting, read = setting_of(read, *arena_and_scenario(arena, scenario), scale)
    if "spacing" not in setting.school.model_fields_set and not setting.patches:
        setting = setting.with_values({"school.spacing": float(f"{typical_spacing(read) / 2:.3g}")})
    frames = len(read.position)
    # Euler's scheme has one tick to a step.
    time = {"duration": (frames - 1) / read.fps, "step": 1 / read.fps, "scheme": "euler"}
    setting = with_film(setting, read, time)
    if not (setting.outcomes or setting.patches):
        setting = setting.with_values({"outcome": {"name": "filmed"}})
    layout, experiment = experiment_of(setting, read)
    attributes = provenance(layout, 0) | {FILM: json.dumps(read.quality), "title": read.name}
    attributes["notes"] = "\n".join([*read.notes, *layout.notes])
    attributes["file_digests"] = json.dumps(layout.file_digests | read.file_digests)
    run = FilmRun(experiment, read)
    return recorded(run, layout, attributes, np.arange(frames), folder, overwrite, progress=False)
