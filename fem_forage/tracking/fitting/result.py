"""A fit as users hold it, and its files."""

import textwrap
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...folders import write_text
from ...results.tables import aligned_text, csv_text, shown_rows
from ...scenario.describing.file_text import relocated, with_comments
from ...scenario.describing.key_words import dimension_of
from ...scenario.keys.dotted import flatten
from ...scenario.scenario import Scenario
from . import verdict
from .choosing import Comparison
from .judging import FILM, Judgement
from .models import Model
from .parameters import is_set

if TYPE_CHECKING:
    import pandas

_WIDEST = 4  # the ratio of an interval's ends, if it is to count as determined
# The fitted numbers mean something else if any of these differ.
_FORM = ["exponents", "wall_exponents", "attention", "neighbours", "blind_angle", "kicks", "drag"]
_FORM += ["cruising_speed", "cruising_rate", "velocity_noise"]


def _rounded(value: Any) -> Any:
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _term(key: str) -> str:
    """Alike for a wall force's strength and its range."""
    return key.replace("attraction_range", "attraction").replace("wall_range", "wall_avoidance")


class Fit:
    """What `fit` gives. Print it for the parameters and the verdict. Its `seed` repeats it."""

    def __init__(
        self,
        model: Model,
        point: np.ndarray,
        half_widths: np.ndarray,
        judgements: list[Judgement],
        seed: int,
        comparisons: Sequence[Comparison] = (),
    ) -> None:
        self._comparisons = comparisons
        self._model, self._point, self._half_widths = model, point, half_widths
        self.judgements, self.seed = judgements, seed

    @property
    def _keys_set(self) -> dict[str, Any]:
        fitted = {key: _rounded(value) for key, value in self._model.values(self._point).items()}
        step = min(each.imitation.step for each in self.judgements)
        return self._model.fixed | fitted | {"time.step": float(f"{step:.6g}")}

    @property
    def values(self) -> dict[str, Any]:
        """The keys that put these fish into another tank, as `Scenario.with_values` takes them."""
        found, school = self._keys_set, self.scenario.school.model_dump()
        for name in _FORM if self._model.is_whole else ():
            if not is_set(name, found):
                found[f"school.{name}"] = school[name]
        return found

    @cached_property
    def scenario(self) -> Scenario:
        """The fitted fish in the first film's arena and coordinates."""
        return self.judgements[0].imitation.scenario.with_values(self._keys_set)

    @cached_property
    def parameters(self) -> "pandas.DataFrame":
        """Each fitted key with its 95 % interval, and whether the film determines it."""
        import pandas

        rows, values = [], self._keys_set
        for each, at, half in zip(self._model.free, self._point, self._half_widths, strict=True):
            interval = each.value(at - half), each.value(at + half)
            rows.append((each.key, values[each.key], *interval))
        table = pandas.DataFrame(rows, columns=["key", "value", "low", "high"])
        is_narrow = (table["low"] / table["high"]).between(1 / _WIDEST, _WIDEST)
        # A strength and its range trade off along a curve, which either interval can miss.
        table["determined"] = is_narrow.groupby(table["key"].map(_term)).transform("all")
        table["unit"] = [self.scenario.units.of(dimension_of(key)) for key, *_ in rows]
        return table

    @cached_property
    def distances(self) -> "pandas.DataFrame":
        """From each film's second half to its first and to each model, from 0 (alike) to 1."""
        import pandas

        rows = []
        for each in self.judgements:
            for subject in (name for name in each.subjects if name != FILM):
                labels = {"film": each.imitation.halves.film.name, "compared": subject}
                rows.append({**labels, **each.distances(subject)})
        return pandas.DataFrame(rows)

    @cached_property
    def verdict(self) -> list[str]:
        """How well it fits, in sentences."""
        lines = [line for each in self.judgements for line in verdict.findings(each)]
        lines += map(verdict.on_choice, self._comparisons)
        return [*lines, verdict.on_parameters(self.parameters), *verdict.on_food(self.judgements)]

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust it."""
        of_films = [line for each in self.judgements for line in verdict.doubts(each)]
        return [*self._model.doubts, *of_films]

    def __repr__(self) -> str:
        table = aligned_text(list(self.parameters), shown_rows(self.parameters))
        return "\n".join([table, *self.verdict])


def _scenario_text(fit: Fit, folder: Path) -> str:
    scenario = fit.scenario.with_values({"forces": {}})
    names = ", ".join(each.imitation.halves.film.name for each in fit.judgements)
    said = [f"Fitted to {names} with seed {fit.seed}; fit.csv has the intervals."]
    said += [verdict.on_parameters(fit.parameters), *verdict.on_food(fit.judgements), *fit.warnings]
    for name, force in fit.scenario.forces.items():
        values = dict(force.parameters)
        said.append(f"A file cannot hold the force {name}. Add it from Python with {values}.")
    for key in (key for key, _ in flatten(scenario.to_table()) if key.endswith(".python")):
        given = key.removesuffix(".python")
        said.append(f"A file cannot hold {given}, which was given in Python. Replace it.")
    lines = (line for text in said for line in textwrap.wrap(" ".join(text.split()), 98))
    comments = "".join(f"# {line}\n" for line in lines)
    return comments + "\n" + with_comments(relocated(scenario.to_toml(), scenario, folder))


def write_fit(fit: Fit, folder: Path) -> None:
    write_text(folder / "fitted.toml", _scenario_text(fit, folder))
    write_text(folder / "fit.csv", csv_text(fit.parameters))
    write_text(folder / "distances.csv", csv_text(fit.distances))
