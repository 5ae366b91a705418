"""Which keys matter: Sobol's indices over ranges of them."""

import json
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..arguments import checked_seed, thread_count, whole_number
from ..errors import InputError, warn
from ..folders import PathLike
from ..results.points import SAMPLING
from ..results.sensitivity import POINT, TRIALS_APART, Sensitivity, first_trial
from ..scenario.grid import Point, canonical_key
from ..scenario.loading import as_scenario
from ..scenario.scenario import Scenario
from ..trial.rows import require_measure
from .plan import Plan, check_effort
from .sweep import Effort, carry_out
from .sweep_folder import stored_seed

_MANY_HABITATS = 200


class _Range(NamedTuple):
    low: float
    high: float
    is_log: bool
    is_whole: bool

    def at(self, shares: np.ndarray) -> np.ndarray:
        """Uniform over the range, or over its logarithm. Whole numbers include both ends."""
        low, high = self.low, self.high + self.is_whole
        values = low * (high / low) ** shares if self.is_log else low + (high - low) * shares
        return np.minimum(np.floor(values), self.high) if self.is_whole else values


def _range(scenario: Scenario, key: str, given: Sequence[Any]) -> _Range:
    low, high, *scale = given if isinstance(given, list | tuple) and len(given) > 1 else (0, 0)
    are_numbers = all(isinstance(end, Real) and math.isfinite(end) for end in (low, high))
    if not (are_numbers and low < high and scale in ([], ["log"])):
        raise InputError(
            f"{key}: its range should be (low, high) or (low, high, 'log'), not {given!r}."
        )
    if scale and low <= 0:
        raise InputError(f"{key}: a logarithmic range must start above 0.")
    for end in (low, high):
        scenario.with_values({key: end})
    try:
        scenario.with_values({key: low + (high - low) / math.pi})
    except InputError:
        return _Range(low, high, bool(scale), is_whole=True)
    return _Range(low, high, bool(scale), is_whole=False)


class _Design:
    """See results/statistics/sobol.py. More samples only add points."""

    def __init__(
        self, scenario: Scenario, ranges: dict[str, _Range], samples: int, seed: int
    ) -> None:
        from scipy.stats import qmc

        self.keys, count = list(ranges), len(ranges)
        sequence = qmc.Sobol(2 * count, seed=np.random.default_rng(seed))
        a, b = np.split(sequence.random(samples), 2, axis=1)
        from_b = np.vstack([np.zeros(count), np.ones(count), np.eye(count)]) > 0
        shares = np.where(from_b, b[:, None], a[:, None]).reshape(-1, count)
        columns = [each.at(part) for each, part in zip(ranges.values(), shares.T, strict=True)]
        self.values = np.column_stack(columns).tolist()
        self.labels, self.points = {POINT: list(range(len(shares)))}, []
        for number, row in enumerate(self.values):
            values, (sample, place) = dict(zip(ranges, row, strict=True)), divmod(number, count + 2)
            named = {canonical_key(key): value for key, value in values.items()}
            name = json.dumps([number, named])
            changed = scenario.with_values(values)
            self.points.append(Point(name, changed, first_trial(sample, place)))


def sensitivity(
    scenario: Scenario | PathLike,
    ranges: Mapping[str, Sequence[Any]],
    *,
    measure: str | None = None,
    samples: int = 256,
    trials: int = 8,
    seed: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Sensitivity:
    """Find which keys matter, by Sobol's indices.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        ranges: `(low, high)` or `(low, high, "log")` for each dotted key.
        measure: the measure or outcome to explain; by default the main outcome.
        samples: a power of 2. There are samples x (keys + 2) points.
        trials: how many to run at each point.
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        out: a folder in which trials are saved as they finish, so that the same call resumes or
            extends the study. By default nothing is written.
        overwrite: whether files of an earlier result may be replaced.
        threads: how many cores to use; by default all. The result does not depend on it.
        executor: a Dask client or a `concurrent.futures.Executor` to run on. The result is the
            same.
        progress: whether to show a progress bar.
    """
    scenario, threads = as_scenario(scenario), thread_count(threads)
    if not isinstance(ranges, Mapping) or not ranges:
        raise InputError("ranges: should be a dict, such as {'school.sensitivity': (0.5, 4)}.")
    if len(set(map(canonical_key, ranges))) < len(ranges):
        raise InputError(f"{', '.join(ranges)}: a key is given twice. Keep one range of it.")
    samples = whole_number("samples", samples, 8, limits.SWEEP_POINTS // (len(ranges) + 2))
    if samples & (samples - 1):
        raise InputError(f"samples: should be a power of 2, such as {1 << samples.bit_length()}.")
    trials = whole_number("trials", trials, 2, TRIALS_APART)
    check_effort(samples * (len(ranges) + 2), trials, None)
    require_measure(measure, scenario)
    parsed = {key: _range(scenario, key, given) for key, given in ranges.items()}
    if seed is None and out is not None and not overwrite:
        seed = stored_seed(Path(out))
    design = _Design(scenario, parsed, samples, seed := checked_seed(seed))
    noted = {"ranges": {key: list(given) for key, given in ranges.items()}, "measure": measure}
    attributes = {SAMPLING: json.dumps(noted | {"values": design.values}, default=float)}
    plan = Plan(scenario, design, attributes)
    if (count := len(set(plan.keys))) > _MANY_HABITATS:
        warn(
            f"{', '.join(ranges)}: these change the mesh or a field, so {count:,} are solved and "
            "stored first. Take fewer samples if that is too slow."
        )
    found = carry_out(plan, Effort(trials, None, threads, executor, progress), seed, out, overwrite)
    assert isinstance(found, Sensitivity)
    return found
