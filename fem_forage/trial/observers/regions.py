"""Time in each region, first entry, first choice and preference."""

from itertools import combinations

import numpy as np

from ...domain.geometry.figures import Geometry
from ...scenario.scenario import Scenario
from ...walls.line_of_sight import Target, Watch
from ...walls.nearest import Pieces
from ...walls.rays import no_walls
from ..batch import Batch
from ..observer import Event, Observer, about, for_each_group, ratio, row_sums

_RIM_ERROR = {2: 3e-5, 3: 1e-3}  # of its width: how far a curved region's rim may be from its edge
_LOOKS = np.linspace(0, 1, 65)[:, None]  # along a step that may have passed right through
_MOST_PAIRED = 5  # regions


class Stays:
    """Times are in steps. A fish is taken to cross the edge in the middle of its step.

    Only the steps that come near the rim are looked at.
    """

    def __init__(self, region: Geometry, start: np.ndarray) -> None:
        self._region, self._last, self._watch = region, start, None
        if region.dimension > 1:
            margin = _RIM_ERROR[region.dimension] * region.extent
            target = Target(Pieces.of(region.rim()), margin, margin)
            walls, count = no_walls(region.dimension), start[..., 0].size
            self._watch = Watch.of(target, walls, count, whole_steps=True)
        self._is_inside = region.near(start)
        self._crossed = np.zeros(self._is_inside.shape)  # the times of entries, less those of exits
        self.entry = np.where(self._is_inside, 0.0, np.inf)  # the step in which it first entered
        self._entry_step = np.stack([start, start], axis=2)  # where that began and ended

    def follow(self, steps: np.ndarray, position: np.ndarray) -> None:
        is_near = self._watch.follow(position) if self._watch else np.isfinite(position[..., 0])
        trial, fish, frame = np.nonzero(np.moveaxis(is_near, 0, 2))
        end, step = position[frame, trial, fish], steps[frame]
        before = position[frame - 1, trial, fish]
        start = np.where(frame[:, None] > 0, before, self._last[trial, fish])
        was_inside, is_inside = self._region.near(start), self._region.near(end)
        change = is_inside.astype(float) - was_inside
        np.add.at(self._crossed, (trial, fish), change * (step - 0.5))
        np.logical_xor.at(self._is_inside, (trial, fish), change != 0)
        doubtful = ~is_inside & (step < self.entry[trial, fish])
        looks = start[doubtful, None] + _LOOKS * (end - start)[doubtful, None]
        is_inside[doubtful] = self._region.near(looks).any(axis=1)
        np.minimum.at(self.entry, (trial[is_inside], fish[is_inside]), step[is_inside])
        is_first = is_inside & (step == self.entry[trial, fish])
        self._entry_step[trial[is_first], fish[is_first]] = np.stack([start, end], axis=1)[is_first]
        self._last = position[-1].copy()

    def part_before_entry(self, fish: np.ndarray) -> np.ndarray:
        """Of the step in which it entered, for one fish of each trial."""
        start, end = self._entry_step[np.arange(len(fish)), fish].swapaxes(0, 1)
        part, width = np.zeros(len(fish)), 1.0
        for _ in range(5):  # each round looks 64 times more closely
            parts = part[:, None, None] + width * _LOOKS
            is_inside = self._region.near(start[:, None] + parts * (end - start)[:, None])
            is_inside[:, -1] = True  # whatever rounding says
            width /= len(_LOOKS) - 1
            part += width * np.maximum(is_inside.argmax(axis=1) - 1, 0)
        return part

    def time_inside(self, ends: np.ndarray) -> np.ndarray:
        """Until each fish's end."""
        return np.asarray(self._is_inside * ends - self._crossed)


def _pairs(scenario: Scenario) -> list[tuple[str, str]]:
    choice = scenario.choice
    return list(combinations(choice if len(choice) <= _MOST_PAIRED else choice[:2], 2))


class Regions(Observer):
    _HEADLINE = "Share of time{of}: {value}."
    events = (
        Event("time_share", "share of the fish's time spent in the region", headline=_HEADLINE),
        Event("first_entry", "first time a fish is in the region", "time", "latency"),
        Event("first_choice", "it was entered first, of those that none started in", kind="share"),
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
        inside = {name: each.time_inside(lives) for name, each in self._stays.items()}
        for group, fish in self.groups.items():
            times = {name: row_sums(each[:, fish]) for name, each in inside.items()}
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
