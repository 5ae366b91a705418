import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import fem_forage as ff

from .timing import show

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "examples"))
from _synthetic_film import DARTING_FISH, FISH, TANK, synthetic_film  # noqa: E402

FILMS = 10


def true_value(key: str, fish: dict[str, Any]) -> float:
    name, _, part = key.removeprefix("school.").rstrip("]").replace("[", ".").partition(".")
    return fish[name][int(part) if part.isdecimal() else part] if part else fish[name]


def zebrafish() -> None:
    """distances from the unseen half of a public film, for seeds 1 to 5"""
    film = ROOT.parent / "shared" / "tracks" / "zebrafish5_idtracker.txt"
    for seed in range(1, 6) if film.exists() else ():
        began = time.perf_counter()
        found = ff.fit(film, fps=32, seed=seed)
        print(found, found.distances.drop(columns="film").round(3).to_string(), sep="\n")
        show(f"seed {seed}", f"{time.perf_counter() - began:.0f} s")


def _recover(fish: dict[str, Any]) -> None:
    errors, are_covered, are_right, began = [], [], [], time.perf_counter()
    for seed in range(1, FILMS + 1):
        found = ff.fit(synthetic_film(3, 300, 25, seed, fish), fps=25, arena=TANK, seed=seed)
        school, table = found.scenario.school, found.parameters.set_index("key")
        are_right.append(school.darts == ("kicks" in fish) and school.attention == "all")
        if are_right[-1]:
            truth = table.index.to_series().map(lambda key: true_value(key, fish))
            errors.append(abs(table["value"] / truth - 1))
            are_covered.append(truth.between(table["low"], table["high"]))
    show("the true model is chosen", f"{sum(are_right)} of {FILMS}")
    for key, error, count in zip(
        errors[0].index, np.median(errors, axis=0), np.sum(are_covered, axis=0), strict=True
    ):
        show(key, f"{error:.1%}", f"{count} intervals hold the truth")
    show("intervals that hold the truth", f"{np.mean(are_covered):.1%}")
    show("one fit", f"{(time.perf_counter() - began) / FILMS:.0f} s")


def recovery() -> None:
    """fits to ten synthetic films of 3 fish, five minutes each: median error, and 95 % intervals"""
    _recover(FISH)


def recovery_of_kicks() -> None:
    """the same for fish that dart and glide"""
    _recover(DARTING_FISH)
