"""The outcome that names each trial."""

import numpy as np

from ..domain.regions import Region
from ..scenario.outcomes import Outcome
from .experiment import Experiment


def _meets(
    rule: Outcome, regions: dict[str, Region], rows: np.ndarray, final: np.ndarray
) -> np.ndarray:
    meets = np.ones(len(final), bool)
    if "all_inside" in regions:
        meets &= regions["all_inside"].near(final).all(axis=1)
    if "any_inside" in regions:
        meets &= regions["any_inside"].near(final).any(axis=1)
    if "center_inside" in regions:
        meets &= regions["center_inside"].near(rows["center"][:, -1])
    if rule.arrived is not None:
        meets &= np.isfinite(rows["arrival_time"]) == rule.arrived
    return meets


def outcome_numbers(experiment: Experiment, rows: np.ndarray, final: np.ndarray) -> np.ndarray:
    """Places in `outcome_names`, from the trials' rows and the fish's final positions."""
    rules, names = experiment.scenario.rules, experiment.scenario.outcome_names
    met = [_meets(*each, rows, final) for each in zip(rules, experiment.conditions, strict=True)]
    return np.asarray(np.array([names.index(rule.name) for rule in rules])[np.argmax(met, axis=0)])
