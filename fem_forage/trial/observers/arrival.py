"""When a fish first reaches the food. The kernels find that, as it needs each step's bounces."""

import numpy as np

from ..observer import Event, Observer, Share


class Arrival(Observer):
    events = (
        Event(
            "arrival_time",
            "first time a fish is in reach of the food",
            "First arrival at the food: t = {:g}.",
        ),
    )
    shares = (
        Share("arrived", "a fish reached the food", lambda rows: np.isfinite(rows["arrival_time"])),
    )

    def finish(self) -> dict[str, np.ndarray]:
        steps = self.batch.driver.arrival
        return {"arrival_time": self.scenario.time.after(np.where(steps < np.inf, steps, np.nan))}


OBSERVER = Arrival
