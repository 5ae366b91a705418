"""The points of a sweep, and whether a stored sweep is the same one."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..errors import InputError
from .keys import differences, flatten, split_key
from .model import Scenario
from .values import label


@dataclass(frozen=True)
class Point:
    name: str  # the same for the same values, in any order of keys
    scenario: Scenario


def _canonical(key: str) -> str:
    return re.sub(r"\.(\d+)\b", r"[\1]", ".".join(split_key(key)))


def _identity(shown: Any) -> Any:
    return shown if isinstance(shown, str) else float(shown)


class Grid:
    """Every combination of the varied values, the last key changing fastest."""

    def __init__(self, scenario: Scenario, vary: Mapping[str, Iterable[Any]]) -> None:
        if not isinstance(vary, Mapping):
            raise InputError("vary: should be a dict, such as {'school.size': range(2, 21)}.")
        self.labels: dict[str, list[Any]] = {}
        choices = []
        for key, given in vary.items():
            if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
                raise InputError(f"{key}: should be varied over a list of values, not {given!r}.")
            listed = list(itertools.islice(given, limits.SWEEP_POINTS + 1))
            unique = {_identity(label(value)): value for value in listed}
            if not unique:
                raise InputError(f"{key}: has no values to vary. Give at least one.")
            if _canonical(key) in map(_canonical, self.labels):
                raise InputError(f"{key}: is varied twice. List all its values once.")
            shown = [label(value) for value in unique.values()]
            has_text = any(isinstance(each, str) for each in shown)
            self.labels[key] = [str(each) for each in shown] if has_text else shown
            choices.append([(key, identity, value) for identity, value in unique.items()])
        if math.prod(map(len, choices)) > limits.SWEEP_POINTS:
            raise InputError(
                f"{', '.join(vary)}: the limit is {limits.SWEEP_POINTS:,} combinations. Take fewer."
            )
        self.points = [
            Point(
                json.dumps({_canonical(key): name for key, name, _ in chosen}, sort_keys=True),
                scenario.with_values({key: value for key, _, value in chosen}),
            )
            for chosen in itertools.product(*choices)
        ]


def _fixed_keys(scenario: Scenario, varied: Iterable[str]) -> dict[str, Any]:
    """The keys that affect the trials and are not varied."""
    prefixes = [split_key(key) for key in (*varied, "name", "time.save_interval")]

    def is_varied(key: str) -> bool:
        parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        spellings = parts, [part for part in parts if not part.isdecimal() and part != "parameters"]
        return any(spelt[: len(prefix)] == prefix for spelt in spellings for prefix in prefixes)

    return {key: value for key, value in flatten(scenario.to_table()) if not is_varied(key)}


def changes(stored: dict[str, Any], asked: dict[str, Any]) -> list[str]:
    """What makes two sweeps' descriptions (see `Sweep.describe`) different sweeps."""
    old, new = ({_canonical(key) for key in each["labels"]} for each in (stored, asked))
    if old != new:
        was, now = (", ".join(sorted(keys)) or "nothing" for keys in (old, new))
        return [f"it varied {was} and now varies {now}"]
    before, after = stored["provenance"], asked["provenance"]
    found = differences(
        *(_fixed_keys(Scenario.from_stored(each["scenario"], ""), new) for each in (before, after))
    )
    found += differences({"the seed": before["seed"]}, {"the seed": after["seed"]})
    digests = json.loads(before["file_digests"])
    return found + [
        f"the file {name} has changed"
        for name, digest in json.loads(after["file_digests"]).items()
        if digests.get(name, digest) != digest
    ]
