"""Mistakes and doubts that show before any trial runs."""

import math
from collections.abc import Iterable, Iterator

from ..domain.geometry.figures import Geometry
from ..domain.layout import Layout
from ..errors import warn
from ..habitat.doubts import HINT, doubts_of_fields, is_dry
from ..habitat.habitat import Habitat
from ..scenario.effects import keys_without_effect
from ..scenario.scenario import Scenario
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
            decay_length = math.sqrt(table.diffusion / decay) if decay else math.inf
            reach = min(decay_length, field.mesh.extent)
            shape = 1 + math.log1p(reach / radius) if habitat.dimension == 2 else 1 / radius
            gain = -kind.follows.get(name, 0) * rate * shape / (4 * math.pi * table.diffusion**2)
            if gain > kind.drag:
                yield (
                    f"{scenario.key_of(species, 'follows')}: these fish flee the {name} that they "
                    "release, so even a lone one may be driven along by its own trail. If that is "
                    f"not meant, raise drag to about {gain:.2g}, or let another species release it."
                )


def _too_slow_to_cruise(scenario: Scenario) -> Iterator[str]:
    for name, kind in scenario.present_species.items():
        if kind.cruising_speed > kind.max_speed:
            yield (
                f"{scenario.key_of(name, 'cruising_speed')}: it is {kind.cruising_speed:g}, but "
                f"max_speed holds the fish to {kind.max_speed:g}. Raise max_speed."
            )


def _visited_shapes(layout: Layout) -> dict[str, Geometry]:
    """Those that mean nothing unless a fish can get there."""
    shapes = {f"region[{number}].shape": each for number, each in enumerate(layout.regions)}
    for number, conditions in enumerate(layout.conditions):
        for key in conditions.keys() - {"center_inside"}:
            shapes[f"outcome[{number}].{key}"] = conditions[key]
    return shapes


def examine(points: Iterable[tuple[Layout, Habitat]]) -> None:
    """Of many, as in a sweep, each key is warned of once."""
    warned: set[str] = set()
    last_habitat, seen_shapes = None, set[Geometry]()
    for layout, habitat in points:
        scenario = layout.scenario
        with scenario.blamed():
            require_known_measures(scenario, RowForm.of(scenario, habitat.dimension))
        doubts = [*_too_slow_to_cruise(scenario), *_self_propulsion(scenario, habitat)]
        if habitat is not last_habitat:
            doubts += doubts_of_fields(layout, habitat)
            last_habitat, seen_shapes = habitat, set()
        for key, shape in _visited_shapes(layout).items():
            if shape not in seen_shapes and is_dry(shape, habitat):
                doubts.append(f"{key}: it lies outside the water, so no fish can be in it. {HINT}")
            seen_shapes.add(shape)
        keys = [doubt.partition(":")[0] for doubt in doubts]
        for key, doubt in zip(keys, doubts, strict=True):
            if key not in warned:
                warn(doubt)
        warned.update(keys)


def examine_one(layout: Layout, habitat: Habitat) -> None:
    for doubt in keys_without_effect(layout.scenario).values():
        warn(doubt)
    examine([(layout, habitat)])
