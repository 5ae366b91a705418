"""How few fish need to know the way?

Leaders prefer to swim to the right, and the others only school. A handful of them take even forty
followers along.
"""

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
fish = ff.load("y-maze").school.model_dump(exclude={"size", "sensitivity"})
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    domain=ff.Domain(outline=ff.Circle((0, 0), 300), refinement=0.3),
    fields={"way": ff.NamedField(values="x")},  # it rises to the right
    school={**fish, "start": ff.Circle((0, 0), 8)},
    species={"follower": ff.Species(size=20), "leader": ff.Species(size=2, follows={"way": 20})},
    time=ff.Time(duration=25, step=0.05),
    outcomes=ff.Outcome(
        name="led", species="follower", center_inside=ff.Polygon([(0, 0), (300, -300), (300, 300)])
    ),
)
vary = {"species.leader.size": [0, 1, 2, 3, 4, 6, 8, 12], "species.follower.size": [5, 10, 20, 40]}
study = ff.sweep(scenario, vary, trials=64, seed=1)
led = study.probability.sel(outcome="led")
print("Leaders that take the school the right way in 9 of 10 trials:")
print(led["species.leader.size"].where(led >= 0.9).min("species.leader.size").to_series())

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
ff.plot.tracks(ff.simulate(scenario, seed=1), left).set(xlim=(-50, 250), ylim=(-110, 110))
ff.plot.success(study, right).set_ylabel("probability that the school goes right")
figure.savefig(out / "figure.png", bbox_inches="tight")
