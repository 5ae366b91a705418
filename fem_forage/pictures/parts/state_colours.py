"""Fish coloured by one of their states."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ...errors import InputError
from ...results.result import Trial, states_in, thinned
from ...scenario.keys.names import spelling
from ...scenario.keys.table import suggestion
from .colours import STATE
from .lettering import literal

if TYPE_CHECKING:
    import xarray


class StateColours(ScalarMappable):
    """One scale for the whole trial."""

    def __init__(self, trial: Trial, name: str) -> None:
        if (found := spelling(name, trial.states)) is None:
            cure = suggestion(name, trial.states) if trial.states else "Add [state.NAME]."
            raise InputError(f"state: the fish have no state '{name}'. {cure}")
        self.name = found
        values = self.values(thinned(trial, 300, 5000))
        self.low, self.high = float(np.nanmin(values)), float(np.nanmax(values))
        if self.high == self.low:
            self.high += abs(self.low) or 1
        super().__init__(Normalize(self.low, self.high), STATE)

    @classmethod
    def of(cls, trial: Trial, name: str | None) -> "StateColours | None":
        return None if name is None else cls(trial, name)

    def values(self, data: "xarray.Dataset") -> np.ndarray:
        return states_in(data)[self.name].values

    def add_scale(self, axes: Axes | Sequence[Axes]) -> None:
        figure: Any = (axes if isinstance(axes, Axes) else axes[0]).figure
        figure.colorbar(self, ax=axes, label=literal(self.name), pad=0.03)
