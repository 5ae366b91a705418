"""The shape of the school at an instant."""

import numpy as np

from ...school.driver import Frames
from ...school.measures import measure
from ..observer import Observer, Series


class Shape(Observer):
    series = (
        Series("center", "mean position", ("space",)),
        Series("diameter", "largest distance between two fish"),
        Series(
            "polarisation",
            "length of the mean unit heading; a fish at rest counts as zero",
            scale=1,
        ),
        Series(
            "velocity_spread",
            "root mean square distance of the velocities from their mean",
            is_pictured=False,
            scale="average",
        ),
        Series("nearest_neighbour", "mean distance to the nearest fish"),
        Series("groups", "connected groups at `measures.group_distance`, walls regardless"),
        Series("group", "the lowest number in each fish's group", ("fish",)),
    )

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        return measure(frames.position, frames.velocity, self.scenario.group_distance)


OBSERVER = Shape
