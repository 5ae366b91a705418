"""Pictures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them.

`designs`, `main_effects` and `small_multiples` have several panels, and return a figure.
"""

from .pictures.occupancy import occupancy
from .pictures.of_studies.design_plots import designs
from .pictures.of_studies.grid_plots import main_effects, sensitivity, small_multiples
from .pictures.of_studies.study_plots import curve, heat_map, outcomes, success
from .pictures.of_trials.fish_plots import snapshot, tracks
from .pictures.of_trials.perspective import perspective
from .pictures.time_plots import latency, measure
from .pictures.water_plots import current, depth, mesh, scent

__all__ = ["curve", "designs", "heat_map", "latency", "main_effects", "measure", "mesh"]
__all__ += ["occupancy", "outcomes", "perspective", "scent", "sensitivity", "small_multiples"]
__all__ += ["snapshot", "success", "tracks", "current", "depth"]
