"""Mistakes and doubts that show before any trial runs."""

import math
from collections.abc import Iterable, Iterator

from ..errors import warn
from ..scenario.consistency import idle_keys
from ..scenario.scenario import Scenario
from .coupling import long_intervals
from .experiment import Experiment
from .habitat import Habitat
from .outcomes import require_known_measures
from .rows import RowForm


def _self_propulsion(scenario: Scenario, habitat: Habitat) -> Iterator[str]:
    """A fish that flees its own trail gains speed from it, unless its drag is enough."""
    for species, kind in scenario.all_species.items():
        for name, rate in kind.releases.items() if kind.size and not kind.cruising_speed else ():
            table, field = scenario.all_fields[name], habitat.fields[name]
            if field.evolution is None or not isinstance(table.diffusion, float):
                continue
            decay = table.decay if isinstance(table.decay, float) else 0
            radius = field.evolution.radius
            reach = min(
                math.sqrt(table.diffusion / decay) if decay else math.inf, field.mesh.extent
            )
            shape = 1 + math.log1p(reach / radius) if habitat.dimension == 2 else 1 / radius
            gain = -kind.follows.get(name, 0) * rate * shape / (4 * math.pi * table.diffusion**2)
            if gain > kind.drag:
                yield (
                    f"{scenario.key_of(species, 'follows')}: these fish flee the {name} that they "
                    "release, so even a lone one may be driven along by its own trail. If that is "
                    f"not meant, raise drag to about {gain:.2g}, or let another species release it."
                )


def examine(experiments: Iterable[Experiment]) -> None:
    """Of many, as in a sweep, each key is warned of once."""
    warned = set()
    for experiment in experiments:
        scenario, habitat = experiment.scenario, experiment.habitat
        with scenario.blamed():
            require_known_measures(scenario, RowForm.of(scenario, habitat.dimension))
        of_fields = *long_intervals(scenario, habitat), *_self_propulsion(scenario, habitat)
        for doubt in (*idle_keys(scenario), *of_fields):
            if (key := doubt.partition(":")[0]) not in warned:
                warned.add(key)
                warn(doubt)
