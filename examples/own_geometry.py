"""Does the school find the food in my own tank or lake?

Schools swim in a maze from an SVG drawing, a round tank from a DXF file, a lake from a map,
and a shapely polygon.
"""

import matplotlib.pyplot as plt
import shapely
from _common import GEOMETRY, output_folder

import fem_forage as ff

out = output_folder(__file__)
scenarios = [ff.load(GEOMETRY / f"{name}.toml") for name in ("maze", "round_tank", "lake")]

bend = shapely.LineString([(0, 0), (3, 0), (3, 2), (0.5, 2)]).buffer(0.5)
scenarios.append(
    ff.Scenario(
        name="bend",
        domain=ff.Domain(outline=bend, obstacles=[ff.Ellipse((3.1, 1), (0.3, 0.1), 90)]),
        food=[ff.Food(shape=ff.Circle((0.7, 2), 0.05))],
        scent=ff.Scent(diffusion=0.5),
        school=ff.School(start=ff.Circle((0.2, 0), 0.3)),
    )
)

trials = {scenario.title: ff.simulate(scenario, seed=1) for scenario in scenarios}
figure, axes = plt.subplots(2, 2, figsize=(12, 9), layout="constrained")
for ax, (name, trial) in zip(axes.flat, trials.items(), strict=True):
    ff.plot.tracks(trial, ax).set_title(f"{name}: {trial.outcome}")
figure.savefig(out / "figure.png", bbox_inches="tight")
