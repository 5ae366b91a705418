"""Colours that stay apart for colour-blind readers, and in grey.

A field behind fish is light, and whatever a fish leaves on it is dark.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from ...scenario.tables.fields import SCENT

# Okabe and Ito's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")
FOOD, LAND = "#E69F00", "#E8E4DC"
PALE_FIELD = ListedColormap(colormaps["Blues"](np.linspace(0, 0.42, 8)))  # bands show its slope
TRACK_TIME = ListedColormap(colormaps["inferno"](np.linspace(0.6, 0, 256)))
STATE = ListedColormap(colormaps["plasma"](np.linspace(0, 0.85, 256)))
OCCUPANCY = "magma_r"
_SPECIES = ("#B2182B", "#000000", "#0072B2", "#8A6500", "#AA4499", "#117733", "#666666")
_DASHES, _MARKERS = ("-", "--", ":", "-."), "os^DvPX*<>"
_DECADES = 10


def species_colour(number: int) -> str:
    return _SPECIES[number % len(_SPECIES)]


def pattern(number: int) -> dict[str, Any]:
    """Dashes and a marker, which tell lines apart without colour."""
    return {"linestyle": _DASHES[number % 4], "marker": _MARKERS[(number + number // 20) % 10]}


def species_look(number: int) -> dict[str, Any]:
    return {"color": species_colour(number), **pattern(number)}


def colour_scale(name: str, values: np.ndarray) -> Normalize:
    """Logarithmic for the scent, which fish follow where it is faintest."""
    values = values[np.isfinite(values)]
    if name != SCENT or values.min(initial=0) < -0.1 * values.max(initial=0):
        return Normalize(values.min(initial=np.inf), values.max(initial=-np.inf), clip=True)
    positive = values[values > 0] if (values > 0).any() else np.ones(1)
    lowest = max(positive.min(), positive.max() / 10**_DECADES) / 1.01
    return LogNorm(lowest, positive.max(), clip=True)
