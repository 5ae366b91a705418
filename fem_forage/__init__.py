"""Fish schools that forage on a finite-element scent field.

    import fem_forage as ff

    study = ff.sweep(ff.load("paper-2"), {"school.size": range(2, 21)}, trials=200, seed=1)

Only the names in `__all__` are public. Each is imported when first used, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:  # for editors and type checkers
    from . import plot
    from .errors import InputError, ModelWarning
    from .export.paraview import write_paraview
    from .export.report import write_report
    from .export.trackers import export_tracks
    from .paper.reproduce import reproduce
    from .pictures.animation import animate
    from .results.loading import load_result
    from .results.result import Trial
    from .results.study import Study
    from .results.water import Field, Water
    from .scenario.current import Current
    from .scenario.domain import Domain
    from .scenario.fields import NamedField, Wall
    from .scenario.from_python import Solution, force, pair_force
    from .scenario.loading import load
    from .scenario.outcomes import Measures, Outcome, Region
    from .scenario.scenario import Scenario
    from .scenario.scent import Feeding, Scent, Zone
    from .scenario.school import School
    from .scenario.shapes import (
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
    from .scenario.sources import Food, Source
    from .scenario.species import Hunt, Species
    from .scenario.time import Time
    from .scenario.units import Units
    from .study.check import check
    from .study.mesh_and_scent import make_mesh, solve_field, solve_scent
    from .study.sensitivity import sensitivity
    from .study.simulate import simulate
    from .study.sweep import sweep
    from .tracking.fit import fit
    from .tracking.fitting.result import Fit
    from .tracking.tracks import tracks

_HOMES = {
    "errors": ("InputError", "ModelWarning"),
    "scenario.scenario": ("Scenario",),
    "scenario.loading": ("load",),
    "scenario.from_python": ("Solution", "force", "pair_force"),
    "scenario.domain": ("Domain",),
    "scenario.scent": ("Feeding", "Scent", "Zone"),
    "scenario.sources": ("Food", "Source"),
    "scenario.fields": ("NamedField", "Wall"),
    "scenario.species": ("Hunt", "Species"),
    "scenario.units": ("Units",),
    "scenario.current": ("Current",),
    "scenario.school": ("School",),
    "scenario.time": ("Time",),
    "scenario.outcomes": ("Measures", "Outcome", "Region"),
    "scenario.shapes": (
        *("Box", "Circle", "Cylinder", "Ellipse", "Extrusion", "File"),
        *("Group", "Interval", "LonLat", "Polygon", "Rectangle", "Sphere"),
    ),
    "results.water": ("Field", "Water"),
    "results.result": ("Trial",),
    "results.study": ("Study",),
    "results.loading": ("load_result",),
    "study.mesh_and_scent": ("make_mesh", "solve_field", "solve_scent"),
    "study.simulate": ("simulate",),
    "study.sweep": ("sweep",),
    "study.sensitivity": ("sensitivity",),
    "study.check": ("check",),
    "tracking.tracks": ("tracks",),
    "tracking.fit": ("fit",),
    "tracking.fitting.result": ("Fit",),
    "pictures.animation": ("animate",),
    "export.trackers": ("export_tracks",),
    "export.paraview": ("write_paraview",),
    "export.report": ("write_report",),
    "paper.reproduce": ("reproduce",),
}
__all__ = sorted(["plot", *(name for names in _HOMES.values() for name in names)])


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module(".plot", __name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"module 'fem_forage' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
