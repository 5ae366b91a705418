"""Many curves on one plot, each in a look of its own, with a legend."""

from collections.abc import Iterator
from itertools import islice
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...errors import warn
from ...scenario.describing.key_words import key_label, value_words
from ...scenario.tables.units import Units
from .colours import COLOURS, pattern
from .lettering import literal

_MOST_CURVES = 2000  # past this, matplotlib takes minutes and nothing can be seen
_MOST_NAMED = 24


def value_labels(data: Any, key: str) -> list[str]:
    return [literal(words) for words in value_words(key, data[key].values.tolist())]


def combinations(data: Any, keys: list[str]) -> Iterator[tuple[list[str], Any]]:
    labels = [value_labels(data, key) for key in keys]
    for place in np.ndindex(*(data.sizes[key] for key in keys)):
        names = [each[n] for each, n in zip(labels, place, strict=True)]
        yield names, data.isel(dict(zip(keys, place, strict=True)))


def _shades(count: int) -> Any:
    return COLOURS if count <= 6 else colormaps["viridis"](np.linspace(0, 0.9, count))


def _heading(keys: list[str], units: Units) -> str:
    return ",\n".join(fill(key_label(key, units), 22, break_long_words=False) for key in keys)


class Curves:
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
        self._colours = [", ".join(names) for names, _ in combinations(data, self._coloured)]
        self._shades = _shades(len(self._colours))

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Any]]:
        """Each curve's look and data."""
        looks = (
            (self._look(shade, number), curve)
            for shade, (_, part) in enumerate(combinations(self._data, self._coloured))
            for number, (_, curve) in enumerate(combinations(part, self._patterned))
        )
        return islice(looks, _MOST_CURVES)

    def _look(self, shade: int, number: int = 0) -> dict[str, Any]:
        """A few curves differ in pattern as well as colour, for print in grey."""
        return {"color": self._shades[shade], **pattern(shade if self.count <= 6 else number)}

    @property
    def has_patterns(self) -> bool:
        return bool(self._patterned) or 4 < self.count <= 6  # dashes alone tell four apart

    @property
    def band_alpha(self) -> float:
        return min(0.2, 2 / self.count)

    def explain(self, ax: Axes, units: Units) -> None:
        """A legend. If colours are too many to name, it names some, in order."""
        count, prefix = len(self._colours), _heading(self._coloured, units)
        named = np.unique(np.linspace(0, count - 1, min(count, _MOST_NAMED)).round().astype(int))
        entries = [(self._colours[n], self._look(n)) for n in named]
        if len(named) < count:
            prefix += f"\n({len(named)} of {count} named)"
        if self._patterned:
            patterns = list(islice(combinations(self._data, self._patterned), _MOST_NAMED))
            entries = [(label, look | {"marker": ""}) for label, look in entries]
            heading = _heading(self._patterned, units)
            if len(patterns) < self.count // count:
                heading += f"\n({len(patterns)} of {self.count // count} named)"
            entries.append((literal(heading), {"linestyle": ""}))
            for number, (names, _) in enumerate(patterns):
                entries.append((", ".join(names), {"color": "0.3", **pattern(number)}))
        if self.count > _MOST_CURVES:
            prefix = f"{_MOST_CURVES:,} of {self.count:,} curves\n{prefix}"
        handles = [Line2D([], [], **{"markersize": 4, **look}) for _, look in entries]
        add_legend(ax, handles, [label for label, _ in entries], prefix)


def legend_style(labels: list[str]) -> dict[str, Any]:
    columns = 1 + len(labels) // 20
    return {"frameon": False, "fontsize": "small", "title_fontsize": "small", "ncols": columns}


def add_legend(ax: Axes, handles: list[Any], labels: list[str], title: str) -> None:
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    ax.legend(handles, labels, title=literal(title), **beside, **legend_style(labels))


def move_legend_beside(ax: Axes, figure: Figure) -> None:
    """Beside the whole figure, so that a long one does not push the panels apart."""
    if legend := ax.get_legend():
        labels = [text.get_text() for text in legend.get_texts()]
        handles = [each for each in legend.legend_handles if each]
        title = legend.get_title().get_text()
        style = legend_style(labels)
        figure.legend(handles, labels, title=title, loc="outside right upper", **style)
        legend.remove()
