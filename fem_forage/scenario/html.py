"""Tables as HTML, for notebooks and reports. Every cell is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from .keys.dotted import flatten


def html_table(header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "") -> str:
    """Each cell of a wide table carries its heading, for narrow screens to show."""
    is_wide, names = len(header) > 3, [escape(str(name)) for name in header]
    openings = [f'<td title="{name}">' if is_wide else "<td>" for name in names]
    lines = ["".join(f"<th>{name}</th>" for name in names)]
    for row in rows:
        cells = zip(openings, row, strict=True)
        lines.append("".join(f"{opening}{escape(str(cell))}</td>" for opening, cell in cells))
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    table = '<table class="wide">' if is_wide else "<table>"
    return f'<div class="table">{table}{title}<tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def shorten(value: Any, length: int = 200) -> str:
    text = str(value)
    return text if len(text) <= length else text[:length] + " ..."


def scenario_html(title: str, table: dict[str, Any]) -> str:
    return html_table(("key", "value"), ((k, shorten(v)) for k, v in flatten(table)), title)
