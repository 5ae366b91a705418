"""One field of a scenario, with its shapes as regions."""

from dataclasses import dataclass

from ..scenario.tables.fields import NamedField
from .geometry.cells import Cells
from .geometry.figures import Geometry


@dataclass(frozen=True, eq=False)
class FieldLayout:
    """Its regions are listed by the keys of their tables."""

    name: str
    key: str  # of the table that holds its coefficients
    table: NamedField
    sources: dict[str, Geometry]
    zones: dict[str, Geometry]
    walls: dict[str, Geometry]
    file: Cells | None  # with its array as the only scalar
    is_exchanged: bool  # with the fish
    is_changing: bool

    @property
    def is_solved(self) -> bool:
        """Otherwise it is zero, or stays as it was given."""
        table = self.table
        is_driven = self.sources or self.walls or table.linear or self.is_changing
        return table.has_equation and bool(is_driven)

    @property
    def fixed_sources(self) -> list[Geometry]:
        pairs = zip(self.table.sources, self.sources.values(), strict=True)
        return [region for source, region in pairs if source.path is None]

    @property
    def is_local(self) -> bool:
        """Whether all of it comes from its fixed sources and its walls."""
        table, moves = self.table, len(self.fixed_sources) < len(self.sources)
        return not (moves or self.is_exchanged or table.is_given or table.initial or table.linear)
