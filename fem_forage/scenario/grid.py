"""The points of a sweep."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from .. import limits
from ..errors import InputError, warn
from .keys.dotted import folded_key, split_key
from .keys.typed_values import label
from .scenario import Scenario
from .tables.designs import DESIGN


@dataclass(frozen=True)
class Point:
    name: str  # the same for the same values, in any order of keys
    scenario: Scenario
    first_trial: int = 0  # where points must not share their random numbers


def canonical_key(key: str) -> str:
    return re.sub(r"\.(\d+)\b", r"[\1]", ".".join(folded_key(key)))


def _identity(shown: float | str) -> float | str:
    return shown if isinstance(shown, str) else float(shown)


def _warn_of_overridden(scenario: Scenario, designs: list[str], varied: Iterable[str]) -> None:
    for name, key in itertools.product(designs, varied):
        if canonical_key(key) in map(canonical_key, scenario.designs[name]):
            warn(f"design.{name}: it sets {key}, which is also varied. The varied values are used.")


class Points(Protocol):
    keys: list[str]  # that are varied
    labels: dict[str, list[Any]]  # along each dimension that they are laid out in
    points: list[Point]


class Grid:
    """Every combination of the varied values, the last key changing fastest."""

    def __init__(self, scenario: Scenario, vary: Mapping[str, Iterable[Any]]) -> None:
        if not isinstance(vary, Mapping):
            raise InputError("vary: should be a dict, such as {'school.size': range(2, 21)}.")
        self.keys = list(vary)
        self.labels: dict[str, list[Any]] = {}
        choices = []
        for key, given in vary.items():
            is_design = split_key(key) == [DESIGN]
            if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
                raise InputError(f"{key}: should be varied over a list of values, not {given!r}.")
            listed = list(itertools.islice(given, limits.SWEEP_POINTS + 1))
            if is_design:
                listed = [scenario.design_named(str(name)) for name in listed]
                _warn_of_overridden(scenario, listed, vary)
            unique = {_identity(label(value)): value for value in listed}
            if not unique:
                raise InputError(f"{key}: has no values to vary. Give at least one.")
            if canonical_key(key) in map(canonical_key, self.labels):
                raise InputError(f"{key}: is varied twice. List all its values once.")
            shown = [label(value) for value in unique.values()]
            has_text = any(isinstance(each, str) for each in shown)
            self.labels[key] = [str(each) for each in shown] if has_text else shown
            if is_design:  # so that stored trials are not taken for those of an edited design
                unique = {label([name, scenario.designs[name]]): name for name in unique.values()}
            choices.append([(key, identity, value) for identity, value in unique.items()])
        if math.prod(map(len, choices)) > limits.SWEEP_POINTS:
            raise InputError(
                f"{', '.join(vary)}: the limit is {limits.SWEEP_POINTS:,} combinations. Take fewer."
            )
        self.points = []
        for chosen in itertools.product(*choices):
            names = {canonical_key(key): name for key, name, _ in chosen}
            changed = scenario.with_values({key: value for key, _, value in chosen})
            self.points.append(Point(json.dumps(names, sort_keys=True), changed))
        self._keep_as_many_positions()

    def _keep_as_many_positions(self) -> None:
        """The default depends on whether there are regions, which only some designs may have."""
        most = max(point.scenario.kept_positions for point in self.points)
        for number, point in enumerate(self.points):
            scenario = point.scenario
            if scenario.measures.positions is None and scenario.kept_positions < most:
                changed = scenario.with_values({"measures.positions": most})
                self.points[number] = replace(point, scenario=changed)
