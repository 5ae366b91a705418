"""What does a school do when its food runs out?

It empties the nearer patch, whose scent then fades, and moves on to the next.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.Scenario(
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (4, 2))),
    food=[
        ff.Food(shape=ff.Circle((1.2, 1.3), 0.1), density=8, amount=1),
        ff.Food(shape=ff.Circle((3.2, 0.6), 0.1), density=8, amount=2),
    ],
    feeding=ff.Feeding(rate=0.01),
    school=ff.School(start=ff.Circle((0.4, 0.5), 0.3), drag=0.5),
    time=ff.Time(duration=50, save_interval=2),
)
trial = ff.simulate(scenario, seed=1)
print("eaten per fish:", float(trial.data["eaten_per_fish"]))
ff.write_paraview(trial, out, overwrite=True)

figure, axes = plt.subplots(2, 2, figsize=(11, 6), layout="constrained")
for ax, time in zip(axes.flat, (8, 20, 34), strict=False):
    ff.plot.snapshot(trial, time, ax, legend=time == 34)
near, far = trial.data["food_remaining"].T
axes[1, 1].plot(trial.time, near, label="near patch")
axes[1, 1].plot(trial.time, far, "--", label="far patch")
axes[1, 1].set(xlabel="time", ylabel="food left")
axes[1, 1].legend()
figure.savefig(out / "figure.png", bbox_inches="tight")
