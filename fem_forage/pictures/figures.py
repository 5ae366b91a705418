"""The standard set of pictures for each kind of result."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.water import Water
from ..scenario.fields import SCENT
from ..scenario.names import folded
from ..tracking.fitting.result import Fit
from ..trial.rows import series_of
from . import canvas, fish_plots, fit_plots, grid_plots, study_plots, time_plots, water_plots
from .canvas import Sketch
from .curves import move_legend_beside
from .occupancy import occupancy
from .stage import shown_fields

Pictured = Trial | Study | Fit
_HEADLINE_MEASURES = ("preference", "surviving_share")  # a sweep draws the first of each unasked


def single(draw: Callable[..., Any], subject: Any, *arguments: Any, **options: Any) -> Figure:
    figure = canvas.new_figure()
    draw(subject, *arguments, ax=figure.add_subplot(**options))
    return figure


def mesh_figure(water: Water) -> Figure:
    return single(water_plots.mesh, water, projection="3d" if water.points.shape[1] == 3 else None)


def snapshots(
    trial: Trial, times: Sequence[float] | None = None, field: str | None = None
) -> Figure:
    width, height = np.subtract(*canvas.view_bounds(trial)[::-1])
    figure = canvas.new_figure(8, 1.2 + 7 * float(np.clip(height / (width or 1), 0.25, 1)))
    instants = np.linspace(0, trial.time.values[-1], 4) if times is None else times
    for ax, time in zip(figure.subplots(2, 2).flat, instants, strict=True):
        fish_plots.snapshot(trial, time, ax, field=field)
        ax.label_outer()
    return figure


def _is_pictured(name: str, curves: list[str]) -> bool:
    """A species' own curve is drawn with the school's, or on request."""
    series = series_of(name)
    return (series is None or series.is_pictured) and name.rpartition(":")[0] not in curves


def _measures(result: Trial | Study) -> Figure:
    curves = time_plots.curves_in(result)
    names = [name for name in curves if _is_pictured(name, curves)][:16]
    rows = -(-len(names) // 2)
    figure = canvas.new_figure(8.5, 2.75 * rows)
    for number, name in enumerate(names):
        ax = figure.add_subplot(rows, 2, number + 1)
        move_legend_beside(time_plots.measure(result, name, ax, legend=not figure.legends), figure)
    return figure


def _later(draw: Callable[..., Any], *arguments: Any) -> Sketch:
    return partial(single, draw, *arguments)


def _of_trial(trial: Trial) -> Iterator[tuple[str, Sketch]]:
    yield "tracks", _later(fish_plots.tracks, trial)
    yield "snapshots", partial(snapshots, trial)
    for field in shown_fields(trial)[1:]:
        if trial._changes(field):
            yield f"snapshots_{folded(field.name)}", partial(snapshots, trial, field=field.name)
    yield "occupancy", _later(occupancy, trial)


def _along_keys(study: Study, measure: str | None) -> Sketch:
    if len(study.varied) > 2:
        return partial(grid_plots.small_multiples, study, measure)
    return _later(study_plots.curve, study, measure)


def _of_study(study: Study, measure: str | None) -> Iterator[tuple[str, Sketch]]:
    yield "success", _along_keys(study, None)
    if measure:
        yield "measure", _along_keys(study, measure)
    for kind in _HEADLINE_MEASURES:
        for name in [name for name in study._names("measure") if name.startswith(f"{kind}:")][:1]:
            yield kind, _along_keys(study, name)
    yield "outcomes", _later(study_plots.outcomes, study)
    if len(study.varied) == 2:
        yield "heat_map", _later(partial(study_plots.heat_map, measure=measure), study)
    if len(study.varied) > 2:
        yield "main_effects", partial(grid_plots.main_effects, study, measure)
    chosen, latencies = study._quantity(measure=measure).name, study._latencies()
    if wanted := [name for name in (chosen, "first_capture", "arrival_time") if name in latencies]:
        yield "latency", _later(time_plots.latency, study, wanted[0])
    if (
        "visited" in study.data
        and study.data["visited"][(0,) * (len(study.varied) + 1)].notnull().any()
    ):
        yield "occupancy", _later(occupancy, study)


def standard_figures(result: Pictured, measure: str | None = None) -> Iterator[tuple[str, Sketch]]:
    """`measure` is the one that a study's user asked about."""
    if isinstance(result, Fit):
        yield from fit_plots.fit_figures(result)
        return
    if isinstance(result, Sensitivity):
        yield "sensitivity", _later(grid_plots.sensitivity, result, measure)
        yield "responses", partial(grid_plots.responses, result, measure)
        return
    if isinstance(result, Study):
        yield from _of_study(result, measure)
    for name, field in result.fields.items():
        if canvas.has_values(field):
            yield (
                name if name == SCENT else f"field_{folded(name)}",
                _later(water_plots.scent, field),
            )
    if isinstance(result, Trial):
        yield from _of_trial(result)
    yield "measures", partial(_measures, result)


def write_figure(sketch: Sketch, path: Path) -> str:
    """Gives it as an inline image, for the report."""
    canvas.save(figure := sketch(), path)
    is_png = path.suffix == ".png"
    return canvas.image_address(path.read_bytes()) if is_png else canvas.png_address(figure)
