"""The fish's formulas outside the kernels: at the start, for filmed fish, and when they fail."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from scipy.special import ndtri

from ..domain.evaluation import at_place_and_time, has_sign, on_arrays, tree_at
from ..errors import InputError
from ..field.quadratic import values_at
from ..scenario.formulas.tree import Formula, Tree, tree_of, worked_out
from ..scenario.tables.states import starting_order
from ..school.drivers.driver import Driver
from ..school.program import FAULT_FORMULA, FAULT_TIME, FAULT_VALUE
from ..school.randomness import named_uniforms
from ..walls.nearest import distances_to
from .coupling import Coupling
from .experiment import Experiment
from .meanings import given_by_formula


def field_at_fish(
    experiment: Experiment,
    coupling: Coupling | None,
    name: str,
    position: np.ndarray,
    cells: np.ndarray,
    time: Any,
) -> np.ndarray:
    """`position` is (..., trial, fish, axis)."""
    if formula := given_by_formula(experiment.scenario).get(name):
        return np.broadcast_to(tree_at(formula.tree, position, time), cells.shape)
    field = experiment.habitat.fields[name]
    nodal = field.values[nodes := field.nodes[cells]]
    if changing := coupling and coupling.fields.get(name):
        nodal = changing.of_trials(np.arange(cells.shape[-2])[:, None, None], nodes)
    return values_at(field.mesh, nodal, position, cells)


class Moment:
    """Some trials' fish at one time. `values` has what they carry, as (trial, fish)."""

    def __init__(
        self,
        experiment: Experiment,
        position: np.ndarray,
        velocity: np.ndarray,
        values: Mapping[str, Any],
        time: float = 0.0,
        coupling: Coupling | None = None,
    ) -> None:
        self._experiment, self._coupling = experiment, coupling
        self._position, self._velocity, self._time = position, velocity, time
        self.values = dict(values)

    def value_of(self, name: str) -> Any:
        if name not in self.values:
            self.values[name] = self._sensed(name)
        return self.values[name]

    def _sensed(self, name: str) -> Any:
        experiment, habitat, position = self._experiment, self._experiment.habitat, self._position
        kind, _, subject = name.partition(":")
        if kind == "field":
            cells = habitat.locator.cells(position)
            return field_at_fish(experiment, self._coupling, subject, position, cells, self._time)
        if kind == "inside":
            number = [region.name for region in experiment.scenario.regions].index(subject)
            return 1.0 * experiment.regions[number].near(position)
        if kind == "speed":
            return np.linalg.norm(self._velocity, axis=-1)
        if kind == "water_speed":
            if not habitat.has_current:
                return 0.0
            return np.linalg.norm(habitat.current_at(position, self._time), axis=-1)
        if kind == "depth":
            return habitat.depth_at(position, self._time)
        if kind == "wall_distance":
            return np.inf if habitat.mesh is None else distances_to(habitat.shore, position)
        return at_place_and_time(position, self._time)(name)

    def of(self, tree: Tree) -> np.ndarray:
        return np.broadcast_to(worked_out(tree, self.value_of, on_arrays), self._position.shape[:2])


def _refuse(formula: Formula, value: float, fish: int, trial: int, time: float) -> NoReturn:
    cure = "Look for a division by 0, or the root or logarithm of a negative number."
    if np.isfinite(value):
        cure = "Bound it with max(), or give its states a min and a max."
    raise InputError(
        f"{formula.key}: {formula.text!r:.100} gives {value:g} for fish {fish} of trial {trial} at "
        f"t = {time:.6g}. It should be {formula.sign}. {cure}"
    )


def at_start(
    experiment: Experiment,
    keys: np.ndarray,
    trials: range,
    position: np.ndarray,
    velocity: np.ndarray,
) -> Moment:
    """With the random draws and the states."""
    states, values = experiment.scenario.states, dict[str, Any]()
    values["species"], values["eaten"] = 1.0 * experiment.model.species_numbers, 0.0
    if experiment.model.uses("arrived"):
        food = experiment.at_lasting_food
        values["arrived"] = 1.0 * food.covers(position) if food else 0.0
    for name in experiment.program.carried:
        if name.startswith("uniform:"):
            values[name] = named_uniforms(keys, name)
        elif name.startswith("normal:"):
            values[name] = ndtri(named_uniforms(keys, name))
    moment = Moment(experiment, position, velocity, values)
    for name in starting_order(states):
        start = moment.of(tree_of(initial := states[name].initial))
        for trial, fish in np.argwhere(~has_sign(start, "finite"))[:1]:
            assert isinstance(initial, Formula)
            with experiment.scenario.blamed():
                _refuse(initial, start[trial, fish], fish, trials[trial], 0.0)
        moment.values[f"state:{name}"] = np.clip(start, *states[name].bounds)
    return moment


def report_faults(driver: Driver, trials: range) -> None:
    """The earliest value of a formula that left its key's range, if any did."""
    if not (checked := driver.setup.program.checked):
        return
    registers = driver.fish.registers
    times = np.where(registers[..., FAULT_FORMULA] > 0, registers[..., FAULT_TIME], np.inf)
    trial, fish = np.unravel_index(times.argmin(), times.shape)
    if number := int(registers[trial, fish, FAULT_FORMULA]):
        value = registers[trial, fish, FAULT_VALUE]
        _refuse(checked[number - 1], value, int(fish), trials[trial], times[trial, fish])
