"""The manual as a site: `make docs`. Its front page and its menu are the README's."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

project = html_title = "fem_forage"
root_doc, include_patterns = "README", ["README.md", "docs/*.md"]
extensions = ["myst_parser"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
smartquotes = False  # they would make a dash of --option
html_theme, html_show_copyright, html_copy_source = "furo", False, False
html_extra_path = ["site/index.html"]
html_static_path, html_css_files = ["site/manual.css"], ["manual.css"]
html_math_renderer = "mathml"  # browsers typeset it themselves, with no script and no network


def _with_menu(_: Sphinx, name: str, source: list[str]) -> None:
    """Each of the README's tables of pages becomes a part of the menu."""
    if name != root_doc:
        return
    for caption, rows in re.findall(r"^\| (.+?) \|.*\n\|---.*\n((?:\| \[.*\n)+)", source[0], re.M):
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", rows, re.M)
        entries = "".join(f"{title} <{page}>\n" for title, page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n"


def _mathml(node: nodes.Node, display: str) -> str:
    if r"\sqrt" in node.astext():
        raise ValueError(f"{node.astext()}: write ^{{1/2}}. Some browsers draw no root sign.")
    return convert(node.astext(), display=display)


def _inline(writer: Any, node: nodes.Node) -> None:
    writer.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def _block(writer: Any, node: nodes.Node) -> None:
    writer.body.append(f'<div class="equation">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    app.connect("source-read", _with_menu)
