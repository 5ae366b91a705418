"""Time in each region, first entry, first choice and preference."""

from itertools import combinations

import numpy as np

from ...scenario.scenario import Scenario
from ..batch import Batch
from ..measuring.stays import Stays
from ..observer import Event, Observer, about, for_each_group, ratio, row_sums

_MOST_PAIRED = 5  # regions


def _pairs(scenario: Scenario) -> list[tuple[str, str]]:
    choice = scenario.choice
    return list(combinations(choice if len(choice) <= _MOST_PAIRED else choice[:2], 2))


class Regions(Observer):
    events = (
        Event(
            "time_share",
            "share of the fish's time spent in the region",
            headline="Share of time{of}: {value}.",
        ),
        Event("first_entry", "first time a fish is in the region", "time", "latency"),
        Event(
            "first_choice", "it was entered first, of those that no fish started in", kind="share"
        ),
        Event("preference", "time in the first region, as a share of the time in both"),
    )

    @classmethod
    def columns(cls, scenario: Scenario) -> list[str]:
        kinds = ("time_share", "first_entry")
        names = [about(kind, region.name) for kind in kinds for region in scenario.regions]
        if len(scenario.choice) > 1:
            names += [about("first_choice", name) for name in scenario.choice]
        names += [about("preference", *pair) for pair in _pairs(scenario)]
        return for_each_group(names, scenario)

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        named = zip(self.scenario.regions, batch.experiment.regions, strict=True)
        start = batch.driver.fish.position
        self._stays = {each.name: Stays(region, start) for each, region in named}

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        for stays in self._stays.values():
            stays.follow(steps, position)

    def _first_choices(self, fish: np.ndarray | slice) -> dict[str, np.ndarray]:
        """If several fish enter in one step, the lowest number decides, which favours no region.

        If that fish enters several, the first on its way counts. If it enters two at once, as
        where they overlap, it has not chosen.
        """
        names = self.scenario.choice
        stays, numbers = [self._stays[name] for name in names], np.arange(self.scenario.size)[fish]
        entries = np.array([each.entry[:, fish] for each in stays])
        size = len(numbers)
        ranks = (entries * size + np.arange(size)).min(axis=2, initial=np.inf)
        is_open = ranks >= size  # no fish started there
        ranks[~is_open] = np.inf
        is_first = (ranks == ranks.min(axis=0)) & (ranks < np.inf)
        if (is_first.sum(axis=0) > 1).any():
            leader = numbers[np.nan_to_num(ranks.min(axis=0), posinf=0).astype(np.int64) % size]
            parts = np.where(is_first, [each.part_before_entry(leader) for each in stays], np.inf)
            is_first &= parts <= parts.min(axis=0) + 1e-6
        has_chosen = (is_first.sum(axis=0) == 1) & (is_open.sum(axis=0) > 1)
        chosen = np.where(has_chosen, is_first.argmax(axis=0), np.nan)
        return {name: np.where(has_chosen, chosen == n, np.nan) for n, name in enumerate(names)}

    def finish(self) -> dict[str, np.ndarray]:
        lives, found = np.minimum(self.batch.driver.left_at, self.scenario.time.steps), {}
        for group, fish in self.groups.items():
            times = {
                name: row_sums(each.time_inside(lives)[:, fish])
                for name, each in self._stays.items()
            }
            for name, stays in self._stays.items():
                lived, entry = row_sums(lives[:, fish]), stays.entry[:, fish]
                found[about("time_share", name, group)] = ratio(times[name], lived)
                first = entry.min(axis=1, initial=np.inf)
                found[about("first_entry", name, group)] = self.times(first)
            choices = self._first_choices(fish) if len(self.scenario.choice) > 1 else {}
            for name, chosen in choices.items():
                found[about("first_choice", name, group)] = chosen
            for one, other in _pairs(self.scenario):
                in_both = times[one] + times[other]
                found[about("preference", one, other, group)] = ratio(times[one], in_both)
        return found


OBSERVER = Regions
