"""Fish eat the patches near them. Predators do not."""

import numpy as np

from .experiment import Experiment
from .reach import PatchWatch


class FoodSupply:
    """The food of several trials."""

    def __init__(self, experiment: Experiment, trials: int) -> None:
        scenario = experiment.scenario
        assert scenario.feeding is not None
        self._time, self._eaters = scenario.time, experiment.fish_of()
        self._bite = scenario.feeding.rate * (scenario.time.duration / scenario.time.steps)
        self.full = np.array([patch.amount for patch in scenario.patches])
        self.remaining = np.tile(self.full, (trials, 1))
        self.eaten = np.zeros((trials, scenario.size))
        self._appetite = np.zeros((*self.eaten.shape, len(self.full)))
        self._watches = [
            PatchWatch(reach, patch, self.eaten[:, self._eaters].size, whole_steps=False)
            for reach, patch in zip(experiment.edible, scenario.patches, strict=True)
        ]

    def graze(self, steps: np.ndarray, position: np.ndarray) -> None:
        """Note the fish's appetite in some steps. A fish near several patches divides it."""
        if not self.remaining.any():
            return
        times, position = self._time.after(steps), position[:, :, self._eaters]
        in_reach = np.stack([watch.follow(times, position) for watch in self._watches], axis=-1)
        in_reach &= self.remaining[:, None] > 0
        near = in_reach[in_reach.any(axis=(1, 2, 3))]
        for bites in near * self._bite / np.maximum(near.sum(axis=3, keepdims=True), 1):
            self._appetite[:, self._eaters] += bites

    def eat(self) -> None:
        """Serve what was noted since the last meal. A patch running out is shared."""
        appetite, self._appetite = self._appetite, np.zeros_like(self._appetite)
        demand = appetite.cumsum(axis=1)[:, -1]  # one order of addition, whatever the batch
        served = np.minimum(demand, self.remaining)
        bites = appetite * (served / np.where(demand > 0, demand, 1))[:, None]
        self.eaten += bites.cumsum(axis=2)[..., -1]
        self.remaining -= served
