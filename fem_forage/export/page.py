"""The parts of an HTML page that needs no network. Whatever a user typed goes through `escape`."""

from collections.abc import Iterable
from html import escape
from typing import Any

from ..pictures.parts.canvas import Image
from ..results.tables import shown_rows
from ..scenario.html import html_table

_MOST_ROWS = 2000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1000px; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 2px 14px 2px 0; border-bottom: 1px solid #ddd;
         vertical-align: top; overflow-wrap: break-word; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
           gap: 1.5em; align-items: start; }
figure { margin: 0; } figcaption { color: #444; font-size: 0.9em; }
img, canvas { max-width: 100%; }
.controls { display: flex; gap: 1em; align-items: center; max-width: 720px; }
#scrub { flex: 1; } #play { width: 5em; } #clock { width: 7em; }
summary { cursor: pointer; font-weight: 600; margin: 0.6em 0; }
.table { overflow-x: auto; }
@media (max-width: 640px) {  /* each row of a wide table becomes a card */
  th, td { overflow-wrap: anywhere; }
  table:not(.wide) td:first-child { width: 62%; }
  .wide, .wide tbody, .wide caption { display: block; }
  .wide tr { display: flex; flex-wrap: wrap; padding: 4px 0; border-bottom: 1px solid #ddd; }
  .wide tr:first-child, .wide td:empty { display: none; }
  .wide td { border: 0; padding-block: 0; }
  .wide td::before { content: attr(title) " "; color: #666; }
}
"""


def page(title: str, sections: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
        f"</head><body><h1>{escape(title)}</h1>{''.join(sections)}</body></html>\n"
    )


def paragraph(text: object) -> str:
    return f"<p>{escape(str(text))}</p>"


def figure_html(image: Image) -> str:
    caption = escape(image.caption)
    picture = f'<img src="{image.address}" alt="{caption.partition(". ")[0]}">'
    return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"


def gallery(images: Iterable[Image]) -> str:
    return f'<div class="figures">{"".join(map(figure_html, images))}</div>'


def folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{content}</details>"


def frame_html(table: Any, most: int = _MOST_ROWS) -> str:
    caption = f"The first {most:,} of {len(table):,} rows" if len(table) > most else ""
    return html_table(list(table), shown_rows(table[:most]), caption)
