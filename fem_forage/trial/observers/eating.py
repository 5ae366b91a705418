"""What is eaten and left, if fish eat."""

import numpy as np

from ...school.driver import Frames
from ..observer import Event, Observer, Series


class Eating(Observer):
    events = (
        Event("eaten_per_fish", "food eaten per fish, if fish eat", "Food eaten per fish: {:.6g}."),
    )
    series = (
        Series("food_remaining", "of each patch, if fish eat", ("patch",)),
        Series("food_eaten", "by each fish so far, if fish eat", ("fish",)),
        Series("scent", "at each node of the mesh, if fish eat", ("node",)),
    )

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        if (supply := self.batch.supply) is None:
            return {}
        state = {
            "food_remaining": supply.remaining,
            "food_eaten": supply.eaten,
            "scent": supply.scent,
        }
        return {name: now[None].repeat(len(frames.steps), axis=0) for name, now in state.items()}

    def finish(self) -> dict[str, np.ndarray]:
        if (supply := self.batch.supply) is None:
            return {}
        return {"eaten_per_fish": np.array([trial.mean() for trial in supply.eaten])}


OBSERVER = Eating
