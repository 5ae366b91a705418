"""The shape of the school, and of each species, at an instant."""

import numpy as np

from ...scenario.scenario import Scenario
from ...school.drivers.driver import Frames
from ..measuring.measures import measure
from ..observer import Observer, Series, about, for_each_group


class Shape(Observer):
    series = (
        Series("center", "mean position", "length", ("space",)),
        Series("diameter", "largest distance between two fish", "length"),
        Series(
            "polarisation",
            "length of the mean unit heading; a fish at rest counts as zero",
            scale=1,
        ),
        Series(
            "velocity_spread",
            "root mean square distance of the velocities from their mean",
            "length/time",
            is_pictured=False,
            scale="average",
        ),
        Series("nearest_neighbour", "mean distance to the nearest fish", "length"),
        Series("groups", "connected groups at `measures.group_distance`, walls regardless"),
        Series("speed", "mean speed through the water", "length/time", scale="average"),
        Series("group", "the lowest number in each fish's group; -1 if in none", axes=("fish",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        sampled = (each.name for each in cls.series if each.is_sampled)
        return [*for_each_group(sampled, scenario), "group"]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        found, numbers = dict[str, np.ndarray](), np.arange(frames.position.shape[2])
        for group, fish in self.groups.items():
            position, velocity = frames.position[:, :, fish], frames.velocity[:, :, fish]
            own = measure(position, velocity, self.scenario.group_distance)
            lowest = np.append(numbers[fish], -1)[own.pop("group")]
            found |= {about(name, group): values for name, values in own.items()}
            if group is None:
                found["group"] = np.full(frames.position.shape[:3], -1)
                found["group"][:, :, fish] = lowest
        return found


OBSERVER = Shape
