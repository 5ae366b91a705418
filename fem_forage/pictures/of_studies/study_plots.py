"""Pictures of a sweep along its varied keys."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...errors import InputError
from ...results.kinds import require
from ...results.statistics.estimates import estimate
from ...results.statistics.quantity import Quantity, quantity_of
from ...results.study import Study
from ...scenario.describing.key_words import key_label
from ...scenario.html import shorten
from ..parts.canvas import axes_or_new
from ..parts.colours import COLOURS
from ..parts.curves import Curves, add_legend, combinations, value_labels
from ..parts.lettering import lettered, literal

_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")  # for print in grey


def _label_ticks(axis: Any, labels: list[str]) -> None:
    places = range(0, len(labels), -(-len(labels) // 25))
    is_long = axis.axis_name == "x" and sum(len(labels[n]) for n in places) > 45
    slant = {"rotation": 45, "ha": "right"} if is_long else {}
    axis.set_ticks(places, [labels[n] for n in places], **slant)


def axis_label(study: Study, key: str) -> str:
    return literal(key_label(key, study.scenario.units) if key else "")


def value_label(study: Study, quantity: Quantity, latency: str = "median") -> str:
    """`latency` names the statistic that is shown of one."""
    statistic = f"{latency} " if quantity.kind == "latency" else ""
    return literal(statistic + shorten(quantity.label(study.scenario.units), 70))


@lettered
def outcomes(study: Study, ax: Axes | None = None) -> Axes:
    """Each point's outcome counts as a stacked bar.

    Args:
        study: a sweep.
        ax: where to draw; by default in a new figure.
    """
    require("plot.outcomes", study, Study)
    ax, names = axes_or_new(ax), study.data["outcome"].values
    counts = study.data["count"].values.reshape(-1, len(names))
    below = np.cumsum(counts, axis=1) - counts
    bars = []
    for n in range(len(names)):
        look: dict[str, Any] = {"color": COLOURS[n % 8], "hatch": _HATCHES[n % 5]}
        look |= {"edgecolor": "white", "lw": 0}
        bars.append(ax.bar(np.arange(len(counts)), counts[:, n], bottom=below[:, n], **look))
    labels = [", ".join(values) for values, _ in combinations(study.data["trials"], study.varied)]
    _label_ticks(ax.xaxis, labels)
    ax.set(xlabel=", ".join(axis_label(study, key) for key in study.varied), ylabel="trials")
    add_legend(ax, bars, [literal(shorten(name, 40)) for name in names], "outcome")
    return ax


def draw_along(ax: Axes, data: Any, key: str, others: list[str], **style: Any) -> Curves:
    """`value` with its band. A median that is past its trials' `end` is a triangle there."""
    data = data if key else data.expand_dims({key: [""]})
    is_numeric = data[key].dtype.kind in "if"
    data = data.sortby(key) if is_numeric else data
    places = data[key].values if is_numeric else np.arange(data.sizes[key])
    curves = Curves(data, others)
    for number, (look, curve) in enumerate(curves):
        x = places if is_numeric else places + 0.6 * ((number + 0.5) / curves.count - 0.5)
        look |= {"markersize": 4} if is_numeric else {"markersize": 4, "linestyle": ""}
        value, end = curve["value"].values, np.asarray(curve.get("end", np.inf))
        low, high = np.minimum([curve["low"], curve["high"]], end)
        (line,) = ax.plot(x, np.where(np.isinf(value), np.nan, value), **(look | style))
        if (is_late := np.isinf(value)).any():
            ax.plot(x[is_late], end[is_late], "^", color=line.get_color(), fillstyle="none")
        band: dict[str, Any] = {"color": line.get_color(), "alpha": curves.band_alpha}
        if is_numeric and len(x) > 1:
            ax.fill_between(x, low, high, linewidth=0, **band)
        else:
            ax.vlines(x, low, high, linewidth=8, **band)
    if not is_numeric:
        _label_ticks(ax.xaxis, value_labels(data, key))
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif places.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=(1, 2, 5, 10)))
    ax.grid(color="0.9")
    return curves


def draw_quantity(
    ax: Axes, study: Study, quantity: Quantity, data: Any, keys: list[str], **style: Any
) -> Curves:
    """Its estimates `data` along the first of the keys, with a curve for the others."""
    key, *others = keys or [""]
    if quantity.kind == "latency":
        data["end"] = study.data["time"].max("sample").sel({k: data[k] for k in study.varied})
    curves = draw_along(ax, data, key, others, **style)
    ax.set(xlabel=axis_label(study, key), ylabel=value_label(study, quantity))
    if quantity.kind == "share" or quantity.name.startswith("preference:"):
        ax.set_ylim(-0.02, 1.02)
    return curves


def _curves(study: Study, quantity: Quantity, ax: Axes | None, style: dict[str, Any]) -> Axes:
    ax = axes_or_new(ax)
    curves = draw_quantity(ax, study, quantity, estimate(quantity), study.varied, **style)
    if len(study.varied) > 1:
        curves.explain(ax, study.scenario.units)
    return ax


@lettered
def success(
    study: Study, ax: Axes | None = None, *, outcome: str | None = None, **style: Any
) -> Axes:
    """An outcome's probability along the first varied key, with its 95 % band.

    Other varied keys give one curve each.

    Args:
        study: a sweep.
        ax: where to draw; by default in a new figure.
        outcome: its name; by default "success", or else the first.
        style: goes to matplotlib's `Axes.plot`, as `color="black"` does.
    """
    require("plot.success", study, Study)
    return _curves(study, quantity_of(study.data, outcome), ax, style)


@lettered
def curve(study: Study, measure: str, ax: Axes | None = None, **style: Any) -> Axes:
    """As `success`, for any measure: its mean, or for a latency its median.

    A median that is later than the trials' end is shown as a triangle at that time.

    Args:
        study: a sweep.
        measure: its name, which may be cut short where that leaves no doubt.
        ax: where to draw; by default in a new figure.
        style: goes to matplotlib's `Axes.plot`.
    """
    require("plot.curve", study, Study)
    return _curves(study, quantity_of(study.data, measure=measure), ax, style)


@lettered
def heat_map(
    study: Study, ax: Axes | None = None, *, outcome: str | None = None, measure: str | None = None
) -> Axes:
    """An outcome's probability, or a measure, over two varied keys.

    Args:
        study: a sweep over two keys.
        ax: where to draw; by default in a new figure.
        outcome: its name; by default "success", or else the first.
        measure: to show in place of an outcome.
    """
    require("plot.heat_map", study, Study)
    if len(study.varied) != 2:
        raise InputError(f"a heat map needs two varied keys; this study has {len(study.varied)}.")
    ax, quantity = axes_or_new(ax), quantity_of(study.data, outcome, measure)
    values = estimate(quantity)["value"]
    values = values.sortby([key for key in study.varied if values[key].dtype.kind in "if"])
    limits: dict[str, Any] = {"vmin": 0, "vmax": 1} if quantity.kind == "share" else {}
    image = ax.imshow(values.values.T, origin="lower", aspect="auto", **limits)
    for axis, key in zip((ax.xaxis, ax.yaxis), study.varied, strict=True):
        _label_ticks(axis, value_labels(values, key))
        axis.set_label_text(axis_label(study, key))
    for (column, row), value in np.ndenumerate(values.values) if max(values.shape) <= 10 else ():
        colour = "white" if np.isfinite(value) and np.less(image.norm(value), 0.6) else "black"
        plain = f"{value:.3g}".replace("inf", "later").replace("nan", "")
        text = f"{value:.2f}" if limits else plain
        ax.text(column, row, text, ha="center", va="center", color=colour, size="small")
    ax.figure.colorbar(image, ax=ax, label=value_label(study, quantity))
    return ax
