"""What the generated pages share."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parent.parent
NOTICE = "<!-- Written by `make reference` from the package. Edit that, and not this page. -->"


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """With a blank line after them."""
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, *rows)]
    return [f"| {lines[0]} |", "|---" * len(header) + "|", *(f"| {x} |" for x in lines[1:]), ""]
