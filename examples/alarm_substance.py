"""How far does an alarm substance drive a school?

An injured fish leaks it, and it spreads. The harder the others flee it, the less of it they meet.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    domain=ff.Domain(outline=ff.Rectangle((-40, -25), (40, 25))),
    fields={"alarm": ff.NamedField(diffusion=4, decay=0.05, initial=0, radius=6)},
    school=ff.School(spacing=4, core=0.5, drag=1, noise=0.3, max_speed=30, wall_range=2),
    species={
        "minnow": ff.Species(size=30, start=ff.Circle((0, 0), 8), follows={"alarm": -400}),
        "injured": ff.Species(positions=[(2, 0)], noise=0, releases={"alarm": 1}, ignores="minnow"),
    },
    time=ff.Time(duration=20, step=0.05, save_interval=0.5),
    measures=ff.Measures(samples=41),
)
study = ff.sweep(
    scenario, {"species.minnow.follows.alarm": [0, -25, -100, -400]}, trials=16, seed=1
)
print(study.compare(0, -400).query("measure == 'final_sensed:alarm:minnow'"))
trial = ff.simulate(scenario, seed=1)

figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
for ax, time in zip(axes.flat, (1, 5, 20), strict=False):
    ff.plot.snapshot(trial, time, ax, legend=time == 20)
ff.plot.measure(study, "sensed:alarm:minnow", axes[1, 1]).set_ylabel("alarm around a minnow")
figure.savefig(out / "figure.png", bbox_inches="tight")
