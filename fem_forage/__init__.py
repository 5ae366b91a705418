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
    from .output.animation import animate
    from .output.export import export_tracks
    from .output.paraview import write_paraview
    from .output.report import write_report
    from .output.reproduction import reproduce
    from .scenario.loading import load
    from .scenario.model import Scenario
    from .scenario.python import force, pair_force
    from .scenario.shapes import (
        Box,
        Circle,
        Cylinder,
        Ellipse,
        Extrusion,
        File,
        Group,
        Interval,
        Polygon,
        Rectangle,
        Sphere,
    )
    from .scenario.tables import (
        Current,
        Domain,
        Feeding,
        Food,
        Measures,
        Outcome,
        Scent,
        School,
        Time,
        Zone,
    )
    from .study.checking import check
    from .study.results import Study, Trial, load_result
    from .study.running import make_mesh, simulate, solve_scent, sweep
    from .study.scene import Field, Water

_HOMES = {
    "errors": ("InputError", "ModelWarning"),
    "scenario.model": ("Scenario",),
    "scenario.loading": ("load",),
    "scenario.python": ("force", "pair_force"),
    "scenario.tables": (
        *("Current", "Domain", "Feeding", "Food", "Measures"),
        *("Outcome", "Scent", "School", "Time", "Zone"),
    ),
    "scenario.shapes": (
        *("Box", "Circle", "Cylinder", "Ellipse", "Extrusion", "File"),
        *("Group", "Interval", "Polygon", "Rectangle", "Sphere"),
    ),
    "study.scene": ("Field", "Water"),
    "study.results": ("Study", "Trial", "load_result"),
    "study.running": ("make_mesh", "simulate", "solve_scent", "sweep"),
    "study.checking": ("check",),
    "output.animation": ("animate",),
    "output.export": ("export_tracks",),
    "output.paraview": ("write_paraview",),
    "output.report": ("write_report",),
    "output.reproduction": ("reproduce",),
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
