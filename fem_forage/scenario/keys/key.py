"""What a scenario key means, for docstrings, comments, the reference page and the schema."""

from dataclasses import dataclass

from pydantic.fields import FieldInfo


@dataclass(frozen=True)
class Key:
    """Goes into a key's annotation."""

    meaning: str
    symbol: str = ""  # the paper's, in ASCII; typing it as a key gets a pointer to this one
    dimension: str = ""  # in terms of length, time, scent and food
    words: str = ""  # what an axis calls it, if not its name
    is_fitted: bool = True  # whether a fit may change the numbers in it

    @property
    def summary(self) -> str:
        """On one line: symbol, meaning and dimension."""
        symbol = f"{self.symbol}: " * bool(self.symbol)
        dimension = f" [{self.dimension}]" * bool(self.dimension)
        return symbol + self.meaning + dimension


def key_of(field: FieldInfo) -> Key:
    return next(item for item in field.metadata if isinstance(item, Key))
