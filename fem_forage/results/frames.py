"""Parts of a trial, for pictures and exports."""

from typing import TYPE_CHECKING

import numpy as np

from .result import Trial

if TYPE_CHECKING:
    import xarray


def thinned(trial: Trial, frames: int, fish: int | None = None) -> "xarray.Dataset":
    """The trial's data with about so many frames and fish at most. The last frame stays."""
    total, size, _ = trial.position.shape
    picked = np.unique(np.append(np.arange(0, total, -(-total // frames)), total - 1))
    shown = np.arange(0, size, -(-size // (fish or size)))
    if len(shown) == size:
        return trial.data.isel(time=picked)
    firsts = np.unique(species_numbers(trial.data), return_index=True)[1]  # a lone predator stays
    return trial.data.isel(time=picked, fish=np.union1d(shown, firsts))


def species_names(data: "xarray.Dataset") -> list[str]:
    """Of those that have fish, in the scenario's order."""
    return list(dict.fromkeys(map(str, data["species"].values))) if "species" in data else []


def species_numbers(data: "xarray.Dataset") -> np.ndarray:
    """Each fish's place in `species_names`. The fish of a species follow each other."""
    if "species" not in data:
        return np.zeros(data.sizes["fish"], np.int64)
    names = data["species"].values
    return np.append(0, np.cumsum(names[1:] != names[:-1]))
