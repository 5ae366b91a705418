"""What a user may say of a film beside its file, and how to ask for more."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from .. import limits
from ..arguments import whole_number
from ..errors import InputError
from ..scenario.keys.table import suggestion
from ..text import quoted

ROLES = ("frame", "time", "id", "x", "y", "z", "lon", "lat", "arena", "keypoint")
NONE = "none"  # for a role that no column has
_OTHER_NAMES = {"fish": "id", "track": "id", "longitude": "lon", "latitude": "lat"}


@dataclass(frozen=True)
class Reading:
    fps: float | None = None
    scale: float = 1.0
    unit: str | None = None
    fish: int | None = None
    keypoint: str | None = None
    columns: Mapping[str, Any] | None = None  # by role: a name, a number from 1, or `NONE`
    arena_id: str | int | None = None
    crs: str | None = None

    def __post_init__(self) -> None:
        for name, value in (("fps", 1 if self.fps is None else self.fps), ("scale", self.scale)):
            if isinstance(value, bool) or not (isinstance(value, Real) and 0 < value < math.inf):
                raise InputError(f"{name}: should be a number above 0, not {value!r}.")
        if self.fish is not None:
            whole_number("fish", self.fish, 1, limits.FISH)
        if not isinstance(self.columns or {}, Mapping):
            raise InputError('columns: should be a dict, such as {"id": "Tag", "time": "When"}.')
        for role in self.named.keys() - set(ROLES):
            raise InputError(f"columns: '{role}' is no role of a column. {suggestion(role, ROLES)}")

    @property
    def named(self) -> dict[str, str]:
        """The `columns`, in the plain spelling of their roles."""
        given = {str(role).strip().lower(): name for role, name in (self.columns or {}).items()}
        return {_OTHER_NAMES.get(r, r): NONE if n is None else str(n) for r, n in given.items()}

    def completed(self, **more: Any) -> "Reading":
        return replace(self, **more | {"columns": self.named | more.get("columns", {})})

    def _given(self) -> dict[str, Any]:
        given = vars(self) | {
            "columns": self.named,
            "scale": None if self.scale == 1 else self.scale,
        }
        return {name: value for name, value in given.items() if value not in (None, {})}

    def as_options(self) -> str:
        words = [f"--column {quoted(f'{role}={name}')}" for role, name in self.named.items()]
        for name, value in self._given().items():
            if name != "columns":
                typed = f"{value:.10g}" if isinstance(value, float) else quoted(value)
                words.append(f"--{name.replace('_', '-')} {typed}")
        return " ".join(words)

    def as_arguments(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self._given().items())


class UnclearError(InputError):
    """A file that could be read in several ways. `guess` has the options for the likeliest."""

    def __init__(self, problem: str, found: Sequence[str] = (), **guess: Any) -> None:
        listed = ", ".join(name[:40] for name in found[:40]) + ", ..." * (len(found) > 40)
        super().__init__(f"{problem} Its columns are: {listed}." if found else problem)
        self.guess = guess
