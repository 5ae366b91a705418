"""Can a school find shade, although no fish senses where it lies?

Berdahl and others (2013) found so, for fish that only slow down in the dark. Here that is fragile:
it takes smooth, quick swimmers that keep close together, and the recommended fish do not show it.
"""

from _common import output_folder
from _fish import ALL_PAIRS, RECOMMENDED

import fem_forage as ff

out = output_folder(__file__)
slowing = "(1 - 0.8 * dark)"
smooth = {"school.cruising_speed": f"20 * {slowing}", "school.cruising_rate": 8}
smooth = ALL_PAIRS | smooth | {"school.wall_avoidance": 0}
sectors = {"attention": "sectors", "exponents": [2, 4], "attraction": 12, "alignment": 0.2}
sectors = smooth | {f"school.{key}": value for key, value in sectors.items()}
scenario = ff.Scenario(
    units=ff.Units(length="cm", time="s"),
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (200, 120))),
    fields={"dark": ff.NamedField(values="min(1, 1.5 * exp(-sqrt((x-130)**2 + (y-60)**2) / 30))")},
    school=ff.School(start=ff.Circle((25, 60), 16)),
    states={"shade": ff.InnerState(rate="dark * (t > 100) / 300")},  # the mean over the last 300 s
    time=ff.Time(duration=400, step=0.02),
    designs={
        "recommended": RECOMMENDED | {"school.kicks.speed": f"8 * {slowing}"},
        "all pairs": smooth,
        "smooth with sectors": sectors,
        "those at half the spacing": sectors | {"school.spacing": 2},
    },
)
vary = {"school.size": [1, 4, 16, 64], "design": list(scenario.designs)}
study = ff.sweep(scenario, vary, trials=16, seed=1, progress=True)

by_chance = ff.solve_field(scenario, "dark").total / (200 * 120)
axes = ff.plot.curve(study, "final_state:shade")
axes.axhline(by_chance, color="grey", linestyle=":")
axes.set(ylabel="mean darkness at the fish; dotted, the tank's", ylim=(0, None))
axes.figure.savefig(out / "figure.png", bbox_inches="tight")
