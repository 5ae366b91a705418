# The public names. __init__.py reads this list, and so do editors and type checkers, for which
# `as` marks a name as exported.

from . import plot as plot
from .errors import InputError as InputError, ModelWarning as ModelWarning
from .export.paraview import write_paraview as write_paraview
from .export.report import write_report as write_report
from .export.trackers import export_tracks as export_tracks
from .paper.reproduce import reproduce as reproduce
from .pictures.of_trials.animation import animate as animate
from .results.loading import load_result as load_result
from .results.result import Trial as Trial
from .results.sensitivity import Sensitivity as Sensitivity
from .results.statistics.best import Best as Best
from .results.study import Study as Study
from .results.water import Field as Field, Water as Water
from .scenario.keys.from_python import (
    Force as Force,
    Solution as Solution,
    force as force,
    pair_force as pair_force,
)
from .scenario.loading import load as load
from .scenario.scenario import Scenario as Scenario
from .scenario.tables.domain import Current as Current, Domain as Domain, Opening as Opening
from .scenario.tables.fields import (
    Feeding as Feeding,
    NamedField as NamedField,
    Scent as Scent,
    Wall as Wall,
    Zone as Zone,
)
from .scenario.tables.outcomes import Measures as Measures, Outcome as Outcome, Region as Region
from .scenario.tables.school import Kicks as Kicks, School as School
from .scenario.tables.shapes import (
    Box as Box,
    Circle as Circle,
    Cylinder as Cylinder,
    Ellipse as Ellipse,
    Extrusion as Extrusion,
    File as File,
    Group as Group,
    Interval as Interval,
    LonLat as LonLat,
    Polygon as Polygon,
    Rectangle as Rectangle,
    Sphere as Sphere,
)
from .scenario.tables.sources import Food as Food, Source as Source
from .scenario.tables.species import Hunt as Hunt, Species as Species
from .scenario.tables.states import InnerState as InnerState
from .scenario.tables.time import Time as Time
from .scenario.tables.units import Units as Units
from .study.check import Check as Check, check as check
from .study.mesh_and_scent import (
    make_mesh as make_mesh,
    solve_current as solve_current,
    solve_field as solve_field,
    solve_scent as solve_scent,
)
from .study.sensitivity import sensitivity as sensitivity
from .study.simulate import simulate as simulate
from .study.sweep import sweep as sweep
from .tracking.fit import fit as fit
from .tracking.fitting.result import Fit as Fit
from .tracking.tracks import tracks as tracks
