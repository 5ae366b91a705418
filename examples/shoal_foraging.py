"""Does a fish find food sooner in a larger shoal?

Pitcher, Magurran and Winfield (1982) found so. Here the food is seen only from nearby, and the time
is that of any one fish, and not of the first. Only the recommended fish gain from a large shoal.
"""

from _common import output_folder
from _fish import ALL_PAIRS, LONERS, RECOMMENDED

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (200, 120))),
    food=ff.Food(shape=ff.Circle((130, 60), 0.5), density=0),  # it has no scent
    fields={"sight": ff.NamedField(values="exp(-((x - 130)**2 + (y - 60)**2) / 50)")},
    school=ff.School(start=ff.Circle((25, 60), 10), follows={"sight": 250}),
    states={"searching": ff.InnerState(rate="not arrived")},
    measures=ff.Measures(arrival_distance=2),
    time=ff.Time(duration=600, step=0.02),
    designs={"recommended": RECOMMENDED, "all pairs": ALL_PAIRS, "loners": LONERS},
)
vary = {"school.size": [1, 2, 6, 20], "design": list(scenario.designs)}
study = ff.sweep(scenario, vary, trials=64, seed=1, progress=True)

axes = ff.plot.curve(study, "final_state:searching")
axes.set(ylabel="time until a fish is at the food (s)", ylim=(0, None))
axes.figure.savefig(out / "figure.png", bbox_inches="tight")
