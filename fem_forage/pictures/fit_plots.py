"""Pictures of a fit: film and model side by side."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.marks import marks_of
from ..results.water import fields_of
from ..scenario.tables.fields import SCENT
from ..tracking.fitting.judging import FILM, FIRST_HALF, Judgement
from ..tracking.fitting.models import ALONE, FITTED, PAPER
from ..tracking.fitting.result import Fit
from ..tracking.fitting.statistics import STATISTICS
from . import captions
from .parts import canvas
from .parts.backdrop import draw_backdrop
from .parts.canvas import Picture
from .parts.colours import COLOURS
from .parts.lettering import literal
from .parts.marks import explain_panels, sample

_STYLES: dict[str, dict[str, Any]] = {
    FILM: {"color": "black", "linewidth": 2.2},
    FIRST_HALF: {"color": "0.55", "linewidth": 1},
    FITTED: {"color": COLOURS[1], "linewidth": 2.2},
    ALONE: {"color": COLOURS[0], "linewidth": 1, "linestyle": "--"},
    PAPER: {"color": COLOURS[2], "linewidth": 1, "linestyle": "-."},
}
_POSITIONS_DRAWN = 1500


def _drawn(judgement: Judgement) -> list[str]:
    return [name for name in _STYLES if name in judgement.subjects]


def _distribution(judgement: Judgement, name: str, ax: Axes) -> None:
    """Shares of all values, so a model that is off the axis has a low curve."""
    statistic, subjects = STATISTICS[name], judgement.subjects
    filmed = np.concatenate([subjects[each].values[name] for each in (FILM, FIRST_HALF)])
    edges = np.linspace(0, 1.1 * np.quantile(filmed, 0.99) or 1, 25)
    edges = np.linspace(0, statistic.largest, 19) if statistic.largest else edges
    for subject in _drawn(judgement):
        values = subjects[subject].values[name]
        shares = np.histogram(values, edges)[0] / max(1, len(values))
        ax.plot((edges[1:] + edges[:-1]) / 2, shares, label=subject, **_STYLES[subject])
    units, distance = judgement.imitation.scenario.units, judgement.distances(FITTED)[name]
    highest = max(np.max(line.get_ydata()) for line in ax.lines[:3])
    ax.set(xlabel=literal(units.label(statistic.label, statistic.dimension)), ylabel="share")
    ax.set(xlim=(0, edges[-1]), ylim=(0, 1.5 * highest or 1))
    aim = "fitted" if statistic.is_fitted else "not fitted"
    ax.set_title(f"{aim}; distance {distance:.2f}", size="medium")


def _autocorrelation(judgement: Judgement, ax: Axes) -> None:
    yardstick = judgement.imitation.yardstick
    for subject in _drawn(judgement):
        values = judgement.subjects[subject].tally.total().autocorrelation
        ax.plot(yardstick.lags * yardstick.interval, values, label=subject, **_STYLES[subject])
    ax.set(xlabel="time apart (s)", ylabel="autocorrelation of velocity")
    ax.set_title("fitted", size="medium")


def statistics(judgement: Judgement) -> Figure:
    names = judgement.imitation.yardstick.names
    rows = len(names) // 3 + 1
    figure = canvas.new_figure(10, 2.7 * rows + 0.6)
    for number, name in enumerate(names, 1):
        _distribution(judgement, name, figure.add_subplot(rows, 3, number))
    _autocorrelation(judgement, ax := figure.add_subplot(rows, 3, len(names) + 1))
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)
    return figure


def side_by_side(judgement: Judgement) -> Figure:
    """The arena, with every place where a fish was and the first tracks of the second half."""
    imitation = judgement.imitation
    units = imitation.scenario.units
    water = fields_of(imitation.habitat, marks_of(imitation.layout), units)[SCENT]
    width, height = np.ptp(canvas.from_above(water.bounds), axis=0)
    figure = canvas.new_figure(10, 1 + 4.5 * float(np.clip(height / width, 0.25, 1.3)))
    for ax, subject in zip(figure.subplots(1, 2), (FILM, FITTED), strict=True):
        position = judgement.subjects[subject].example.position
        position = canvas.from_above(position.reshape(-1, *position.shape[2:]))
        places = position.reshape(-1, 2)
        frames = min(len(position), max(20, _POSITIONS_DRAWN // position.shape[1] // 3))
        backdrop = draw_backdrop(ax, water, pixels=300, pale=True)
        x, y = places[:: 1 + len(places) // 20_000].T
        ax.scatter(x, y, s=1.5, color="0.6", linewidths=0, rasterized=True)
        ax.set_prop_cycle(color=COLOURS[:6])
        ax.plot(position[:frames, :100, 0], position[:frames, :100, 1], linewidth=1)
        seconds = frames * imitation.halves.interval
        ax.set_title(f"{subject}, with {seconds:.3g} s of tracks", size="medium")
    backdrop.add_scale(figure.axes[:2])
    seen = sample(color="0.6", marker=".", linestyle="")
    entries = {"where a fish was": seen, "one fish's track": sample(color=COLOURS[0], linewidth=1)}
    explain_panels(figure, entries | backdrop.entries)
    return figure


def fit_figures(fit: Fit) -> Iterator[Picture]:
    """Two for each film. With several films, each name ends in the film's number."""
    for number, judgement in enumerate(fit.judgements, 1):
        ending = f"_{number}" * (len(fit.judgements) > 1)
        tracks, curves = partial(side_by_side, judgement), partial(statistics, judgement)
        yield Picture(f"film_and_model{ending}", tracks, captions.FILM_AND_MODEL)
        yield Picture(f"statistics{ending}", curves, captions.FIT_STATISTICS)
