"""Pictures of a sweep, and of measures over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..results.frames import thinned
from ..results.kinds import require
from ..results.result import Trial
from ..results.study import Study
from ..scenario.base import suggestion
from .canvas import COLOURS, axes_or_new, literal
from .curves import Curves, add_legend, combinations, label_text


def _label_ticks(axis: Any, labels: list[str]) -> None:
    places = range(0, len(labels), -(-len(labels) // 25))
    is_long = axis.axis_name == "x" and sum(len(labels[n]) for n in places) > 45
    slant = {"rotation": 45, "ha": "right"} if is_long else {}
    axis.set_ticks(places, [labels[n] for n in places], **slant)


def outcomes(study: Study, ax: Axes | None = None) -> Axes:
    """Each point's outcome counts as a stacked bar."""
    require("plot.outcomes", study, Study)
    ax, names = axes_or_new(ax), study.data["outcome"].values
    counts = study.data["count"].values.reshape(-1, len(names))
    below = np.cumsum(counts, axis=1) - counts
    bars = [
        ax.bar(np.arange(len(counts)), counts[:, n], bottom=below[:, n], color=COLOURS[n % 8])
        for n in range(len(names))
    ]
    labels = [", ".join(values) for values, _ in combinations(study.data["trials"], study.varied)]
    _label_ticks(ax.xaxis, labels)
    ax.set(xlabel=literal(", ".join(study.varied)), ylabel="trials")
    add_legend(ax, bars, [label_text(name) for name in names], "outcome")
    return ax


def success(
    study: Study, ax: Axes | None = None, *, outcome: str | None = None, **style: Any
) -> Axes:
    """An outcome's probability along the first varied key, with its 95 % band.

    Other varied keys give one curve each. `style` goes to `Axes.plot`.
    """
    require("plot.success", study, Study)
    ax, name = axes_or_new(ax), study._outcome(outcome)
    data = study.data[["probability", "low", "high"]].sel(outcome=name)
    key, *others = study.varied or [""]
    data = data if key else data.expand_dims({key: [""]})
    is_numeric = data[key].dtype.kind in "if"
    data = data.sortby(key) if is_numeric else data
    places = data[key].values if is_numeric else np.arange(data.sizes[key])
    curves = Curves(data, others)
    for number, (look, curve) in enumerate(curves):
        x = places if is_numeric else places + 0.6 * ((number + 0.5) / curves.count - 0.5)
        look |= {"markersize": 4} if is_numeric else {"markersize": 4, "linestyle": ""}
        (line,) = ax.plot(x, curve["probability"], **(look | style))
        band: dict[str, Any] = {"color": line.get_color(), "alpha": curves.band_alpha}
        if is_numeric and len(x) > 1:
            ax.fill_between(x, curve["low"], curve["high"], linewidth=0, **band)
        else:
            ax.vlines(x, curve["low"], curve["high"], linewidth=8, **band)
    if not is_numeric:
        _label_ticks(ax.xaxis, [label_text(value) for value in data[key].values])
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif places.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=literal(key), ylabel=f"probability of {label_text(name)}", ylim=(-0.02, 1.02))
    ax.grid(color="0.9")
    if others:
        curves.explain(ax)
    return ax


def heat_map(study: Study, ax: Axes | None = None, *, outcome: str | None = None) -> Axes:
    """An outcome's probability over two varied keys."""
    require("plot.heat_map", study, Study)
    if len(study.varied) != 2:
        raise InputError(f"a heat map needs two varied keys; this study has {len(study.varied)}.")
    ax, name = axes_or_new(ax), study._outcome(outcome)
    values = study.probability.sel(outcome=name)
    values = values.sortby([key for key in study.varied if values[key].dtype.kind in "if"])
    image = ax.imshow(values.values.T, origin="lower", vmin=0, vmax=1, aspect="auto")
    for axis, key in zip((ax.xaxis, ax.yaxis), study.varied, strict=True):
        _label_ticks(axis, [label_text(value) for value in values[key].values.tolist()])
        axis.set_label_text(literal(key))
    for (column, row), value in np.ndenumerate(values.values) if max(values.shape) <= 10 else ():
        colour = "white" if value < 0.6 else "black"
        ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size="small")
    ax.figure.colorbar(image, ax=ax, label=f"probability of {label_text(name)}")
    return ax


def curves_in(result: Trial | Study) -> list[str]:
    """The names of its measures over time."""
    if isinstance(result, Study):
        return [str(name) for name in result.data["series"].values]
    return [str(name) for name, values in result.data.items() if values.dims == ("time",)]


def measure(
    result: Trial | Study, name: str, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """A school measure over time; for a study, each point's mean with its 95 % band."""
    require("plot.measure", result, Trial, Study)
    if name not in curves_in(result):
        raise InputError(f"there is no measure '{name}'. {suggestion(name, curves_in(result))}")
    ax = axes_or_new(ax)
    ax.set(xlabel="time", ylabel=name.replace("_", " "))
    if isinstance(result, Trial):
        data = thinned(result, 5000)
        ax.plot(data["time"], data[name], color=COLOURS[0])
        if name == "groups":
            ax.set_ylim(0, float(data[name].max()) + 1)
            ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        return ax
    series = result.data[["time", "series_mean", "series_low", "series_high"]].sel(series=name)
    curves = Curves(series, result.varied)
    for look, curve in curves:
        time, mean, low, high = (each.values for each in curve.data_vars.values())
        ax.plot(time, mean, **look, markersize=2.5 * curves.has_patterns, linewidth=1.2)
        ax.fill_between(time, low, high, color=look["color"], alpha=curves.band_alpha, linewidth=0)
    if result.varied and legend:
        curves.explain(ax)
    return ax
