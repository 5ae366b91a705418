"""How often would groups of my filmed fish find food in a maze?

The model is fitted to a film of a bare tank. The prediction assumes that the fish swim in the maze
as they did there, and in groups of any size as in theirs. The film had no food, so each curve takes
one value of the scent's pull on trust. The bands are the trials' error, and not the fit's.
"""

from pathlib import Path

import matplotlib.pyplot as plt
from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
film = Path(__file__).with_name("synthetic_film.csv")  # simulated fish, in pixels of 0.5 mm
tank = ff.Rectangle((0, 0), (50, 35))
fit = ff.fit(film, fps=15, scale=0.05, unit="cm", arena=tank, seed=1, progress=True)
ff.write_report(fit, out / "fit.html", overwrite=True)
print(fit)

maze = ff.load("y-maze").with_values({**fit.values, "time.duration": 15})
maze = maze.with_values({"outcome": [], "measures.arrival_distance": 2})
vary = {"school.size": [1, 2, 3, 4, 6, 8, 12], "school.sensitivity": [0, 10, 40]}
study = ff.sweep(maze, vary, trials=400, seed=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
ff.plot.tracks(ff.simulate(maze, seed=1), left)
ff.plot.success(study, right).set_ylabel("a fish reaches the food within 15 s")
figure.savefig(out / "figure.png", bbox_inches="tight")
