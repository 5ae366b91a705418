"""The tables and the figure of docs/reproduction.md: `python -m benchmarks.examine_paper DIR`."""

import sys
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import fem_forage as ff

SIZES = [2, 3, 5, 7, 9, 14, 20]
out = Path(sys.argv[1])
warnings.filterwarnings("ignore", "time.step: ")


def study(
    name: str, scheme: str, vary: dict[str, Any], trials: int = 400, **fixed: Any
) -> ff.Study:
    values = {"time.scheme": scheme, **{k.replace("__", "."): v for k, v in fixed.items()}}
    folder = out / "-".join(map(str, [name, scheme, *vary, *fixed.values()]))
    return ff.sweep(ff.load(name).with_values(values), vary, trials=trials, seed=1, out=folder)


def table(title: str, found: ff.Study) -> None:
    success = found.probability.sel(outcome="success", drop=True)
    print(f"\n{title}\n{success.to_pandas().round(2).T.to_string()}", flush=True)


def failures(title: str, found: ff.Study) -> None:
    """Split: several groups at the end. Stalled: one group, under half a unit from its start."""
    data = found.data.squeeze(found.varied)
    failed, centre = data["outcome_index"] != 0, data["center"]
    is_split = data["groups"][:, -1] > 1
    is_near = np.linalg.norm(centre[:, -1] - centre[:, 0], axis=1) < 0.5
    kinds = {
        "split": is_split,
        "stalled": ~is_split & is_near,
        "whole but late": ~is_split & ~is_near,
    }
    counts = ", ".join(f"{name} {int((failed & kind).sum())}" for name, kind in kinds.items())
    print(f"{title}: {int(failed.sum())} of {failed.size} fail: {counts}")
    for name in ("velocity_spread", "polarisation", "nearest_neighbour"):
        print(f"    median final {name} of those: {float(data[name][:, -1][failed].median()):.3g}")


figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
for scheme, steps in (
    ("euler", [0.02, 0.01, 0.005, 0.001, 0.0002]),
    ("stable", [0.05, 0.01, 0.001]),
):
    found = study("paper-2", scheme, {"school.size": [2, 5, 9, 20], "time.step": steps}, 200)
    table(f"II, {scheme}, by step", found)
    if scheme == "euler":
        ff.plot.success(found, axes[0]).set_title("II, Euler: the fall goes with the step")
for name, pulls in (
    ("paper-2", [0.5, 1, 2]),
    ("paper-3", [2, 4, 8]),
    ("paper-1-right", [0.5, 2, 5]),
):
    for scheme in ("stable", "euler"):
        found = study(name, scheme, {"school.size": SIZES, "school.sensitivity": pulls})
        table(f"{name}, {scheme}, by sensitivity", found)
        if name == "paper-3":
            ff.plot.success(found, axes[1 + (scheme == "stable")]).set_title(f"III, {scheme}")
figure.savefig(out / "examined.png", dpi=80)

print()
for name, scheme, pull in [
    ("paper-2", "euler", 0.5),
    ("paper-2", "stable", 0.5),
    ("paper-3", "euler", 8),
]:
    best = study(name, scheme, {"school.size": range(2, 21)}, 1000, school__sensitivity=pull).best()
    print(f"{name}, {scheme}, k = {pull}: {best}", flush=True)
print()
for name, scheme, pull in [
    ("paper-2", "euler", 2),
    ("paper-3", "euler", 8),
    ("paper-3", "stable", 2),
    ("paper-1-right", "stable", 0.5),
]:
    found = study(name, scheme, {"school.size": [20]}, school__sensitivity=pull, school__size=20)
    failures(f"{name}, {scheme}, k = {pull}, N = 20", found)
