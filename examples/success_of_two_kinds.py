"""Does the paper's answer hold for fish that school like real ones?

The paper asks how success depends on the school's size. Here its configuration II has its own fish,
and then the recommended ones, made as small and as slow as the paper's.
"""

from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
fish, L = ff.load("shoal").school, 0.1 / 4  # the ratio of the two spacings
recommended = {
    "school.attention": fish.attention,
    "school.kicks": dict(fish.kicks) | {"speed": L * fish.kicks.speed},
    **{f"school.{key}": getattr(fish, key) for key in ("drag", "core", "exponents", "attraction")},
    "school.wall_range": L * fish.wall_range,
    "school.wall_avoidance": fish.wall_avoidance,
}
designs = {"design.paper": {}, "design.recommended": recommended}
scenario = ff.load("paper-2").with_values({"school.sensitivity": 0.5, **designs})
vary = {"school.size": [1, 2, 5, 9, 14, 20], "design": list(scenario.designs)}
study = ff.sweep(scenario, vary, trials=200, seed=1, progress=True)

print(study.probability.sel(outcome="success").to_pandas())
ff.plot.success(study).figure.savefig(out / "figure.png", bbox_inches="tight")
