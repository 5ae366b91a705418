"""One field of a scenario, with its shapes as regions."""

from dataclasses import dataclass

from ..scenario.fields import SCENT, NamedField
from ..scenario.scenario import Scenario
from .meshes.cells import Cells
from .regions import Region


def keys_of(scenario: Scenario, name: str, part: str) -> list[str]:
    """Where each "source", "zone" or "wall" of a field was written."""
    count = len(getattr(scenario.all_fields[name], f"{part}s"))
    short = []
    if name == SCENT and part == "source":
        short = [f"food[{number}]" for number in range(len(scenario.food))]
    elif name == SCENT and part == "zone":
        short = [f"scent.zone[{number}]" for number in range(len(scenario.scent.zones))]
    return short + [f"field.{name}.{part}[{number}]" for number in range(count - len(short))]


@dataclass(frozen=True, eq=False)
class FieldLayout:
    """Its regions are listed by the keys of their tables."""

    name: str
    key: str  # of the table that holds its coefficients
    table: NamedField
    sources: dict[str, Region]
    zones: dict[str, Region]
    walls: dict[str, Region]
    file: Cells | None  # with its array as the only scalar
    is_exchanged: bool  # with the fish
    is_changing: bool

    @property
    def is_solved(self) -> bool:
        """Otherwise it is zero, or stays as it was given."""
        table = self.table
        return table.has_equation and bool(
            self.sources or self.walls or table.linear or self.is_changing
        )

    @property
    def fixed_sources(self) -> list[Region]:
        pairs = zip(self.table.sources, self.sources.values(), strict=True)
        return [region for source, region in pairs if source.path is None]

    @property
    def is_local(self) -> bool:
        """Whether all of it comes from its fixed sources and its walls."""
        table, moves = self.table, len(self.fixed_sources) < len(self.sources)
        return not (moves or self.is_exchanged or table.is_given or table.initial or table.linear)
