"""`make reference`."""

from . import pages
from .markdown import DOCS

for name, text in pages().items():
    (DOCS / name).write_text(text, encoding="utf-8", newline="")
