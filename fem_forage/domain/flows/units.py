"""Units as hydraulic models spell them, and their conversion to the scenario's."""

import re
from typing import NamedTuple

from ...errors import InputError
from ...scenario.tables.units import Units
from ..files import projection
from ..files.placing import Placement

_METRES = {"m meter metre": 1, "km kilometer kilometre": 1e3, "dm": 0.1, "ft foot feet": 0.3048}
_METRES |= {"cm centimeter centimetre": 0.01, "mm millimeter millimetre": 1e-3, "um μm": 1e-6}
_METRES |= {"in inch inches": 0.0254}
_SECONDS = {"s sec second": 1, "ms millisecond": 1e-3, "min minute": 60, "h hr hour": 3600}
_SECONDS |= {"d day": 86400}
_SHORT = {"knot": 1852 / 3600, "knots": 1852 / 3600, "kt": 1852 / 3600, "fps": 0.3048, "mps": 1}


def _size(word: str | None, table: dict[str, float]) -> float | None:
    word = (word or "").strip().casefold()
    for spelling in (word, word.removesuffix("s")):
        for names, size in table.items():
            if spelling in names.split():
                return size
    return None


def metres_in(word: str | None) -> float | None:
    return _size(word, _METRES)


def seconds_in(word: str | None) -> float | None:
    return _size(word, _SECONDS)


class Rate(NamedTuple):
    """A unit of speed, or of discharge per width."""

    size: float  # in metres and seconds
    lengths: int  # 1 or 2


def rate_of(text: str) -> Rate | None:
    """Of "cm/s", "m s-1", "meter second-1", "m2 s^-1" and the like."""
    text = re.sub(
        r"\^|\*\*|[{}]", "", text.strip().casefold().replace("²", "2").replace("⁻¹", "-1")
    )
    if text in _SHORT:
        return Rate(_SHORT[text], 1)
    parts = re.fullmatch(r"([^\W\d]+?)(2?)(?:\s*(?:/|\sper\s)\s*(\w+)|[\s.*·]+(\w+)-1|(s)-1)", text)
    metres = parts and metres_in(parts[1])
    seconds = parts and seconds_in(parts[3] or parts[4] or parts[5])
    if not (parts and metres and seconds):
        return None
    lengths = 2 if parts[2] else 1
    return Rate(metres**lengths / seconds, lengths)


class Scales:
    """How large the scenario's units are, by its labels or else by a file's coordinates."""

    def __init__(self, units: Units, placement: Placement, coordinates_unit: str) -> None:
        self._units, self._scale = units, placement.scale
        of_coordinates = projection.metres_in(placement.target) or metres_in(coordinates_unit)
        self._by_file = of_coordinates and of_coordinates / placement.scale
        self.metres = metres_in(units.length) or self._by_file  # in one length
        # In the scenario's lengths: one of those that the file has if it names no unit.
        self.own_length = placement.unit
        if projection.is_geographic(placement.source):
            self.own_length = 1 / (self.metres or 1)

    @property
    def contradiction(self) -> str:
        """Between the label of lengths and the file's coordinates; usually empty."""
        if not (self.metres and self._by_file) or abs(self._by_file / self.metres - 1) < 0.01:
            return ""
        scale = self._scale * self._by_file / self.metres
        return (
            f"one of its lengths is {self._by_file:.6g} m here, but units.length is "
            f"'{self._units.length}'. Change that, or set scale = {scale:.6g} beside the file's "
            "name under [domain]."
        )

    @property
    def seconds(self) -> float:
        """In one time."""
        if (seconds := seconds_in(self._units.time or "s")) is None:
            raise InputError(
                f"its times cannot be converted to '{self._units.time}'. Set units.time to s, "
                "min, h or d."
            )
        return seconds

    def length(self, unit: str) -> float:
        """Of one of a file's units, in the scenario's lengths."""
        metres = metres_in(unit)
        return metres / self.metres if metres and self.metres else self.own_length

    def rate(self, unit: Rate) -> float:
        """The same for a speed or a discharge per width."""
        is_plainly_metric = unit.size == 1 and self._scale == 1 and not self._units.length
        if not (self.metres or is_plainly_metric):
            raise InputError(
                "the unit of its velocity is known, but not that of the water's lengths. "
                'Set units.length, such as "m" or "ft".'
            )
        return unit.size * self.seconds / (self.metres or 1) ** unit.lengths
