"""A sweep as users hold it."""

import json
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..scenario.base import suggestion
from ..scenario.outcomes import main_outcome
from .best import Best, best_set, curve_shape
from .result import Result, Trial

if TYPE_CHECKING:
    import pandas
    import xarray


class Study(Result):
    """A sweep. `data` is an xarray dataset with one dimension for each varied key."""

    @property
    def varied(self) -> list[str]:
        return list(json.loads(self.data.attrs["varied"]))

    @property
    def probability(self) -> "xarray.DataArray":
        """(varied keys..., outcome)"""
        return self.data["probability"]

    def _table(self, along: str, columns: dict[str, str]) -> "pandas.DataFrame":
        chosen = self.data[list(columns)].rename(columns)
        return chosen.to_dataframe(dim_order=[*self.varied, along]).reset_index()

    @property
    def summary(self) -> "pandas.DataFrame":
        """Each outcome's count, probability and Wilson interval, as a pandas table."""
        names = ("count", "trials", "probability", "low", "high")
        return self._table("outcome", {name: name for name in names})

    @property
    def measures(self) -> "pandas.DataFrame":
        """Each school measure's mean and interval over the trials that have it."""
        names = ("trials", "mean", "low", "high")
        return self._table("measure", {f"measure_{name}": name for name in names})

    @cached_property
    def example(self) -> Trial | None:
        """Trial 0 at the best point, with its tracks. None while the sweep is unfinished."""
        return Trial(self._source, "example") if self.data.attrs.get("has_example") else None

    def _outcome(self, outcome: str | None) -> str:
        names = [str(name) for name in self.data["outcome"].values]
        if outcome is not None and outcome not in names:
            raise InputError(f"there is no outcome '{outcome}'. {suggestion(outcome, names)}")
        return outcome or main_outcome(names)

    def best(self, outcome: str | None = None) -> Best:
        """Where an outcome is most probable: by default `success`, or else the first."""
        name = self._outcome(outcome)
        if name not in self._bests:
            self._bests[name] = self._best(name)
        return self._bests[name]

    @cached_property
    def _bests(self) -> dict[str, Best]:
        return {}

    def _best(self, name: str) -> Best:
        trials = self.data["trials"].values
        if not self.varied or not trials.all():
            raise InputError("a best value needs a varied key, and trials at each of its values.")
        wanted = list(self.data["outcome"].values).index(name)
        blocks = int(min(trials.min(), 1000, max(20, 5_000_000 // trials.size)))
        counts = np.zeros((2, trials.size, blocks))
        for row, place in enumerate(np.ndindex(trials.shape)):
            outcomes = self.data["outcome_index"][place].values
            chosen = outcomes[outcomes >= 0] == wanted
            for block in range(blocks):
                counts[:, row, block] = chosen[block::blocks].sum(), len(chosen[block::blocks])
        kept = best_set(counts[0], counts[1], draws=min(2000, max(200, 20_000_000 // trials.size)))
        coordinates = [self.data[key].values for key in self.varied]
        points = [
            {k: c.tolist()[i] for k, c, i in zip(self.varied, coordinates, place, strict=True)}
            for place in np.ndindex(trials.shape)
        ]
        probability = self.probability.sel(outcome=name).values.ravel()
        bounds = self.data[["low", "high"]].sel(outcome=name)
        return Best(
            name,
            points[probability.argmax()],
            float(probability.max()),
            [point for point, is_kept in zip(points, kept, strict=True) if is_kept],
            curve_shape(kept.reshape(trials.shape), coordinates),
            float(bounds["high"].max() - bounds["low"].min()),
        )

    def __repr__(self) -> str:
        varied, trials = ", ".join(self.varied) or "nothing", int(self.data["trials"].sum())
        return f"<Study varying {varied}, seed {self.seed}: {trials:,} trials>"
