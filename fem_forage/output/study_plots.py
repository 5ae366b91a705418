"""Pictures of a sweep, and of measures over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..scenario.display import shorten
from ..scenario.table import suggestion
from ..school.measures import SCALARS
from ..study.results import Study, Trial
from .canvas import COLOURS, axes_or_new, literal, thinned

_MOST_LINES = 24


def _text(value: Any) -> str:
    return literal(f"{value:g}" if isinstance(value, float) else shorten(value, 40))


def _combinations(data: Any, keys: list[str]) -> Iterator[tuple[list[str], Any]]:
    for place in np.ndindex(*(data.sizes[key] for key in keys)):
        chosen = data.isel(dict(zip(keys, place, strict=True)))
        yield [_text(chosen[key].item()) for key in keys], chosen


def _some(data: Any, keys: list[str]) -> list[tuple[str, Any, Any]]:
    """Label, colour and data of each line; evenly picked if there are too many to tell apart."""
    count = int(np.prod([data.sizes[key] for key in keys]))
    stride = -(-count // _MOST_LINES)
    found = [each for number, each in enumerate(_combinations(data, keys)) if number % stride == 0]
    colours: Any = (
        COLOURS if len(found) <= 6 else colormaps["viridis"](np.linspace(0, 0.9, len(found)))
    )
    return [(", ".join(names), colours[n], chosen) for n, (names, chosen) in enumerate(found)]


def _legend(ax: Axes, handles: list[Any], labels: list[str], title: str) -> None:
    ax.legend(
        handles, labels, title=literal(title), frameon=False, fontsize="small",
        loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(labels) // 13,
    )  # fmt: skip


def _label_ticks(axis: Any, labels: list[str]) -> None:
    places = range(0, len(labels), -(-len(labels) // 25))
    is_long = axis.axis_name == "x" and sum(len(labels[n]) for n in places) > 45
    slant = {"rotation": 45, "ha": "right"} if is_long else {}
    axis.set_ticks(places, [labels[n] for n in places], **slant)


def outcomes(study: Study, ax: Axes | None = None) -> Axes:
    """Each point's outcome counts as a stacked bar."""
    ax, names = axes_or_new(ax), study.data["outcome"].values
    counts = study.data["count"].values.reshape(-1, len(names))
    below = np.cumsum(counts, axis=1) - counts
    bars = [
        ax.bar(np.arange(len(counts)), counts[:, n], bottom=below[:, n], color=COLOURS[n % 8])
        for n in range(len(names))
    ]
    labels = [", ".join(values) for values, _ in _combinations(study.data["trials"], study.varied)]
    _label_ticks(ax.xaxis, labels)
    ax.set(xlabel=literal(", ".join(study.varied)), ylabel="trials")
    _legend(ax, bars, [_text(name) for name in names], "outcome")
    return ax


def success(
    study: Study, ax: Axes | None = None, *, outcome: str | None = None, **style: Any
) -> Axes:
    """An outcome's probability along the first varied key, with its 95 % band.

    Other varied keys give one curve each. `style` goes to `Axes.plot`.
    """
    ax, name = axes_or_new(ax), study._outcome(outcome)
    data = study.data[["probability", "low", "high"]].sel(outcome=name)
    key, *others = study.varied or [""]
    data = data if key else data.expand_dims({key: [""]})
    is_numeric = data[key].dtype.kind in "if"
    data = data.sortby(key) if is_numeric else data
    places = data[key].values if is_numeric else np.arange(data.sizes[key])
    lines, curves = [], _some(data, others)
    for number, (_, colour, curve) in enumerate(curves):
        x = places if is_numeric else places + 0.6 * ((number + 0.5) / len(curves) - 0.5)
        look = {"color": colour, "marker": "o", "markersize": 4, "linestyle": "-" * is_numeric}
        lines += ax.plot(x, curve["probability"], **(look | style))
        band: dict[str, Any] = {"color": lines[-1].get_color(), "alpha": 0.2}
        if is_numeric and len(x) > 1:
            ax.fill_between(x, curve["low"], curve["high"], linewidth=0, **band)
        else:
            ax.vlines(x, curve["low"], curve["high"], linewidth=8, **band)
    if not is_numeric:
        _label_ticks(ax.xaxis, [_text(value) for value in data[key].values])
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif places.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=literal(key), ylabel=f"probability of {_text(name)}", ylim=(-0.02, 1.02))
    ax.grid(color="0.9")
    if others:
        _legend(ax, lines, [label for label, *_ in curves], "\n".join(others))
    return ax


def heat_map(study: Study, ax: Axes | None = None, *, outcome: str | None = None) -> Axes:
    """An outcome's probability over two varied keys."""
    if len(study.varied) != 2:
        raise InputError(f"a heat map needs two varied keys; this study has {len(study.varied)}.")
    ax, name = axes_or_new(ax), study._outcome(outcome)
    values = study.probability.sel(outcome=name)
    values = values.sortby([key for key in study.varied if values[key].dtype.kind in "if"])
    image = ax.imshow(values.values.T, origin="lower", vmin=0, vmax=1, aspect="auto")
    for axis, key in zip((ax.xaxis, ax.yaxis), study.varied, strict=True):
        _label_ticks(axis, [_text(value) for value in values[key].values.tolist()])
        axis.set_label_text(literal(key))
    for (column, row), value in np.ndenumerate(values.values) if max(values.shape) <= 10 else ():
        colour = "white" if value < 0.6 else "black"
        ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size="small")
    ax.figure.colorbar(image, ax=ax, label=f"probability of {_text(name)}")
    return ax


def measure(
    result: Trial | Study, name: str, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """A school measure over time; for a study, each point's mean with its 95 % band."""
    if name not in SCALARS:
        raise InputError(f"there is no measure '{name}'. {suggestion(name, SCALARS)}")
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
    lines, curves = [], _some(series, result.varied)
    for _, colour, curve in curves:
        time, mean, low, high = (each.values for each in curve.data_vars.values())
        lines += ax.plot(time, mean, color=colour, linewidth=1.2)
        ax.fill_between(time, low, high, color=colour, alpha=0.2, linewidth=0)
    if result.varied and legend:
        _legend(ax, lines, [label for label, *_ in curves], "\n".join(result.varied))
    return ax
