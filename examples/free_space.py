"""Schooling in unbounded space of one, two and three dimensions."""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
starts = {1: ff.Interval(0, 2), 2: ff.Circle((0, 0), 0.6), 3: ff.Sphere((0, 0, 0), 0.5)}
trials = {
    dimension: ff.simulate(ff.Scenario(school=ff.School(size=20, start=start)), seed=1)
    for dimension, start in starts.items()
}

figure, ax = plt.subplots(layout="constrained")
for dimension, trial in trials.items():
    ax.plot(trial.time, trial.data["diameter"], label=f"{dimension}D")
ax.set(xlabel="time", ylabel="diameter")
ax.legend()
figure.savefig(out / "diameter.png")
