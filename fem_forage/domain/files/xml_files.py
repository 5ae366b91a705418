"""XML as people save it. Nothing that a document refers to is fetched."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...text import decode


def name_of(element: Element) -> str:
    """Without its namespace."""
    return element.tag.rpartition("}")[2].rpartition(":")[2]


def parsed(data: bytes) -> Element:
    text = re.sub(r"^\s*<\?xml.*?\?>", "", decode(data)[0], flags=re.DOTALL)
    # Programs often use a prefix without declaring it.
    prefixes = set(re.findall(r"[<\s]([a-z]\w*):[\w-]+(?:=|[\s>])", text)) - {"xml", "xmlns"}
    missing = [prefix for prefix in sorted(prefixes) if f"xmlns:{prefix}" not in text]
    declared = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in missing)
    try:
        return ElementTree.fromstring(re.sub(r"<(svg|kml)\b", rf"<\1{declared}", text, count=1))
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML ({error}). Export it again.") from None
