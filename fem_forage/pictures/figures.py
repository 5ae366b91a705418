"""The standard set of pictures for each kind of result."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..results.result import Trial
from ..results.study import Study
from ..results.water import Water
from ..trial.rows import SERIES
from . import canvas, fish_plots, study_plots, water_plots
from .curves import legend_style


def single(draw: Callable[..., Any], subject: Any, **options: Any) -> Figure:
    figure = canvas.new_figure()
    draw(subject, ax=figure.add_subplot(**options))
    return figure


def mesh_figure(water: Water) -> Figure:
    return single(water_plots.mesh, water, projection="3d" if water.points.shape[1] == 3 else None)


def snapshots(trial: Trial, times: Sequence[float] | None = None) -> Figure:
    width, height = np.subtract(*canvas.view_bounds(trial)[::-1])
    figure = canvas.new_figure(8, 1.2 + 7 * float(np.clip(height / (width or 1), 0.25, 1)))
    instants = np.linspace(0, trial.time.values[-1], 4) if times is None else times
    for ax, time in zip(figure.subplots(2, 2).flat, instants, strict=True):
        fish_plots.snapshot(trial, time, ax)
        ax.label_outer()
    return figure


def _measures(result: Trial | Study) -> Figure:
    names = [
        name
        for name in study_plots.curves_in(result)
        if name not in SERIES or SERIES[name].is_pictured
    ]
    rows = -(-len(names) // 2)
    figure = canvas.new_figure(8.5, 2.75 * rows)
    for number, name in enumerate(names):
        ax = figure.add_subplot(rows, 2, number + 1)
        if legend := study_plots.measure(result, name, ax, legend=number == 0).get_legend():
            # Beside the whole figure, so that a long one does not push the rows apart.
            labels, title = (
                [text.get_text() for text in legend.get_texts()],
                legend.get_title().get_text(),
            )
            handles = [handle for handle in legend.legend_handles if handle]
            figure.legend(
                handles, labels, title=title, loc="outside right upper", **legend_style(labels)
            )
            legend.remove()
    return figure


def standard_figures(result: Trial | Study) -> Iterator[tuple[str, Figure]]:
    if isinstance(result, Study):
        yield "success", single(study_plots.success, result)
        yield "outcomes", single(study_plots.outcomes, result)
        if len(result.varied) == 2:
            yield "heat_map", single(study_plots.heat_map, result)
    if canvas.has_scent(result.scent):
        yield "scent", single(water_plots.scent, result.scent)
    if isinstance(result, Trial):
        yield "tracks", single(fish_plots.tracks, result)
        yield "snapshots", snapshots(result)
        yield "occupancy", single(fish_plots.occupancy, result)
    yield "measures", _measures(result)


def write_figures(result: Trial | Study, folder: Path, suffix: str) -> dict[str, str]:
    """Save the standard pictures. Gives them as inline images, for the report."""
    images = {}
    for name, figure in standard_figures(result):
        canvas.save(figure, path := folder / f"{name}.{suffix}")
        is_png = suffix == "png"
        images[name] = (
            canvas.image_address(path.read_bytes()) if is_png else canvas.png_address(figure)
        )
    return images
