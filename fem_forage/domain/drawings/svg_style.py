"""The style of SVG elements: attributes, style sheets and inheritance; and their paints."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import numpy as np
import svgelements
import tinycss2

from ..files.reader import Paint
from ..files.xml_files import name_of

Style = Mapping[str, str]
INITIAL = {
    **{"fill": "black", "fill-opacity": "1", "fill-rule": "nonzero", "clip-rule": "nonzero"},
    **{"stroke": "none", "stroke-opacity": "1", "stroke-width": "1", "stroke-dasharray": "none"},
    **{"stroke-linecap": "butt", "stroke-linejoin": "miter", "stroke-miterlimit": "4"},
    **{"marker": "none", "marker-start": "none", "marker-end": "none"},
    **{"color": "black", "visibility": "visible"},
}  # these are inherited
_FAINTEST = 0.02  # opacity below which nothing is seen


def _declarations(content: Any) -> list[tuple[bool, str, str]]:
    """Each is whether it is important, its name and its value."""
    found = tinycss2.parse_declaration_list(content, skip_comments=True, skip_whitespace=True)
    declared = (each for each in found if each.type == "declaration")
    return [(d.important, d.lower_name, tinycss2.serialize(d.value).strip()) for d in declared]


_inline_declarations = lru_cache(maxsize=4096)(_declarations)


def _sheet_declarations(root: Element) -> dict[Element, list[tuple[bool, str, str]]]:
    sheets = ["".join(each.itertext()) for each in root.iter() if name_of(each) == "style"]
    if not sheets:
        return {}
    matcher = cssselect2.Matcher()
    for rule in tinycss2.parse_stylesheet("\n".join(sheets), True, True):
        try:
            is_styling = rule.type == "qualified-rule"
            selectors = cssselect2.compile_selector_list(rule.prelude) if is_styling else []
        except cssselect2.SelectorError:
            continue  # as browsers do
        for selector in selectors:
            matcher.add_selector(selector, _declarations(rule.content))
    return {
        node.etree_element: [
            d for *_, pseudo, found in matcher.match(node) if not pseudo for d in found
        ]
        for node in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree()
    }


def share(text: str) -> float:
    """A number or a percentage, from 0 to 1."""
    return min(max(float(text.rstrip("%")) / (100 if text.endswith("%") else 1), 0.0), 1.0)


class Styles:
    def __init__(self, root: Element) -> None:
        self._from_sheets = _sheet_declarations(root)
        self._by_id = {element.get("id"): element for element in reversed(list(root.iter()))}

    def of(self, element: Element, parent: Style = INITIAL) -> Style:
        """With its other attributes too."""
        inline = _inline_declarations(element.get("style", ""))
        declared = self._from_sheets.get(element, []) + inline
        own = {name: value.strip() for name, value in element.items()}
        own |= {name: value for _, name, value in sorted(declared, key=lambda each: each[0])}
        own = {name: value for name, value in own.items() if value not in ("", "inherit")}
        return {name: parent[name] for name in INITIAL} | own

    def linked(self, reference: str) -> Element | None:
        """The element that "#name" or "url(#name)" means. Other files are never opened."""
        name = reference.removeprefix("url(").partition(")")[0].strip("'\" ")
        return self._by_id.get(name[1:]) if name.startswith("#") else None

    def target_of(self, element: Element) -> Element | None:
        return self.linked(next((v for k, v in element.items() if k.endswith("href")), ""))

    def _gradient_colours(self, gradient: Element) -> list[tuple[float, ...]]:
        stops = [self.of(child) for child in gradient if name_of(child) == "stop"]
        if not stops and (template := self.target_of(gradient)) is not None:
            return self._gradient_colours(template)
        colours = [_colour(stop.get("stop-color", "black"), stop) for stop in stops]
        opacities = [share(stop.get("stop-opacity", "1")) for stop in stops]
        return [(*c[:3], c[3] * opacity) for c, opacity in zip(colours, opacities, strict=True)]

    def paint(self, style: Style, part: str, opacity: float) -> Paint | None:
        """Of the fill or the stroke; None if that is not seen."""
        text, opacity = style[part], opacity * share(style[f"{part}-opacity"])
        server = self.linked(text) if text.startswith("url(") else None
        if server is None:
            colours = [_colour(text.rpartition(")")[2] if text.startswith("url(") else text, style)]
        elif name_of(server) == "pattern":
            return Paint(text, is_opaque=False) if opacity > _FAINTEST else None
        else:
            colours = self._gradient_colours(server) or [(0, 0, 0, 0)]
        *colour, alpha = np.mean(colours, axis=0).tolist()
        if (opacity := opacity * alpha) <= _FAINTEST:
            return None
        red, green, blue = (1 - opacity * (1 - each) for each in colour)  # as on white paper
        name = text if len(set(colours)) > 1 else f"{red:.3f} {green:.3f} {blue:.3f}"
        return Paint(name, (round(red, 4), round(green, 4), round(blue, 4)), opacity > 0.95)


def _colour(text: str, style: Style) -> tuple[float, ...]:
    text = style["color"] if text.strip().lower() == "currentcolor" else text
    return _parsed_colour(text.strip().lower())


@lru_cache(maxsize=1024)
def _parsed_colour(text: str) -> tuple[float, ...]:
    """Red, green, blue and opacity."""
    from tinycss2.color4 import parse_color

    if text in ("", "none"):
        return 0, 0, 0, 0
    colour: Any = parse_color(text.partition(" icc-color")[0])
    if getattr(colour, "space", "") in ("srgb", "hsl", "hwb"):
        return tuple(float(each or 0) for each in colour.to("srgb"))
    return 0, 0, 0, 1  # as a browser treats what it cannot read


def length(text: str, whole: float) -> float:
    """In user units. A percentage is of `whole`."""
    try:
        return float(text)
    except ValueError:
        return float(svgelements.Length(text).value(ppi=96, relative_length=whole, font_size=16))
