"""Wrong results of earlier releases, and whether a stored result is among them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import InputError, warn
from ..scenario.keys.dotted import flatten
from ..scenario.keys.names import spelling
from ..scenario.scenario import Scenario
from ..scenario.tables import shapes
from ..scenario.tables.fields import SCENT

_CUT_LATENCIES = "its tables and report cut every latency to the shortest time.duration"
_ALIKE_FUNCTIONS = "Python functions that differed only in what they read could count as one"
_INACCURATE_FIELDS = "fields could be off by much more than 1 %"
_RESULTS = (".nc", ".nc4", ".cdf")  # the files of hydraulic models that 0.2 took the water from
_MOST_VALUES = 20  # of each varied key, that are looked at


class Correction(NamedTuple):
    fault: str
    may_affect: Callable[[Scenario], Any] = lambda scenario: True


def _empty_species_mattered(scenario: Scenario) -> bool:
    widest = max(scenario.typical(kind.spacing) for kind in scenario.school_species.values())
    return widest != scenario.spacing


def _pull_was_lost(scenario: Scenario) -> bool:
    scent = spelling(SCENT, scenario.school.follows)
    if scent is None or scenario.school.follows[scent] == scenario.school.sensitivity:
        return False
    return any(
        {"follows", "sensitivity"} & {*own.overrides} == {"follows"}
        and not spelling(SCENT, own.follows)
        for own in scenario.species.values()
    )


def _reach_passes_sight(scenario: Scenario) -> bool:
    typical = scenario.typical
    return any(
        (typical(kind.spacing) / 2 if hunt.reach is None else typical(hunt.reach))
        > typical(hunt.sight)
        for kind in scenario.present_species.values()
        if (hunt := kind.hunts) and hunt.sight
    )


def _moves_a_lopsided_shape(scenario: Scenario) -> bool:
    symmetric = shapes.Circle, shapes.Ellipse, shapes.Rectangle, shapes.Sphere, shapes.Box
    sources = (source for field in scenario.all_fields.values() for source in field.sources)
    return any(each.path and not isinstance(each.shape, symmetric) for each in sources)


def _had_hard_fields(scenario: Scenario) -> bool:
    fields = scenario.all_fields.values()
    varies = (f.zones or f.walls or callable(f.diffusion) or callable(f.decay) for f in fields)
    is_carried = scenario.current and any(f.carried and f.sources for f in fields)
    return bool(any(varies) or is_carried or scenario.changing_fields)


def _read_a_flow(scenario: Scenario) -> bool:
    water = scenario.domain.file
    is_result = water and water.path.lower().endswith(_RESULTS)
    return bool(is_result or (scenario.current and scenario.current.file))


# By the release that mended them. docs/upgrading.md says how large they were.
CORRECTIONS = {
    (0, 2): (
        Correction("random numbers repeated between seeds, so every trial is now drawn anew"),
        Correction("arrivals and splits between looks were missed"),
        Correction("fish arrived and ate through walls"),
        Correction("the stable scheme made tight schools too small"),
        Correction("narrow inlets gave the wrong discharge"),
        Correction("some drawings and maps were read inside out"),
    ),
    (0, 3): (
        Correction(
            "once a patch was eaten up, fish still arrived at it, and ate too little of others",
            lambda scenario: scenario.feeding,
        ),
        Correction("a species with no fish set the default distances", _empty_species_mattered),
        Correction(
            "a species with its own `follows` lost the school's follows.scent", _pull_was_lost
        ),
        Correction(
            "of two regions entered in one step, the first listed was the first choice",
            lambda scenario: len(scenario.choice) > 1,
        ),
        Correction("a flow model's cells, depths, layers or units could be misread", _read_a_flow),
        Correction(
            "a current carried fish outward in its bends",
            lambda scenario: scenario.current and scenario.current.drift,
        ),
        Correction(_INACCURATE_FIELDS, _had_hard_fields),
        Correction("predators caught prey beyond their sight", _reach_passes_sight),
        Correction("a moving shape followed its path off its centre", _moves_a_lopsided_shape),
        Correction(
            _ALIKE_FUNCTIONS,
            lambda scenario: any(
                key.endswith(".python") and name not in ("mesh", "solution")
                for key, name in flatten(scenario.to_table())
            ),
        ),
    ),
}


def release_number(release: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", release)[:2])


def _variants(scenario: Scenario, varied: Mapping[str, Sequence[Any]]) -> Iterator[Scenario]:
    """The scenario with some of the values that a sweep gave each key, one at a time."""
    yield scenario
    for key, values in varied.items():
        for value in [*values[:: 1 + len(values) // _MOST_VALUES], values[-1]]:
            with suppress(ValueError, TypeError):  # tables and lists are labelled in JSON
                value = json.loads(value)
            with suppress(InputError):  # a label cannot always be turned back into its value
                yield scenario.with_values({key: value})


def corrected_since(scenario: Scenario, varied: Mapping[str, Sequence[Any]] | None = None) -> str:
    """For a scenario from a stored result: what its release got wrong with it, if anything."""
    release, varied = scenario.origin.release, varied or {}
    number = release_number(release)
    later = [each for mended, listed in CORRECTIONS.items() if mended > number for each in listed]
    if not (release and later):
        return ""
    variants = list(_variants(scenario, varied))
    faults = [each.fault for each in later if any(map(each.may_affect, variants))]
    if number < (0, 3) and len({each.time.duration for each in variants}) > 1:
        faults.append(_CUT_LATENCIES)
    if number < (0, 3) and any('"python":' in str(each) for each in varied.values()):
        faults.append(_ALIKE_FUNCTIONS)
    if not faults:
        return ""
    listed = "; ".join(dict.fromkeys(faults))
    return f"These results of fem_forage {release} have been corrected since: {listed}."


def warn_of_outdated_replay(scenario: Scenario, *, is_adapted: bool = False) -> None:
    """`is_adapted` tells whether the fields' errors have changed the mesh or the interval."""
    corrected, release = corrected_since(scenario), scenario.origin.release
    if is_adapted and not corrected and release and release_number(release) < (0, 3):
        corrected = f"The fields of fem_forage {release} missed their accuracy on this mesh."
    if corrected:
        warn(
            f"{scenario.title} comes from a stored result, whose trials this will not repeat in "
            f"every respect. {corrected} Recompute that result (with --overwrite), and replay from "
            "the new one."
        )
