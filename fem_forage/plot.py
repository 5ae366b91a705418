"""Pictures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

from .pictures.fish_plots import occupancy, snapshot, tracks
from .pictures.study_plots import heat_map, measure, outcomes, success
from .pictures.water_plots import mesh, scent

__all__ = [
    "heat_map",
    "measure",
    "mesh",
    "occupancy",
    "outcomes",
    "scent",
    "snapshot",
    "success",
    "tracks",
]
