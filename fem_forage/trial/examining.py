"""Mistakes and doubts that show before any trial runs."""

import math
from collections.abc import Iterable, Iterator

from ..domain.geometry.figures import Geometry
from ..domain.layout import Layout
from ..errors import warn
from ..habitat.doubts import HINT, doubts_of_fields, is_dry
from ..habitat.habitat import Habitat
from ..scenario.effects import keys_without_effect
from ..scenario.formulas.tree import AXES, Formula, jumps_with
from ..scenario.scenario import Scenario
from .experiment import model_of
from .meanings import given_by_formula
from .outcomes import require_known_measures
from .rows import RowForm

_OF_PLACE = (*AXES, "field", "inside", "wall_distance", "water_speed", "depth")


def _self_propulsion(scenario: Scenario, habitat: Habitat) -> Iterator[str]:
    """A fish that flees its own trail gains speed from it, unless its drag is enough."""
    for species, kind in scenario.all_species.items():
        swims = kind.cruising_speed or kind.darts
        for name, rate in kind.releases.items() if kind.size and not swims else ():
            table, field = scenario.all_fields[name], habitat.fields[name]
            if field.evolution is None or not isinstance(table.diffusion, float):
                continue
            decay = table.decay if isinstance(table.decay, float) else 0
            radius = field.evolution.radius
            decay_length = math.sqrt(table.diffusion / decay) if decay else math.inf
            reach = min(decay_length, field.mesh.extent)
            shape = 1 + math.log1p(reach / radius) if habitat.dimension == 2 else 1 / radius
            push = -scenario.typical(kind.follows.get(name, 0)) * scenario.typical(rate)
            gain = push * shape / (4 * math.pi * table.diffusion**2)
            if gain > scenario.typical(kind.drag):
                yield (
                    f"{scenario.key_of(species, 'follows')}: these fish flee the {name} that they "
                    "release, so even a lone one may be driven along by its own trail. If that is "
                    f"not meant, raise drag to about {gain:.2g}, or let another species release it."
                )


def _doubtful_speeds(scenario: Scenario) -> Iterator[str]:
    for name, kind in scenario.present_species.items():
        if kind.darts and not (kind.drag or kind.cruising_speed or kind.cruising_rate):
            yield (
                f"{scenario.key_of(name, 'drag')}: it is 0, so nothing slows the fish between "
                "their kicks. Set it to 1 over the time for which they glide."
            )
        speed, top = kind.cruising_speed, kind.max_speed
        if isinstance(speed, float) and isinstance(top, float) and speed > top:
            yield (
                f"{scenario.key_of(name, 'cruising_speed')}: it is {kind.cruising_speed:g}, but "
                f"max_speed holds the fish to {kind.max_speed:g}. Raise max_speed."
            )


def _misleading_formulas(scenario: Scenario) -> Iterator[str]:
    kinds, exact_fields = scenario.present_species.values(), given_by_formula(scenario)
    is_averaged = not any(each.attention != "all" or each.blind_angle for each in kinds)
    for kind in kinds:
        if isinstance(kind.noise, Formula) and kind.noise.uses(*_OF_PLACE):
            yield (
                f"{kind.noise.key}: it differs from place to place, which by itself gathers fish "
                "where it is small, as 1 / noise². If that is not meant, vary velocity_noise."
            )
        for value in (kind.attraction, kind.alignment) if is_averaged and scenario.size > 1 else ():
            if isinstance(value, Formula) and value.uses("state", "uniform", "normal"):
                yield (
                    f"{value.key}: two fish use the mean of their two values, which hides who "
                    'leads. For each to use its own, set attention = "sectors".'
                )
        for name, pull in kind.follows.items():
            values = exact_fields.get(name)
            if pull and values and jumps_with(values.tree, *AXES):
                yield (
                    f"{values.key}: fish follow its gradient, which at a jump depends on the mesh. "
                    "Smooth the jump, as in tanh((x - 2) / 0.1)."
                )
    missing = {"water_speed": not scenario.current and "[current]"}
    missing["eaten"] = not scenario.feeding and "[feeding]"
    missing["arrived"] = not scenario.patches and "[[food]]"
    for formula in model_of(scenario).formulas:
        for name in (name for name, table in missing.items() if table and formula.uses(name)):
            yield f"{formula.key}: {name} is always 0, since there is no {missing[name]}. Add it."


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
        doubts = [*_doubtful_speeds(scenario), *_self_propulsion(scenario, habitat)]
        doubts += _misleading_formulas(scenario)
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
