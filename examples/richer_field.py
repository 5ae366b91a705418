"""How do a current and weeds change the scent?

A current carries it downstream, and weeds damp it. Food and diffusion may also vary with place.
"""

import matplotlib.pyplot as plt
from _common import GEOMETRY, output_folder

import fem_forage as ff

out = output_folder(__file__)
channel = ff.load(GEOMETRY / "channel.toml", trust_script=True)
bed = "2 * exp(-((y - 0.5) / 0.2)**2)"
scenarios = {
    "still water": channel.with_values({"current": None}),
    "a current": channel.with_values({"current.speed": 0.3}),
    "weeds": channel.with_values(
        {"current": None, "scent.zone": [ff.Zone(shape=ff.Circle((2.3, 1.7), 0.5), decay=3)]}
    ),
    "a bed of food in a fast current": channel.with_values(
        {
            "food": [ff.Food(shape=ff.Rectangle((0.5, 0), (1, 2)), density=bed)],
            "scent.diffusion": "0.002 * (1 + x)",
            "current.speed": 0.5,
        }
    ),
}
scents = {name: ff.solve_scent(scenario) for name, scenario in scenarios.items()}

figure, axes = plt.subplots(2, 2, figsize=(12, 6), layout="compressed")
for ax, (name, scent) in zip(axes.flat, scents.items(), strict=True):
    ff.plot.scent(scent, ax).set_title(name)
figure.savefig(out / "figure.png", bbox_inches="tight")
