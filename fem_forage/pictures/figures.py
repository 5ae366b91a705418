"""The standard set of pictures for each kind of result."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..results.points import designs_of
from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.statistics.quantity import latencies_in, names_along, quantity_of
from ..results.study import Study
from ..results.water import Water
from ..scenario.keys.names import folded
from ..scenario.tables.fields import SCENT
from ..tracking.fitting.result import Fit
from ..trial.rows import series_of
from . import captions, fit_plots, time_plots, water_plots
from .occupancy import has_positions, occupancy
from .of_studies import design_plots, grid_plots, study_plots
from .of_trials.fish_plots import snapshots, tracks
from .of_trials.perspective import perspective
from .parts import canvas
from .parts.arrows import has_current
from .parts.backdrop import has_values
from .parts.canvas import Picture, Sketch
from .parts.curves import move_legend_beside
from .parts.stage import shown_fields

Pictured = Trial | Study | Fit
_MOST_STATES = 4
_HEADLINE_MEASURES = ("preference", "surviving_share")  # a sweep draws the first of each unasked


def single(draw: Callable[..., Any], subject: Any, *arguments: Any, **options: Any) -> Figure:
    figure = canvas.new_figure()
    draw(subject, *arguments, ax=figure.add_subplot(**options))
    return figure


def mesh_figure(water: Water) -> Figure:
    return single(water_plots.mesh, water, projection="3d" if water.points.shape[1] == 3 else None)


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


def _later(draw: Callable[..., Any], *arguments: Any, **options: Any) -> Sketch:
    return partial(single, draw, *arguments, **options)


def _of_trial(trial: Trial) -> Iterator[Picture]:
    yield Picture("tracks", _later(tracks, trial), captions.tracks(trial))
    for name in list(trial.states)[:_MOST_STATES]:
        sketch = _later(partial(tracks, state=name), trial)
        yield Picture(f"tracks_{folded(name)}", sketch, captions.tracks_by_state(name))
    if trial.data.sizes["space"] == 3:
        sketch = _later(perspective, trial, projection="3d")
        yield Picture("perspective", sketch, captions.PERSPECTIVE)
    yield Picture("snapshots", partial(snapshots, trial), captions.SNAPSHOTS)
    for field in (each for each in shown_fields(trial)[1:] if each.name in trial.changing_fields):
        sketch = partial(snapshots, trial, field=field.name)
        yield Picture(f"snapshots_{folded(field.name)}", sketch, captions.snapshots_of(field.name))
    yield Picture("occupancy", _later(occupancy, trial), captions.occupancy(trial))


def _along_keys(name: str, study: Study, measure: str | None) -> Picture:
    sketch = _later(study_plots.curve, study, measure)
    if len(study.varied) > 2:
        sketch = partial(grid_plots.small_multiples, study, measure)
    return Picture(name, sketch, captions.curve(study, quantity_of(study.data, measure=measure)))


def _of_designs(study: Study) -> Iterator[Picture]:
    has_several = len(designs_of(study.data)) > 1 and bool(study.fields)
    if has_several:
        yield Picture("designs", partial(design_plots.designs, study), captions.DESIGNS)
    if has_positions(study):
        panels = partial(design_plots.occupancies, study)
        sketch = panels if has_several else _later(occupancy, study)
        yield Picture("occupancy", sketch, captions.occupancy(study))


def _of_study(study: Study, measure: str | None) -> Iterator[Picture]:
    chosen, latencies = quantity_of(study.data, measure=measure), latencies_in(study.data)
    yield _along_keys("success", study, None)
    if measure:
        yield _along_keys("measure", study, measure)
    for kind in _HEADLINE_MEASURES:
        for name in [
            name for name in names_along(study.data, "measure") if name.startswith(f"{kind}:")
        ][:1]:
            yield _along_keys(kind, study, name)
    yield Picture("outcomes", _later(study_plots.outcomes, study), captions.OUTCOMES)
    if len(study.varied) == 2:
        sketch = _later(partial(study_plots.heat_map, measure=measure), study)
        yield Picture("heat_map", sketch, captions.heat_map(study, chosen))
    if len(study.varied) > 2:
        sketch = partial(grid_plots.main_effects, study, measure)
        yield Picture("main_effects", sketch, captions.MAIN_EFFECTS)
    if wanted := [n for n in (chosen.name, "first_capture", "arrival_time") if n in latencies]:
        caption = captions.latency(quantity_of(study.data, measure=wanted[0]))
        yield Picture("latency", _later(time_plots.latency, study, wanted[0]), caption)
    yield from _of_designs(study)


def flow_figures(water: Water) -> Iterator[Picture]:
    if has_current(water):
        yield Picture("current", _later(water_plots.current, water), captions.current(water))
    if water.habitat.has_depth:
        yield Picture("depth", _later(water_plots.depth, water), captions.DEPTH)


def standard_figures(result: Pictured, measure: str | None = None) -> Iterator[Picture]:
    """`measure` is the one that a study's user asked about."""
    if isinstance(result, Fit):
        yield from fit_plots.fit_figures(result)
        return
    if isinstance(result, Sensitivity):
        sketch = _later(grid_plots.sensitivity, result, measure)
        yield Picture("sensitivity", sketch, captions.SENSITIVITY)
        responses = partial(grid_plots.responses, result, measure)
        yield Picture("responses", responses, captions.RESPONSES)
        return
    yield from _of_study(result, measure) if isinstance(result, Study) else _of_trial(result)
    for field in filter(has_values, result.fields.values()):
        name = SCENT if field.name == SCENT else f"field_{folded(field.name)}"
        yield Picture(name, _later(water_plots.scent, field), captions.field(field, result))
    yield from flow_figures(result.scent) if result.scent else ()
    yield Picture("measures", partial(_measures, result), captions.measures(result))


def write_figure(picture: Picture, folder: Path, kind: str = "png") -> canvas.Image:
    """Gives it as an inline image too, for the report."""
    canvas.save(figure := picture.sketch(), path := folder / f"{picture.name}.{kind}")
    is_png = kind == "png"
    address = canvas.image_address(path.read_bytes()) if is_png else canvas.png_address(figure)
    return canvas.Image(address, picture.caption)
