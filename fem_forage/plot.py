"""Pictures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

from .output.fish_plots import occupancy, snapshot, tracks
from .output.study_plots import heat_map, measure, outcomes, success
from .output.water_plots import mesh, scent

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
