from importlib.util import find_spec

import numpy as np
import skfem
from matplotlib.tri import Triangulation

import fem_forage as ff

from .timing import best_seconds, show


def million_points() -> None:
    """random points in configuration III, on one thread, per point"""
    scent = ff.solve_scent("paper-3")
    points = np.random.default_rng(0).uniform((0, 0), (7, 4), (1_000_000, 2))
    ours = 1e3 * best_seconds(lambda: scent.gradient(points))
    show("fem_forage, with the gradient", f"{ours:.0f} ns")
    finder = Triangulation(*scent.points.T, scent.cells).get_trifinder()
    others = {"matplotlib's trifinder, cell only": 1e3 * best_seconds(lambda: finder(*points.T), 1)}
    if find_spec("numba_celltree"):
        from numba_celltree import CellTree2d

        tree = CellTree2d(scent.points, scent.cells, -1)
        others["numba-celltree, cell only, on all cores"] = 1e3 * best_seconds(
            lambda: tree.locate_points(points)
        )
    basis = skfem.Basis(
        skfem.MeshTri(scent.points.T.copy(), scent.cells.T.copy()), skfem.ElementTriP2()
    )
    few = points[scent.contains(points)][:1000].T  # it cannot take a million, nor one outside
    others["scikit-fem's probes, 1,000 points"] = 1e6 * best_seconds(lambda: basis.probes(few), 1)
    for name, cost in others.items():
        show(name, f"{cost:,.0f} ns", f"{cost / ours:.1f} x")
