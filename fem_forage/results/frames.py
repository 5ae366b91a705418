"""Parts of a trial, for pictures and exports."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .result import Trial
from .water import Field

if TYPE_CHECKING:
    import xarray


def scent_at(trial: Trial, frame: int) -> Field | None:
    """The scent as it was at a frame, which differs from the steady one if fish eat."""
    steady = trial.scent
    if steady is None or "scent" not in trial.data:
        return steady
    return Field(replace(steady._solved, values=trial.data["scent"][frame].values), steady._marks)


def thinned(trial: Trial, frames: int, fish: int | None = None) -> "xarray.Dataset":
    """The trial's data with about so many frames and fish at most. The last frame stays."""
    total, size, _ = trial.position.shape
    picked = np.unique(np.append(np.arange(0, total, -(-total // frames)), total - 1))
    return trial.data.isel(time=picked, fish=slice(None, None, -(-size // (fish or size))))
