"""What fish are drawn on: the water, with one of its fields as it is at the time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage

from ..results.result import Trial
from ..results.water import Field, field_named
from ..trial.habitat import array_name
from . import canvas


def shown_fields(trial: Trial) -> list[Field]:
    return [
        field
        for field in trial.fields.values()
        if canvas.has_values(field) or trial._changes(field)
    ]


class Stage:
    """By default it shows the scent, or without any the first other field."""

    def __init__(self, trial: Trial, name: str | None = None) -> None:
        self._trial = trial
        self.scale: Normalize | None = None
        self.field = (
            field_named(name, trial.fields)
            if name
            else next(iter(shown_fields(trial)), trial.scent)
        )
        self.changes = bool(self.field and trial._changes(self.field))
        if self.field and self.changes:  # one scale for all frames
            frames = trial.data[array_name(self.field.name)]
            self.scale = canvas.colour_scale(
                self.field.name, frames[:: -(1 + len(frames) // 40)].values
            )

    def at(self, time: float) -> Field | None:
        return self.field and self._trial.field(self.field.name, time)

    def draw(self, ax: Axes, time: float, pixels: int = 500) -> AxesImage | None:
        image = None
        if field := self.at(time):
            image = canvas.draw_backdrop(ax, field, pixels=pixels, alpha=0.45, scale=self.scale)
        canvas.frame_axes(ax, *canvas.view_bounds(self._trial), self._trial.scenario.units)
        return image

    def redraw(self, image: AxesImage | None, time: float, pixels: int) -> None:
        if self.changes and image and (field := self.at(time)):
            image.set_data(np.maximum(canvas.raster(field, pixels), image.norm.vmin or 0))

    def title(self, time: float) -> str:
        return canvas.literal(f"t = {time:.5g}{self._trial.scenario.units.suffix('time')}")
