"""The table [time]."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from ... import limits
from ..keys.table import Key, Positive, Table, refuse


class Time(Table):
    """How long a trial lasts, and how it is stepped and saved."""

    duration: Annotated[Positive, Key("how long a trial lasts", "T", "time")] = 60.0
    step: Annotated[
        Positive, Key("it is shortened until it divides the duration", "dt", "time", "time step")
    ] = 0.01
    scheme: Annotated[
        Literal["stable", "euler"],
        BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v),
        Key('"stable", or the paper\'s "euler"'),
    ] = "stable"
    save_interval: Annotated[
        Positive | None,
        Key("between the frames of a run; by default a 300th of the duration", "", "time"),
    ] = None
    field_interval: Annotated[
        Positive | None,
        Key("between updates of fields that change; by default from their accuracy", "", "time"),
    ] = None

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if self.steps > limits.STEPS:
            refuse(
                f"time.duration / time.step is {self.steps:.3g} steps; the limit is "
                f"{limits.STEPS:,}. Take a larger step or a shorter duration.",
                "step",
            )
        if self.step > self.duration:
            refuse(f"is longer than time.duration ({self.duration:g}). Shorten it.", "step")
        if self.save_interval and self.steps / self.steps_in(self.save_interval) > limits.FRAMES:
            refuse(f"gives more than {limits.FRAMES:,} frames. Lengthen it.", "save_interval")
        return self

    @property
    def is_stable(self) -> bool:
        """Also whether the first steps are cut finer."""
        return self.scheme == "stable"

    @property
    def steps(self) -> int:
        """Equal steps that end exactly at `duration`, none longer than `step`."""
        return math.ceil(self.duration / self.step * (1 - 1e-12))

    def after(self, steps: Any) -> Any:
        """The time after so many steps, to the last digit the same in a longer run."""
        elapsed = steps / (self.steps / self.duration)
        return elapsed + (steps == self.steps) * (self.duration - elapsed)

    def steps_in(self, interval: float) -> int:
        return min(self.steps, max(1, round(interval / self.duration * self.steps)))
