"""A sweep of one key, in rounds of more and more trials. Each round is a whole sweep's result."""

import math
import time
from collections.abc import Iterator

from ...arguments import checked_seed, thread_count, whole_number
from ...compiled.types import WIDTH
from ...errors import InputError
from ...results.result import warn_of_steps
from ...results.statistics.estimates import estimate
from ...results.statistics.quantity import Quantity, names_along, quantity_of
from ...results.storage.containers import InMemory
from ...results.storage.store import MemoryStore
from ...results.storage.study_file import write_study
from ...results.study import Study
from ...scenario.describing.key_words import key_label
from ...scenario.grid import Grid
from ...scenario.keys.typed_values import parse_values
from ...study.plan import Plan
from ...study.sweep import Effort
from ..draft import Snapshot
from .worker import Message

_MOST_VALUES, _MOST_TRIALS = 200, 200_000
_ROUND_SECONDS = 0.7


def _curve(quantity: Quantity, study: Study) -> Message:
    """A value that is not known, or a latency past the end, is null."""
    found = estimate(quantity)
    label = "median " * (quantity.kind == "latency") + quantity.label(study.scenario.units)
    curve: Message = {"name": quantity.name, "label": label, "kind": quantity.kind}
    for bound in ("value", "low", "high"):
        curve[bound] = [x if math.isfinite(x) else None for x in found[bound].values.tolist()]
    return curve


def _curves(study: Study) -> list[Message]:
    """The main outcome first."""
    main = quantity_of(study.data).name
    outcomes = sorted(names_along(study.data, "outcome"), key=lambda name: name != main)
    quantities = [Quantity(study.data, name, is_outcome=True) for name in outcomes]
    quantities += [Quantity(study.data, name) for name in names_along(study.data, "measure")]
    return [_curve(quantity, study) for quantity in quantities]


def sweep(snapshot: Snapshot, key: str, values: str, trials: int, seed: int) -> Iterator[Message]:
    scenario, listed = snapshot.scenario(), parse_values(key, values)
    trials = whole_number("trials", trials, 1, _MOST_TRIALS)
    if len(listed) > _MOST_VALUES or len(listed) * trials > _MOST_TRIALS:
        raise InputError(
            f"The page sweeps {_MOST_VALUES} values and {_MOST_TRIALS:,} trials in all. For more, "
            "use `fem-forage sweep`, which saves as it goes."
        )
    plan, store = Plan(scenario, grid := Grid(scenario, {key: listed})), MemoryStore()
    plan.solve(store)
    record, done, more = plan.record(checked_seed(seed)), 0, WIDTH
    labels = [x if isinstance(x, str) or math.isfinite(x) else str(x) for x in grid.labels[key]]
    axis = {"label": key_label(key, scenario.units), "values": labels}
    while done < trials:
        began, done = time.monotonic(), min(done + more, trials)
        record = Effort(done, None, thread_count(None), None, False).fill(plan, store, record)
        pace = _ROUND_SECONDS / (time.monotonic() - began)
        more = WIDTH * max(1, round(more * min(pace, 2) / WIDTH))
        write_study(held := InMemory(), store, record)
        study = Study(held)
        yield {"sweep": {"axis": axis, "trials": done, "curves": _curves(study)}}
    warn_of_steps(study)
    if len(grid.points) > 1:
        yield {"verdict": str(study.best())}
