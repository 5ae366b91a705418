"""Does a school form without any walls?

Twenty scattered fish gather in one, two and three dimensions. The more dimensions they have, the
smaller is the school's diameter.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
starts = {1: ff.Interval(0, 2), 2: ff.Circle((0, 0), 0.6), 3: ff.Sphere((0, 0, 0), 0.5)}
trials = {
    dimension: ff.simulate(ff.Scenario(school=ff.School(size=20, start=start)), seed=1)
    for dimension, start in starts.items()
}

figure, axes = plt.subplot_mosaic(
    "12;3d", per_subplot_kw={"3": {"projection": "3d"}}, figsize=(10, 8), layout="constrained"
)
ff.plot.tracks(trials[1], axes["1"], legend=False)
ff.plot.tracks(trials[2], axes["2"])
ff.plot.perspective(trials[3], axes["3"])
for (dimension, trial), dashes in zip(trials.items(), ("-", "--", ":"), strict=True):
    axes[str(dimension)].set_title(f"{dimension}D")
    axes["d"].plot(trial.time, trial.data["diameter"], dashes, label=f"{dimension}D")
axes["d"].set(xlabel="time", ylabel="diameter of the school", ylim=(0, None))
axes["d"].legend()
figure.savefig(out / "figure.png", bbox_inches="tight")
