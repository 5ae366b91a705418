"""Success against school size in the paper's configuration II, with a weaker pull."""

from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.load("paper-2").with_values({"school.sensitivity": 0.5})
study = ff.sweep(scenario, {"school.size": [2, 3, 5, 9]}, trials=200, seed=1, progress=True)

print(study.summary)
print(study.best())
ff.plot.success(study).figure.savefig(out / "success.png")
