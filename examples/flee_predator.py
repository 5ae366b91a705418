"""How much feeding time does the fear of a patrolling predator cost?

A predator circles past their food, whatever they do. It is a field of danger, which they flee. The
harder they flee, the less of their time they spend at the food. For a predator that hunts, see
predator_tactics.py.
"""

import math

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
ORBIT, PACE = 25, 0.4  # cm, and radians a second
DANGER = "exp(-((x - orbit * cos(pace * t))**2 + (y - orbit * sin(pace * t))**2) / 20**2)"

fish = ff.load("y-maze").school.model_dump()
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    parameters={"orbit": ORBIT, "pace": PACE, "flight": 0},
    domain=ff.Domain(outline=ff.Circle((0, 0), 45)),
    fields={"danger": ff.NamedField(values=DANGER, accuracy=0.05)},
    food=ff.Food(shape=ff.Circle((0, 20), 2)),
    scent=ff.Scent(diffusion=100, decay=0.2),
    school={**fish, "size": 8, "start": ff.Circle((0, 20), 8), "sensitivity": 100}
    | {"follows": {"danger": "-flight"}},
    regions=ff.Region(name="bed", shape=ff.Circle((0, 20), 15)),
    time=ff.Time(duration=60, step=0.04),
)
study = ff.sweep(
    scenario, {"parameters.flight": [0, 100, 200, 300, 500, 800, 1200]}, trials=24, seed=1
)
trial = ff.simulate(scenario.with_values({"parameters.flight": 800}), seed=1)

figure, axes = plt.subplots(1, 3, figsize=(14, 4.8), layout="constrained")
for ax, time in zip(axes, (2, 4.4), strict=False):
    ff.plot.snapshot(trial, time, ax, field="danger", legend=time > 4)
    place = ORBIT * math.cos(PACE * time), ORBIT * math.sin(PACE * time)
    ax.add_patch(plt.Circle((0, 0), ORBIT, fill=False, color="0.4", linewidth=0.6))
    ax.plot(*place, "k*", markersize=14)
    ax.annotate("predator", place, xytext=(7, 5), textcoords="offset points")
    ax.text(0, -ORBIT - 1, "its round", ha="center", va="top")
ff.plot.curve(study, "time_share", axes[2])
axes[2].set(
    xlabel="strength of flight (cm²/s²)", ylabel="share of time on the bed of food", ylim=(0, 1)
)
figure.savefig(out / "figure.png", bbox_inches="tight")
