"""How do a bait's plume and its visitors change over a tide?

The plume swings round with the tide. Most fish come in the hour after it turns, when the plume
reaches those that have not smelt it yet. They keep to the bed, where the tide does not carry them,
and head upstream while they smell the bait.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
hour = 3600
scenario = ff.Scenario(
    units=ff.Units(length="m", time="s"),
    parameters={"tide": 12.42 * hour},
    domain=ff.Domain(outline=ff.Rectangle((-200, -100), (200, 100)), cell_size=10),
    current=ff.Current(
        values=["0.2 * sin(2 * pi * t / tide)", "0.04 * cos(2 * pi * t / tide)"], drift=0
    ),
    food=[ff.Food(shape=ff.Circle((0, 0), 3), density=0.1)],
    scent=ff.Scent(diffusion=2, decay=0.002, accuracy=0.1),
    school=ff.School(
        size=50,
        start=ff.Rectangle((-200, -100), (200, 100)),
        cruising_speed="0.2 - 0.17 * inside('camera')",  # they linger at the bait
        cruising_rate=0.2,
        velocity_noise=(0.01, 0.03),
        rheotaxis="0.5 * (scent > 0.05)",
        sensitivity=0,
        noise=0,
        attraction=0,
        alignment=0,
        wall_avoidance=0,
    ),
    regions=[ff.Region(name="camera", shape=ff.Circle((0, 0), 15))],
    states={"seen": ff.InnerState(rate="(inside('camera') - seen) / 600")},  # over ten minutes
    measures=ff.Measures(samples=49),
    time=ff.Time(duration=12 * hour, step=2, save_interval=hour / 4),
)
trial = ff.simulate(scenario, seed=1)
study = ff.sweep(scenario, trials=32, seed=1, progress=True)

figure, axes = plt.subplot_mosaic("abc;ddd", figsize=(13, 6), layout="constrained")
for name, hours in zip("abc", (3, 6.25, 9.25), strict=True):
    ff.plot.snapshot(trial, hours * hour, axes[name], legend=name == "b")
ff.plot.measure(study, "state:seen", axes["d"]).set_ylabel("share of the fish on camera")
figure.savefig(out / "figure.png", bbox_inches="tight")
