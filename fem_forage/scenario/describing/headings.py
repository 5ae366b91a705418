"""The tables of a scenario file, under the headings that a file gives them."""

from collections.abc import Sequence

from ..keys.dotted import folded_key
from ..keys.key import Key
from ..keys.names import folded
from ..scenario import Scenario
from ..tables.shapes import SHAPES


def heading_at(path: Sequence[str | int]) -> str:
    """Such as "[[food]]" for ("food", 0); empty if no table stands there."""
    names = [folded(step) for step in path if isinstance(step, str)]
    if len(names) > 1 and names[0] in ("field", "species"):
        names[1] = "NAME"
    heading = f"[[{'.'.join(names)}]]" if isinstance(path[-1], int) else f"[{'.'.join(names)}]"
    return heading if heading in Scenario.headings() else ""


def declared_at(key: str) -> tuple[str, Key] | None:
    """The name and declaration that a dotted key is or lies in: `radius` of `food.shape.circle`."""
    parts = [part for part in folded_key(key) if not part.isdecimal()]
    if parts[0] in ("field", "species") and len(parts) > 1:
        parts[1] = "NAME"
    tables = {heading.strip("[]"): table for heading, table in Scenario.headings().items()}
    length = max(n for n in range(len(parts) + 1) if not n or ".".join(parts[:n]) in tables)
    table, below = tables.get(".".join(parts[:length])), parts[length:]
    if kinds := [part for part in below if part in SHAPES]:
        table, below = SHAPES[kinds[-1]], below[-1:]
    if table is None or not below:
        return None
    described = dict(zip(table.file_keys(), table.described().values(), strict=True))
    return (below[0], described[below[0]]) if below[0] in described else None


def is_fitted(key: str) -> bool:
    """Whether a fit may change a dotted key."""
    parts = folded_key(key)
    at_top = dict(zip(Scenario.file_keys(), Scenario.described().values(), strict=True))
    within = (declared_at(".".join(parts[:length])) for length in range(2, len(parts) + 1))
    return at_top[parts[0]].is_fitted and all(each[1].is_fitted for each in within if each)


def dimension_of(key: str) -> str:
    """Of a dotted key, such as "length" for `food[0].shape.circle.radius`; empty if it has none."""
    return declared[1].dimension if (declared := declared_at(key)) else ""
