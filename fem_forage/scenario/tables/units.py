"""The table [units]."""

import re
from typing import Annotated

from pydantic import AfterValidator

from ..keys.table import Key, Name, Table, refuse


def _plain_unit(unit: str) -> str:
    if not re.fullmatch(r"\w[\w .]{0,19}", unit):
        refuse(f'should be a short word, such as "cm" or "s", not {unit!r}.')
    return unit


_Unit = Annotated[Name, AfterValidator(_plain_unit)]


class Units(Table):
    """Labels for axes, tables and files. Only a hydraulic model's result is converted to them."""

    length: Annotated[_Unit | None, Key('such as "cm"')] = None
    time: Annotated[_Unit | None, Key('such as "s"')] = None

    def of(self, dimension: str) -> str:
        """Such as "cm/s" for "length/time". Empty unless all that it needs are given."""
        needed = re.findall("length|time", dimension)
        if not needed or not all(getattr(self, each) for each in needed):
            return ""
        return re.sub("length|time", lambda match: getattr(self, match[0]), dimension)

    def label(self, text: str, dimension: str) -> str:
        unit = self.of(dimension).replace("^2", "²")
        unit = re.sub(r"sqrt\((.*)\)", r"√\1", unit)
        return f"{text} ({unit})" if unit else text

    def suffix(self, dimension: str) -> str:
        """What follows a number in a sentence."""
        return f" {self.of(dimension)}".rstrip()
