"""Tables as HTML, for notebooks and reports. Every cell is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from .dotted_keys import flatten


def html_table(header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "") -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f"<table>{title}{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def shorten(value: Any, length: int = 200) -> str:
    text = str(value)
    return text if len(text) <= length else text[:length] + " ..."


def scenario_html(title: str, table: dict[str, Any]) -> str:
    return html_table(("key", "value"), ((k, shorten(v)) for k, v in flatten(table)), title)
