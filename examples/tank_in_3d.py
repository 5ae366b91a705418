"""How much sooner does a keener nose find the food, in a tank with depth?

The school dives round a pillar. The example also writes one trial for ParaView.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.Scenario(
    domain=ff.Domain(
        outline=ff.Box((0, 0, 0), (3, 1.5, 1)),
        obstacles=[ff.Cylinder((1.5, 0.6, 0), (1.5, 0.6, 1), 0.25)],
    ),
    food=[ff.Food(shape=ff.Sphere((2.5, 0.9, 0.3), 0.08))],
    school=ff.School(start=ff.Box((0.2, 0.4, 0.4), (0.7, 1.1, 0.9)), drag=0.1),
    time=ff.Time(duration=30, save_interval=0.25),
)
study = ff.sweep(scenario, {"school.sensitivity": [0.5, 0.7, 1, 2, 3, 5]}, trials=16, seed=1)
print(study.medians.query("measure == 'arrival_time'"))
trial = ff.simulate(scenario, seed=1)
ff.write_paraview(trial, out, overwrite=True)

figure = plt.figure(figsize=(11, 4.6), layout="constrained")
ff.plot.perspective(trial, figure.add_subplot(1, 2, 1, projection="3d"))
ff.plot.curve(study, "arrival_time", figure.add_subplot(1, 2, 2)).set_ylim(0)
figure.savefig(out / "figure.png", bbox_inches="tight")
