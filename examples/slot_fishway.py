"""Where do fish rest in a slot fishway?

Behind the baffles and in the corners, and not in the large eddies, which turn too fast. These fish
head upstream faster than the water until they tire. The flow never settles, so a warning says that
this is its mean over time.
"""

import matplotlib.pyplot as plt
import numpy as np
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
baffles = [
    ff.Rectangle((x, low), (x + 0.1, high))
    for x in (1.5, 4.5, 7.5)
    for low, high in ((0, 1.8), (2.1, 2.5))
]
scenario = ff.Scenario(
    units=ff.Units(length="m", time="s"),
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (10.5, 2.5)), obstacles=baffles, depth=1),
    current=ff.Current(
        openings=[
            ff.Opening(shape=ff.Rectangle((-1, 0), (0, 2.5)), discharge=0.3),
            ff.Opening(shape=ff.Rectangle((10.5, 0), (11, 2.5))),
        ],
        viscosity=0.0015,  # a Reynolds number of 200
    ),
    school=ff.School(
        size=200,
        start=ff.Rectangle((1.6, 0), (10.5, 2.5)),
        cruising_speed="0.03 + 1.5 * water_speed * (1 - fatigue)",
        cruising_rate=5,
        rheotaxis=10,
        velocity_noise=(0.02, 0.05),
        max_speed=3,
        noise=0,
        spacing=0.1,
        core=0.5,
        attraction=0,
        alignment=0,
        wall_avoidance=0,
    ),
    states={"fatigue": ff.InnerState(rate="speed**3 / 30 - fatigue / 10", max=1)},
    time=ff.Time(duration=120, step=0.02),
)
water = ff.solve_current(scenario)
trial = ff.simulate(scenario, seed=1)

places = trial.position.values[-100:]  # in the second minute
is_resting = np.linalg.norm(trial.velocity.values[-100:], axis=2) < 0.15
axes = ff.plot.current(water, plt.figure(figsize=(11, 3.8), layout="compressed").add_subplot())
axes.plot(*places[is_resting].T, ".", color="firebrick", markersize=2, alpha=0.3)
axes.set_title("Red dots: fish that swim slower than 0.15 m/s")
axes.figure.savefig(out / "figure.png", bbox_inches="tight")
