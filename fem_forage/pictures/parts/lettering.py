"""Users' text in pictures: never read as mathematics, and in a font that has its letters."""

from collections.abc import Callable, Iterator
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ...errors import warn

_P = ParamSpec("_P")
_Drawn = TypeVar("_Drawn")
_PLACEHOLDERS = "Last Resort"  # matplotlib's font with a box for every letter


def literal(text: object) -> str:
    """As it is, where matplotlib would read $...$ as mathematics."""
    return str(text).replace("$", r"\$")


@cache
def _letters_in(file: str) -> frozenset[int]:
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


def _font_files() -> Iterator[str]:
    """Plain sans-serif ones first. The system's list has fonts newer than matplotlib's."""
    listed = font_manager.fontManager.ttflist
    plain = [font for font in listed if font.style == "normal" and font.weight == 400]
    for font in sorted(plain, key=lambda font: ("Sans" not in font.name, font.name)):
        if not font.name.startswith(_PLACEHOLDERS):
            yield font.fname
    new = set(font_manager.findSystemFonts()) - {font.fname for font in listed}
    yield from sorted(new, key=lambda file: ("Sans" not in file, "Regular" not in file, file))


@cache
def _family_with(letter: str) -> str | None:
    for file in _font_files():
        if ord(letter) in _letters_in(file):
            if file not in (font.fname for font in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(file)
            return FT2Font(file).family_name
    return None


def find_fonts(figure: Any) -> bool:
    """Adds fonts to the texts whose own font lacks a letter. Gives whether there were any."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    is_borrowed = False
    for text in texts:
        own = _letters_in(font_manager.findfont(text.get_fontproperties()))
        lacking = [c for c in text.get_text() if ord(c) not in own and c.isprintable()]
        families = dict.fromkeys([*text.get_fontfamily(), *map(_family_with, lacking)])
        text.set_fontfamily([family for family in families if family])
        is_borrowed |= bool(lacking)
        if None in families:
            warn(
                f"no font on this computer can draw '{text.get_text()}' in pictures. Install one "
                "for its script, such as Noto Sans."
            )
    return is_borrowed


def lettered(draw: Callable[_P, _Drawn]) -> Callable[_P, _Drawn]:
    """For a function that hands a user some axes or a figure."""

    @wraps(draw)
    def with_fonts(*arguments: _P.args, **options: _P.kwargs) -> _Drawn:
        drawn: Any = draw(*arguments, **options)
        find_fonts(drawn.figure)
        return drawn

    return with_fonts
