# The public names. __init__.py reads this list, and so do editors and type checkers.

from . import plot
from .errors import InputError, ModelWarning
from .export.paraview import write_paraview
from .export.report import write_report
from .export.trackers import export_tracks
from .paper.reproduce import reproduce
from .pictures.of_trials.animation import animate
from .results.loading import load_result
from .results.result import Trial
from .results.sensitivity import Sensitivity
from .results.statistics.best import Best
from .results.study import Study
from .results.water import Field, Water
from .scenario.keys.from_python import Force, Solution, force, pair_force
from .scenario.loading import load
from .scenario.scenario import Scenario
from .scenario.tables.current import Current
from .scenario.tables.domain import Domain
from .scenario.tables.fields import NamedField, Wall
from .scenario.tables.outcomes import Measures, Outcome, Region
from .scenario.tables.scent import Feeding, Scent, Zone
from .scenario.tables.school import School
from .scenario.tables.shapes import (
    Box,
    Circle,
    Cylinder,
    Ellipse,
    Extrusion,
    File,
    Group,
    Interval,
    LonLat,
    Polygon,
    Rectangle,
    Sphere,
)
from .scenario.tables.sources import Food, Source
from .scenario.tables.species import Hunt, Species
from .scenario.tables.time import Time
from .scenario.tables.units import Units
from .study.check import Check, check
from .study.mesh_and_scent import make_mesh, solve_field, solve_scent
from .study.sensitivity import sensitivity
from .study.simulate import simulate
from .study.sweep import sweep
from .tracking.fit import fit
from .tracking.fitting.result import Fit
from .tracking.tracks import tracks
