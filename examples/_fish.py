"""The kinds of fish that docs/behaviour.md compares, as designs. All are in cm and s."""

import fem_forage as ff


def fish_of(name: str) -> dict[str, object]:
    """The keys of a built-in scenario that say how its fish swim and school."""
    keys = ff.load(name).school.model_dump(exclude={"size", "start", "sensitivity", "follows"})
    return {f"school.{key}": value for key, value in keys.items()}


RECOMMENDED = fish_of("shoal")
ALL_PAIRS = fish_of("y-maze")  # the paper's rule of schooling, for fish that swim by themselves
LONERS = RECOMMENDED | {"school.attraction": 0, "school.alignment": 0}
