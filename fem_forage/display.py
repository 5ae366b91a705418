"""How results show themselves in a notebook, without depending on what draws them."""

from collections.abc import Callable
from typing import Any, ClassVar


class Shown:
    _to_html: ClassVar[Callable[[Any], str]]  # the package sets this when it is imported

    def _repr_html_(self) -> str:
        return Shown._to_html(self)
