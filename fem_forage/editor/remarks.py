"""Errors, warnings and notes in the command line's words, each with the key that it is about."""

import re

from ..errors import InputError
from ..scenario.keys.dotted import split_key
from .form import dotted


def remark(level: str, text: object) -> dict[str, str]:
    """`level` is error, warning or note."""
    named = re.match(r"([\w .\[\]-]+): ", str(text))
    try:
        steps = split_key(named[1]) if named else []
    except InputError:
        steps = []
    key = dotted(tuple(int(step) if step.isdecimal() else step for step in steps))
    return {"level": level, "text": str(text), "key": key}
