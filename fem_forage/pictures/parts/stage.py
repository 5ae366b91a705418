"""What fish are drawn on: the water, with one of its fields as it is at the time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from ...habitat.habitat import array_name
from ...results.marks import food_at
from ...results.result import Trial, thinned
from ...results.water import Field, field_named
from .backdrop import Backdrop, draw_backdrop, has_values, raster
from .canvas import frame_axes, from_above
from .colours import colour_scale
from .lettering import literal


def view_bounds(trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """What a picture of a trial should span."""
    field = trial.scent
    corners = [from_above(field.bounds)] if field else []
    if field is None or field.habitat.is_open:
        corners.append(from_above(thinned(trial, 200, 2000)["position"]).reshape(-1, 2))
    low = np.nanmin(np.concatenate(corners), axis=0)
    high = np.nanmax(np.concatenate(corners), axis=0)
    if field and not field.habitat.is_open:
        return low, high
    padding = np.maximum(0.3 * np.max(high - low) - (high - low), 0) / 2
    return low - padding, high + padding


def shown_fields(trial: Trial) -> list[Field]:
    return [f for f in trial.fields.values() if has_values(f) or f.name in trial.changing_fields]


class Stage:
    """By default it shows the scent, or without any the first other field."""

    def __init__(self, trial: Trial, name: str | None = None) -> None:
        self._trial = trial
        self.scale: Normalize | None = None
        usual = next(iter(shown_fields(trial)), trial.scent)
        self.field = field_named(name, trial.fields) if name else usual
        self._field_changes = bool(self.field and self.field.name in trial.changing_fields)
        self.changes = self._field_changes or bool(self.field and self.field.habitat.flow_changes)
        if self.field and self._field_changes:  # one scale for all frames
            frames = trial.data[array_name(self.field.name)]
            self.scale = colour_scale(self.field.name, frames[:: -(1 + len(frames) // 40)].values)

    def at(self, time: float) -> Field | None:
        return self.field and self._trial.field(self.field.name, time)

    def draw(self, ax: Axes, time: float, pixels: int = 500) -> Backdrop | None:
        backdrop = None
        if field := self.at(time):
            backdrop = draw_backdrop(ax, field, pixels=pixels, pale=True, scale=self.scale)
        frame_axes(ax, *view_bounds(self._trial), self._trial.scenario.units)
        return backdrop

    def place_food(self, backdrop: Backdrop | None, time: float) -> None:
        """For a picture of one moment. Others show every patch where it sets out."""
        if backdrop and isinstance(line := backdrop.entries.get("food"), Line2D):
            line.set_data(*food_at(backdrop.field.marks, self._trial.scenario.patches, time).T)

    def redraw(self, backdrop: Backdrop | None, time: float, pixels: int) -> None:
        self.place_food(backdrop, time)
        if not (self.changes and backdrop and (field := self.at(time))):
            return
        image, arrows = backdrop.image, backdrop.arrows
        if self._field_changes:
            image.set_data(np.maximum(raster(field, pixels), image.norm.vmin or 0))
        if arrows:
            arrows.set_UVC(*field.habitat.current_at(arrows.XY, field.time).T)

    def title(self, time: float) -> str:
        return literal(f"t = {time:.5g}{self._trial.scenario.units.suffix('time')}")
