"""Can the fish follow a field whose equation is not built in?

Here the water flows round a pillar by Stokes's equation, and bacteria use up its oxygen. Both are
solved with scikit-fem on the tank's mesh. The fish drift in the one, and swim up the other.
"""

import matplotlib.pyplot as plt
import numpy as np
import skfem
from _common import output_folder
from skfem.helpers import ddot, div, dot, grad

import fem_forage as ff

out = output_folder(__file__)
# A current is linear in each cell, so the gaps beside the pillar need several cells across.
pillar = ff.Circle((1.5, 0.75), 0.3)
tank = ff.Domain(outline=ff.Rectangle((0, 0), (4, 1.5)), obstacles=pillar, cell_size=0.06)
water = ff.make_mesh(ff.Scenario(domain=tank))
mesh = skfem.MeshTri(water.points.T.copy(), water.cells.T.copy())


@skfem.BilinearForm
def stokes(u, p, v, q, _):
    return ddot(grad(u), grad(v)) - p * div(v) - q * div(u)


# A parabola flows in on the left. The water sticks to the walls, and leaves freely on the right.
both = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()) * skfem.ElementTriP1())
walls = both.get_dofs(mesh.facets_satisfying(lambda x: x[0] < 4, boundaries_only=True))
inlet, state = both.get_dofs(lambda x: x[0] == 0).all("u^1^1"), both.zeros()
state[inlet] = 0.4 * both.doflocs[1, inlet] * (1.5 - both.doflocs[1, inlet])
held = walls.all(["u^1^1", "u^2^1"])
state = skfem.solve(*skfem.condense(stokes.assemble(both), x=state, D=held))
(velocity, velocity_basis), _ = both.split(state)


@skfem.BilinearForm
def uptake(u, v, w):
    """At the saturating rate 0.05 U / (0.1 + U), with the last round's U below the line."""
    return 0.02 * dot(grad(u), grad(v)) + (dot(w.flow, grad(u)) + 0.05 * u / (0.1 + w.last)) * v


basis = velocity_basis.with_element(skfem.ElementTriP2())
flow, oxygen, change = velocity_basis.interpolate(velocity), basis.ones(), 1.0
while change > 1e-6:
    matrix = uptake.assemble(basis, flow=flow, last=basis.interpolate(oxygen))
    better = skfem.solve(*skfem.condense(matrix, x=oxygen, D=basis.get_dofs(lambda x: x[0] == 0)))
    oxygen, change = better, np.abs(better - oxygen).max()

scenario = ff.Scenario(
    domain=tank,
    current=ff.Current(values=ff.Solution(velocity_basis, velocity)),
    fields={"oxygen": ff.NamedField(values=ff.Solution(basis, oxygen))},
    school=ff.School(start=ff.Rectangle((3.2, 0.3), (3.8, 1.2)), drag=1, follows={"oxygen": 2}),
    time=ff.Time(duration=40),
)
trial = ff.simulate(scenario, seed=1)

figure, (top, bottom) = plt.subplots(2, figsize=(9, 7.5), layout="constrained")
ff.plot.scent(trial.fields["oxygen"], top)
ff.plot.tracks(trial, bottom)
figure.savefig(out / "figure.png", bbox_inches="tight")
