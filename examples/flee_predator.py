"""An own force: fish flee a predator that circles the middle of the tank."""

import math

import matplotlib.pyplot as plt
import numpy as np
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)


@ff.force
def flee(x, v, t, *, strength=1.0, reach=0.4, orbit=0.8, pace=0.3):
    away = x - (2 + orbit * math.cos(pace * t), 2 + orbit * math.sin(pace * t))
    distance = np.linalg.norm(away)
    return strength * math.exp(-distance / reach) * away / distance


scenario = ff.Scenario(
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (4, 4))),
    food=[ff.Food(shape=ff.Circle((2, 2.9), 0.04), density=10)],
    school=ff.School(start=ff.Circle((2, 3.2), 0.3), drag=0.5),
    time=ff.Time(duration=40),
    outcomes=[
        ff.Outcome(name="still at the food", center_inside=ff.Circle((2, 2.9), 0.3)),
        ff.Outcome(name="driven off"),
    ],
    forces=[flee],
)
study = ff.sweep(scenario, {"forces.flee.strength": [0, 1, 2, 4, 8]}, trials=24, seed=1)
print(study.summary)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
ff.plot.tracks(ff.simulate(scenario.with_values({"forces.flee.strength": 4}), seed=1), left)
left.add_patch(plt.Circle((2, 2), 0.8, fill=False, linestyle=":"))
ff.plot.outcomes(study, right)
figure.savefig(out / "predator.png")
