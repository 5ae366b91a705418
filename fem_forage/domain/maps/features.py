"""The features of a map, and how they are picked by their attributes."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...scenario.keys.table import suggestion
from ...scenario.tables.shapes import File
from ...text import quoted
from ..files.reader import Remarks, note, option, some, warning

Part = tuple[str, Any]  # "polygon" and its rings, or "linestring" and its vertices
_LAND = {"land", "island", "islet", "isle", "insel", "ile", "île", "isla", "obstacle"}


@dataclass(frozen=True)
class Feature:
    parts: Callable[[], Iterable[Part]]  # called only if the feature is picked
    attributes: Mapping[str, Any] = field(default_factory=dict)
    layer: str = ""
    crs: str | None = ""  # None where degrees are the custom, but a plain drawing is possible too


def parts_of(geometry: Any) -> Iterator[Part]:
    """Of GeoJSON's form of a geometry, which most libraries can give."""
    geometry = getattr(geometry, "__geo_interface__", geometry) or {}
    for member in geometry.get("geometries") or ():
        yield from parts_of(member)
    kind, coordinates = str(geometry.get("type")).strip().lower(), geometry.get("coordinates")
    for member in coordinates or () if kind.startswith("multi") else [coordinates]:
        if member:
            yield kind.removeprefix("multi").replace("linearring", "linestring"), member


def _plain(value: object) -> str:
    text = str(value).strip().casefold()
    try:
        return repr(float(text))
    except ValueError:
        return text


def _where(features: list[Feature], conditions: Sequence[str]) -> list[Feature]:
    """Values of one attribute are alternatives; different attributes must all agree."""
    wanted = defaultdict(list)
    for condition in conditions:
        name, _, value = condition.partition("=")
        wanted[name.strip()].append(value.strip().strip("'\""))
    for name, values in wanted.items():
        known = {key: None for feature in features for key in feature.attributes}
        keys = [key for key in known if key.casefold() == name.casefold()]
        if not keys:
            cure = suggestion(name, known) if known else "Remove the key."
            raise InputError(f"where: no feature has an attribute '{name}'. {cure}")
        firsts = (next((f.attributes[k] for k in keys if k in f.attributes), "") for f in features)
        held = list(map(str, firsts))
        folded = list(map(_plain, held))
        for value in values:
            if _plain(value) not in folded:
                cure = suggestion(value, sorted(set(held)))
                raise InputError(f"where: no feature has {name} = '{value}'. {cure:.300}")
        chosen = set(map(_plain, values))
        features = [f for f, value in zip(features, folded, strict=True) if value in chosen]
    return features


def _in_one_system(features: list[Feature], keys: File) -> list[Feature]:
    if len({feature.crs for feature in features}) < 2:
        return features
    named = {name.casefold() for name in (*keys.layers, *keys.obstacle_layers)}
    chosen = [feature for feature in features if feature.layer.casefold() in named]
    if len({feature.crs for feature in chosen}) != 1:
        layers = ", ".join(sorted({feature.layer for feature in features}))
        raise InputError(
            f"its layers ({layers}) differ in their coordinate systems. "
            "Choose among them with layers = [...] (--layer)."
        )
    return chosen


def picked(features: list[Feature], keys: File) -> list[Feature]:
    return _in_one_system(_where(features, keys.where), keys)


def is_land(feature: Feature) -> bool:
    """Whole values only, since Rock Island Lake is none."""
    labels = (*feature.attributes.values(), feature.layer)
    values = (str(value).strip().casefold() for value in labels)
    return any(value.removesuffix("s") in _LAND for value in values)


def hint(features: list[Feature], keys: File) -> Remarks:
    """How to pick, if several features or layers were joined."""
    layers = sorted({feature.layer for feature in features})
    if len(layers) > 1 and not (keys.layers or keys.obstacle_layers or keys.water_at):
        return warning(
            f"its layers {some(map(repr, layers), 10)} are joined. To choose, set layers (--layer)."
        )
    first = features[0].attributes
    for name in sorted(first, key=lambda name: "name" not in name.casefold()):
        if first[name] and any(f.attributes.get(name) != first[name] for f in features):
            typed = f"{name}={first[name]}"
            in_toml = json.dumps(typed, ensure_ascii=False)
            example = option("where", in_toml, f"--where {quoted(typed)}")
            return note(f"Its {len(features):,} features are joined. To pick some: {example}.")
    return Remarks()
