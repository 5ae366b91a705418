"""Pictures of a sweep over many keys, and of a sensitivity study."""

import math
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...results.kinds import require
from ...results.sensitivity import Sensitivity
from ...results.statistics.estimates import estimate, main_effect
from ...results.statistics.quantity import quantity_of
from ...results.study import Study
from ...scenario.describing.key_words import key_words
from ..parts import canvas
from ..parts.colours import COLOURS
from ..parts.curves import combinations, move_legend_beside
from ..parts.lettering import lettered, literal
from .study_plots import axis_label, draw_along, draw_quantity, value_label

_MOST_PANELS = 36


def _panels(count: int, columns: int, *, same_x: bool = False) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure((1.8 + 2.5 * columns, 0.8 + 2.2 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=same_x, sharey=True, squeeze=False).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


@lettered
def main_effects(study: Study, measure: str | None = None) -> Figure:
    """A figure with a panel for each varied key: the mean along it, averaged over the others.

    Args:
        study: a sweep.
        measure: what to show; by default the probability of the main outcome.
    """
    require("plot.main_effects", study, Study)
    quantity = quantity_of(study.data, measure=measure)
    figure, axes = _panels(len(study.varied) or 1, min(len(study.varied) or 1, 4))
    for ax, key in zip(axes, study.varied, strict=False):
        draw_along(ax, main_effect(quantity, key), key, [])
        ax.set_xlabel(axis_label(study, key))
    figure.supylabel(value_label(study, quantity, "restricted mean"), fontsize="medium")
    return figure


@lettered
def small_multiples(study: Study, measure: str | None = None) -> Figure:
    """A figure with curves over the first two varied keys, and panels over the rest.

    Args:
        study: a sweep.
        measure: what to show; by default the probability of the main outcome.
    """
    require("plot.small_multiples", study, Study)
    quantity = quantity_of(study.data, measure=measure)
    inner, outer = study.varied[:2], study.varied[2:]
    data = estimate(quantity)
    count = math.prod(data.sizes[key] for key in outer)
    columns = data.sizes[outer[-1]] if len(outer) > 1 and data.sizes[outer[-1]] <= 6 else 4
    figure, axes = _panels(min(count, _MOST_PANELS), min(count, columns), same_x=True)
    parts = islice(combinations(data, outer), _MOST_PANELS)
    for ax, (values, part) in zip(axes, parts, strict=True):
        curves = draw_quantity(ax, study, quantity, part, inner)
        pairs = zip(outer, values, strict=True)
        title = "\n".join(f"{axis_label(study, key)} = {value}" for key, value in pairs)
        ax.set_title(title, size="small")
        ax.set(xlabel="", ylabel="")
    if len(inner) > 1:
        curves.explain(ax, study.scenario.units)
        move_legend_beside(ax, figure)
    figure.supxlabel(axis_label(study, inner[0] if inner else ""), fontsize="medium")
    figure.supylabel(value_label(study, quantity), fontsize="medium")
    if count > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {count:,} panels")
    return figure


@lettered
def sensitivity(study: Sensitivity, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """Each key's first-order and total index, with their 95 % intervals.

    Args:
        study: what `sensitivity` gave.
        measure: whose indices to show; by default the one that the study was run for.
        ax: where to draw; by default in a new figure.
    """
    require("plot.sensitivity", study, Sensitivity)
    ax, table = canvas.axes_or_new(ax), study.indices(measure).sort_values("total")
    places, names = np.arange(len(table)), {"total": "total", "first_order": "first order"}
    looks = zip(names.items(), (COLOURS[0], COLOURS[3]), (0.18, -0.18), strict=True)
    for (name, label), colour, shift in looks:
        ax.barh(places + shift, table[name], 0.34, color=colour, label=label)
        ax.hlines(places + shift, table[f"{name}_low"], table[f"{name}_high"], color="black", lw=1)
    ax.set_yticks(places, [literal(key_words(key)) for key in table["key"]])
    quantity = quantity_of(study.data, measure=measure or study.measure)
    ax.set_title(value_label(study, quantity, "restricted mean"))
    ax.set_xlabel("share of the variance of the expected value")
    ax.set_xlim(min(ax.get_xlim()[0], 0), max(ax.get_xlim()[1], 1))
    ax.legend(frameon=False, loc="lower right")
    if table["total"].isna().all():
        ax.text(0.5, 0.5, "no indices: see the report", transform=ax.transAxes, ha="center")
    return ax


def responses(study: Sensitivity, measure: str | None = None) -> Figure:
    """The mean at each point, against each key."""
    quantity, values = quantity_of(study.data, measure=measure or study.measure), study.values
    points = quantity.comparable()
    means = [np.nanmean(each) if np.isfinite(each).any() else np.nan for each in points]
    figure, axes = _panels(len(study.keys), min(len(study.keys), 4))
    for ax, (key, given) in zip(axes, study.ranges.items(), strict=True):
        ax.scatter(values[key], means, s=4, color=COLOURS[0], alpha=0.4, lw=0, rasterized=True)
        ax.set(xlabel=axis_label(study, key), xscale="log" if "log" in given else "linear")
    figure.supylabel(value_label(study, quantity, "restricted mean"), fontsize="medium")
    return figure
