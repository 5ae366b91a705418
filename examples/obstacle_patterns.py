"""How does a school meet a round obstacle?

In one of four patterns, by its speed alone. The paper names them but gives no parameters, so those
are this project's own, as are the rules that tell the patterns apart.

The rules, in order:

  Separation        it ends as more than one group
  Pass and Reunion  it split, and ends as one group beyond the obstacle
  Pullback          it stretched to over 1.5 times its diameter, and ends before the obstacle
  Rebound           it never stretched so far, and ends before the obstacle
"""

import matplotlib.pyplot as plt
import numpy as np
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)


def pattern(trial):
    data = trial.data
    is_beyond = data["center"].sel(space="x")[-1] > 0
    if data["groups"][-1] > 1:
        return "Separation"
    if is_beyond:
        return "Pass and Reunion" if data["max_groups"] > 1 else "none of the four"
    return "Pullback" if data["max_diameter"] > 1.5 * data["diameter"][0] else "Rebound"


# A school at rest, mirrored about the x axis so that it meets the obstacle squarely.
upper = np.random.default_rng(1).uniform((-0.15, 0.02), (0.15, 0.15), (10, 2))
settling = ff.School(positions=np.vstack([upper, upper * (1, -1)]), noise=0)
resting = ff.simulate(ff.Scenario(school=settling), seed=1).position[-1].values
approach = ff.Scenario(
    domain=ff.Domain(obstacles=[ff.Circle((0, 0), 0.2)]),
    school=ff.School(
        positions=resting - (1.2, 0),
        attraction=10,
        alignment=0.2,
        wall_avoidance=3,
        noise=1e-4,
        max_speed=10,
    ),
    time=ff.Time(duration=8, step=0.002),
    measures=ff.Measures(group_distance=0.3),
)

trials = {}
figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
for ax, speed in zip(axes.flat, (0.7, 1.2, 1.7, 3), strict=True):
    trials[speed] = ff.simulate(approach.with_values({"school.velocities": [speed, 0]}), seed=1)
    ff.plot.tracks(trials[speed], ax, legend=speed == 3)
    ax.set(title=f"speed {speed}: {pattern(trials[speed])}", xlim=(-1.6, 3), ylim=(-1.4, 1.4))
figure.savefig(out / "figure.png", bbox_inches="tight")
