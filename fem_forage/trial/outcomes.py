"""The outcome that names each trial."""

import numpy as np

from ..domain.geometry.figures import Geometry
from ..errors import InputError
from ..scenario.keys.names import spelling
from ..scenario.scenario import Scenario
from ..scenario.tables.outcomes import Outcome
from .experiment import Experiment
from .observer import about
from .rows import RowForm, kind_of, measure_named, values_of


def require_known_measures(scenario: Scenario, form: RowForm) -> None:
    for number, rule in enumerate(scenario.outcomes):
        for key in ("at_least", "at_most"):
            for name in getattr(rule, key):
                try:
                    measure_named(name, form.measures)
                except InputError as error:
                    raise InputError(f"outcome[{number}].{key}: {error}") from None


def _meets(
    experiment: Experiment,
    rule: Outcome,
    regions: dict[str, Geometry],
    form: RowForm,
    rows: np.ndarray,
    final: np.ndarray,
) -> np.ndarray:
    species = rule.species and spelling(rule.species, experiment.scenario.species)
    final, meets = final[:, experiment.fish_of(species)], np.ones(len(final), bool)
    if "all_inside" in regions:
        inside = regions["all_inside"].near(final)
        meets &= (inside | np.isnan(final[..., 0])).all(axis=1) & inside.any(axis=1)
    if "any_inside" in regions:
        meets &= regions["any_inside"].near(final).any(axis=1)
    if "center_inside" in regions:
        meets &= regions["center_inside"].near(rows[about("center", species)][:, -1])
    if rule.arrived is not None:
        meets &= np.isfinite(rows[about("arrival_time", species)]) == rule.arrived
    for bounds, holds in ((rule.at_least, np.greater_equal), (rule.at_most, np.less_equal)):
        for typed, bound in bounds.items():
            name = measure_named(typed, form.measures)
            values = values_of(rows, name)
            never = np.inf if kind_of(name) == "latency" else np.nan
            meets &= holds(np.where(np.isnan(values), never, values), bound)
    return meets


def outcome_numbers(
    experiment: Experiment, form: RowForm, rows: np.ndarray, final: np.ndarray
) -> np.ndarray:
    """Places in `outcome_names`, from the trials' rows and the fish's final positions."""
    rules, names = experiment.scenario.rules, experiment.scenario.outcome_names
    pairs = zip(rules, experiment.conditions, strict=True)
    met = [_meets(experiment, rule, regions, form, rows, final) for rule, regions in pairs]
    return np.asarray(np.array([names.index(rule.name) for rule in rules])[np.argmax(met, axis=0)])
