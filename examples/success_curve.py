"""Does a larger school find the food more often?

In the paper's configuration II, with a quarter of its pull, success rises with the school's size.
"""

from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.load("paper-2").with_values({"school.sensitivity": 0.5})
study = ff.sweep(scenario, {"school.size": [2, 3, 5, 9, 14]}, trials=200, seed=1, progress=True)

print(study.summary)
print(study.best())
ff.plot.success(study).figure.savefig(out / "figure.png", bbox_inches="tight")
