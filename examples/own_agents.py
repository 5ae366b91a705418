"""Can agents that are not fish use the field and the walls?

Cells swim up a scent by turning less when they head up its gradient. They take a few lines of
NumPy, in a tank made with pygmsh. Until they meet a wall, they drift at the speed
that theory gives.
"""

import matplotlib.pyplot as plt
import numpy as np
import pygmsh
from _common import output_folder

import fem_forage as ff

with pygmsh.occ.Geometry() as model:
    model.characteristic_length_max = 0.15
    model.boolean_difference(model.add_rectangle((0, 0, 0), 8, 4), model.add_disk((5, 2), 0.6))
    tank = ff.Domain(mesh=model.generate_mesh())
scent = ff.solve_scent(ff.Scenario(domain=tank, food=ff.Food(shape=ff.Circle((7, 2), 0.2))))

speed, turning, bias, step = 1.0, 20.0, 0.6, 0.002
random = np.random.default_rng(1)
place, angle = np.tile([1.5, 2.3], (2000, 1)), random.uniform(0, 2 * np.pi, 2000)
places, uphill = [], []
for number in range(10_000):
    slope = scent.gradient(place)
    off_course = angle - np.arctan2(slope[:, 1], slope[:, 0])
    angle += random.normal(0, np.sqrt(2 * turning * (1 - bias * np.cos(off_course)) * step))
    stroke = speed * step * np.column_stack([np.cos(angle), np.sin(angle)])
    last, place = place, scent.reflect(place, place + stroke)
    uphill.append(np.mean(((place - last) * slope).sum(axis=1) / np.hypot(*slope.T)) / step)
    if number % 10 == 0:
        places.append(place)
drift = np.mean(uphill[200:1500])  # once headings have settled, and before the walls
exact = speed * (1 - np.sqrt(1 - bias**2)) / bias

ax = ff.plot.scent(scent)
ax.plot(*np.transpose(places, (2, 0, 1))[..., :8], color="white", linewidth=0.6)
ax.set_title(f"drift up the gradient: {drift:.3f}; in theory {exact:.3f}")
plt.savefig(output_folder(__file__) / "figure.png", bbox_inches="tight")
