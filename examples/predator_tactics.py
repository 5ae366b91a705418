"""Is a fish safer in a larger school?

A pike chases the nearest minnow, or aims at the middle of the school. A larger school loses its
first fish sooner, but each fish's risk is highest when it is alone.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
fish = ff.load("y-maze").school.model_dump(exclude={"size", "sensitivity", "start"})
hunt = ff.Hunt(prey="minnow", strength=30, reach=1.5, handling_time=3)
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    domain=ff.Domain(outline=ff.Circle((0, 0), 100), refinement=0.3),
    school=fish,
    species={
        "minnow": ff.Species(start=ff.Circle((0, 0), 10), flight=80, flight_range=10),
        "pike": ff.Species(size=1, start=ff.Circle((-70, 0), 10), hunts=hunt),
    },
    time=ff.Time(duration=30, step=0.04),
)
vary = {
    "species.minnow.size": [1, 2, 5, 10, 20, 40],
    "species.pike.hunts.tactic": ["nearest", "center"],
}
study = ff.sweep(scenario, vary, trials=64, seed=1)
print(study.compare((20, "nearest"), (20, "center")).query("measure == 'captures'"))

figure, axes = plt.subplots(1, 3, figsize=(15, 5), layout="constrained")
ff.plot.tracks(ff.simulate(scenario.with_values({"time.duration": 12}), seed=1), axes[0])
ff.plot.curve(study, "surviving_share", axes[1])
ff.plot.curve(study, "first_capture", axes[2])
figure.savefig(out / "figure.png", bbox_inches="tight")
