"""Pictures of a sweep, and of measures over time."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..errors import InputError, warn
from ..scenario.display import shorten
from ..scenario.table import suggestion
from ..school.measures import SCALARS
from ..study.results import Study, Trial, require
from .canvas import COLOURS, axes_or_new, literal, thinned

_MOST_CURVES = 2000  # past this, matplotlib takes minutes and nothing can be seen
_MOST_NAMED = 24
_DASHES, _MARKERS = ("-", "--", ":", "-."), "os^Dvx*P<>"


def _text(value: Any) -> str:
    return literal(f"{value:g}" if isinstance(value, float) else shorten(value, 40))


def _combinations(data: Any, keys: list[str]) -> Iterator[tuple[list[str], Any]]:
    for place in np.ndindex(*(data.sizes[key] for key in keys)):
        chosen = data.isel(dict(zip(keys, place, strict=True)))
        yield [_text(chosen[key].item()) for key in keys], chosen


def _shades(count: int) -> Any:
    return COLOURS if count <= 6 else colormaps["viridis"](np.linspace(0, 0.9, count))


def _pattern(number: int) -> dict[str, Any]:
    return {"linestyle": _DASHES[number % 4], "marker": _MARKERS[(number + number // 20) % 10]}


class _Curves:
    """One curve for each combination of some keys.

    A few get a colour each. Among more, colour shows the key with the most values, and dashes and
    markers show the others.
    """

    def __init__(self, data: Any, keys: list[str]) -> None:
        self.count = int(np.prod([data.sizes[key] for key in keys]))
        if self.count > _MOST_CURVES:
            keys_shown = ", ".join(keys)
            warn(f"{keys_shown}: only {_MOST_CURVES:,} of {self.count:,} curves are drawn.")
        self._data = data
        self._coloured = keys if self.count <= 6 else [max(keys, key=data.sizes.get)]
        self._patterned = [key for key in keys if key not in self._coloured]
        self._colours = [", ".join(names) for names, _ in _combinations(data, self._coloured)]

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Any]]:
        """Each curve's look and data."""
        looks = (
            ({"color": colour, **_pattern(number)}, curve)
            for colour, (_, part) in zip(
                _shades(len(self._colours)), _combinations(self._data, self._coloured), strict=False
            )
            for number, (_, curve) in enumerate(_combinations(part, self._patterned))
        )
        return islice(looks, _MOST_CURVES)

    @property
    def band_alpha(self) -> float:
        return min(0.2, 2 / self.count)

    def explain(self, ax: Axes) -> None:
        """A legend. If colours are too many to name, it names some, in order."""
        count, prefix = len(self._colours), ", ".join(self._coloured)
        named = np.unique(np.linspace(0, count - 1, min(count, _MOST_NAMED)).round().astype(int))
        entries = [(self._colours[n], {"color": _shades(count)[n], **_pattern(0)}) for n in named]
        if len(named) < count:
            prefix += f"\n({len(named)} of {count} named)"
        if self._patterned:
            patterns = list(islice(_combinations(self._data, self._patterned), _MOST_NAMED))
            entries = [(label, look | {"marker": ""}) for label, look in entries]
            heading = "\n".join(self._patterned)
            if len(patterns) < self.count // count:
                heading += f"\n({len(patterns)} of {self.count // count} named)"
            entries.append((literal(heading), {"linestyle": ""}))
            entries += [
                (", ".join(names), {"color": "0.3", **_pattern(n)})
                for n, (names, _) in enumerate(patterns)
            ]
        if self.count > _MOST_CURVES:
            prefix = f"{_MOST_CURVES:,} of {self.count:,} curves\n{prefix}"
        handles = [Line2D([], [], **{"markersize": 4, **look}) for _, look in entries]
        _legend(ax, handles, [label for label, _ in entries], prefix.replace(", ", "\n"))


def _legend(ax: Axes, handles: list[Any], labels: list[str], title: str) -> None:
    ax.legend(
        handles, labels, title=literal(title), frameon=False, fontsize="small",
        loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(labels) // 19,
    )  # fmt: skip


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
    require("plot.success", study, Study)
    ax, name = axes_or_new(ax), study._outcome(outcome)
    data = study.data[["probability", "low", "high"]].sel(outcome=name)
    key, *others = study.varied or [""]
    data = data if key else data.expand_dims({key: [""]})
    is_numeric = data[key].dtype.kind in "if"
    data = data.sortby(key) if is_numeric else data
    places = data[key].values if is_numeric else np.arange(data.sizes[key])
    curves = _Curves(data, others)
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
        _label_ticks(ax.xaxis, [_text(value) for value in data[key].values])
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif places.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=literal(key), ylabel=f"probability of {_text(name)}", ylim=(-0.02, 1.02))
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
    require("plot.measure", result, Trial, Study)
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
    curves = _Curves(series, result.varied)
    for look, curve in curves:
        time, mean, low, high = (each.values for each in curve.data_vars.values())
        ax.plot(time, mean, **look, markersize=2.5, linewidth=1.2)
        ax.fill_between(time, low, high, color=look["color"], alpha=curves.band_alpha, linewidth=0)
    if result.varied and legend:
        curves.explain(ax)
    return ax
