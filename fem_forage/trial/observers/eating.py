"""What is eaten and left, if fish eat."""

import numpy as np

from ...scenario.scenario import Scenario
from ...school.drivers.driver import Frames
from ..observer import Event, Observer, Series, about, for_each_group, ratio, row_sums


class Eating(Observer):
    _HEADLINE = "Food eaten per fish{of}: {value}."
    events = (Event("eaten_per_fish", "food eaten per fish, if fish eat", headline=_HEADLINE),)
    series = (
        Series("food_remaining", "of each patch, if fish eat", axes=("patch",)),
        Series("food_eaten", "by each fish so far, if fish eat", axes=("fish",)),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        if scenario.feeding is None:
            return ["eaten_per_fish"]
        return [*for_each_group(["eaten_per_fish"], scenario), "food_remaining", "food_eaten"]

    def measure(self, frames: Frames) -> dict[str, np.ndarray]:
        if not (supply := self.batch.supply):
            return {}
        state = {"food_remaining": supply.remaining, "food_eaten": supply.eaten}
        return {name: now[None].repeat(len(frames.steps), axis=0) for name, now in state.items()}

    def finish(self) -> dict[str, np.ndarray]:
        if not (supply := self.batch.supply):
            return {}
        eaten = {group: supply.eaten[:, fish] for group, fish in self.groups.items()}
        return {
            about("eaten_per_fish", group): ratio(row_sums(each), np.array(each.shape[1]))
            for group, each in eaten.items()
        }


OBSERVER = Eating
