import sys
import time
from pathlib import Path

import numpy as np

import fem_forage as ff

from .timing import show

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "examples"))
from _synthetic_film import FISH, TANK, synthetic_film  # noqa: E402

FILMS = 20


def true_value(key: str) -> float:
    name, _, place = key.removeprefix("school.").partition("[")
    return FISH[name][int(place[0])] if place else FISH[name]


def zebrafish() -> None:
    """distances from the unseen half of a public film, for seeds 1 to 5"""
    film = ROOT.parent / "shared" / "tracks" / "zebrafish5_idtracker.txt"
    for seed in range(1, 6) if film.exists() else ():
        began = time.perf_counter()
        found = ff.fit(film, fps=32, seed=seed)
        print(found, found.distances.drop(columns="film").round(3).to_string(), sep="\n")
        show(f"seed {seed}", f"{time.perf_counter() - began:.0f} s")


def recovery() -> None:
    """fits to 20 synthetic films of 3 fish, five minutes each: median error, and 95 % intervals"""
    errors, are_covered, began = [], [], time.perf_counter()
    for seed in range(1, FILMS + 1):
        table = ff.fit(synthetic_film(3, 300, 25, seed), fps=25, arena=TANK, seed=seed).parameters
        truth = table["key"].map(true_value)
        errors.append(abs(table["value"] / truth - 1))
        are_covered.append(truth.between(table["low"], table["high"]))
    of_five, of_all = np.median(errors[:5], axis=0), np.median(errors, axis=0)
    for key, first, error, count in zip(
        table["key"], of_five, of_all, np.sum(are_covered, axis=0), strict=True
    ):
        show(
            key, f"{error:.1%}", f"{first:.1%} in the first five; {count} intervals hold the truth"
        )
    show("intervals that hold the truth", f"{np.mean(are_covered):.1%}")
    show("one fit", f"{(time.perf_counter() - began) / FILMS:.0f} s")
