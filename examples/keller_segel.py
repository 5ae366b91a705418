"""Do fish that follow their own odour gather?

They do above Keller and Segel's threshold, and not below it.

With drag g and velocity noise s, fish settle with the density exp(k U / T), where T = s² / 2g.
An even spread of n fish per area then gives way to the longest wave, of wave number w, once
k n q > T (a + c w²). Here k is how strongly they follow, and q what each releases.
"""

import math

import matplotlib.pyplot as plt
import numpy as np
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
length, width, size, diffusion, decay, release, drag, noise = 2, 0.5, 100, 1, 1, 0.01, 2, 1
temperature, wave = noise**2 / (2 * drag), math.pi / length
threshold = temperature * (decay + diffusion * wave**2) / (size / (length * width) * release)

scenario = ff.Scenario(
    domain=ff.Domain(outline=ff.Rectangle((0, 0), (length, width)), cell_size=0.12),
    fields={"odour": ff.NamedField(diffusion=diffusion, decay=decay, radius=0.25)},
    school=ff.School(
        size=size,
        attraction=0,
        alignment=0,
        wall_avoidance=0,
        noise=0,
        max_speed=math.inf,
        drag=drag,
        velocity_noise=noise,
        releases={"odour": release},
    ),
    time=ff.Time(duration=40, step=0.05),
    measures=ff.Measures(samples=21, positions=400),
)
multiples = np.array([0, 0.4, 0.7, 1.3, 2])
study = ff.sweep(scenario, {"school.follows.odour": multiples * threshold}, trials=8, seed=1)
# How far the centre is from the middle in the second half: 0.5 if all fish are at one end.
lopsided = abs(study.data["center"][..., 10:, 0] / length - 0.5).mean("sample")

figure, axes = plt.subplot_mosaic("ab;ac", figsize=(11, 5), layout="constrained")
axes["a"].plot(multiples, lopsided, ".", color="0.6")[0].set_label("one trial")
axes["a"].plot(multiples, lopsided.mean("trial"), "o-", label="mean")
below = np.linspace(0, 0.95, 50)  # there chance alone shifts it, by this much in linear theory
by_chance = np.sqrt(2 / math.pi / (12 * size * (1 - below)))
axes["a"].plot(below, by_chance, "k--", linewidth=1, label="chance alone, in theory")
axes["a"].axvline(1, color="black", linestyle=":", label="threshold")
axes["a"].legend()
axes["a"].set(xlabel="following, as a multiple of the threshold", ylabel="shift of the centre")
for name, multiple in (("b", 0.4), ("c", 2)):
    trial = ff.simulate(
        scenario.with_values({"school.follows.odour": multiple * threshold}), seed=1
    )
    ff.plot.snapshot(trial, ax=axes[name]).set_title(f"{multiple} times the threshold")
figure.savefig(out / "figure.png", bbox_inches="tight")
