"""The paper's study, and its claims as rules that the data decide."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..results.statistics.intervals import wilson
from ..results.study import Study

ALMOST_ALWAYS = 0.9
RULES = (
    f"'Almost sure' and 'stays together' hold if the 95 % interval lies above {ALMOST_ALWAYS} at "
    "every size, do not hold if it lies below at some size, and are otherwise undecided. Fish "
    "within 5 spacings of each other are in one group. Random starts are scattered, so a school "
    "has until the paper's first snapshot after t = 0 to gather: it stays together if no group "
    "splits after that, and it ends as one. A best size holds if it is in the bootstrap "
    "confidence set and neither end of the range is; it does not hold if it is outside the set; "
    "and it is not seen if the curve is flat or has no interior peak."
)


@dataclass(frozen=True)
class Configuration:
    scenario: str
    title: str
    trials: int
    instants: tuple[float, ...]
    best_size: int | None = None  # if the paper names none, it claims almost sure success


CONFIGURATIONS = (
    Configuration("paper-1-left", "I, food left", 100, (0, 30, 44, 120)),
    Configuration("paper-1-right", "I, food right", 100, (0, 30, 44, 120)),
    Configuration("paper-2", "II", 200, (0, 20, 40, 60), 5),
    Configuration("paper-3", "III", 200, (0, 50, 150, 200), 9),
)


class Finding(NamedTuple):
    claim: str
    measured: str
    verdict: str


def _with_interval(value: Any, low: Any, high: Any) -> str:
    return f"{float(value):.2f} [{float(low):.2f}, {float(high):.2f}]"


def almost_always(claim: str, value: Any, low: Any, high: Any) -> Finding:
    """For a probability and its bounds, each along school.size."""
    worst = int(value.values.argmin())
    measured = _with_interval(value[worst], low[worst], high[worst])
    verdict = "holds" if (low > ALMOST_ALWAYS).all() else "undecided"
    verdict = "does not hold" if (high < ALMOST_ALWAYS).any() else verdict
    return Finding(claim, f"lowest {measured}, at N = {int(value['school.size'][worst])}", verdict)


def best_size(study: Study, claimed: int) -> Finding:
    best, success = study.best(), study.data[["probability", "low", "high"]].sel(outcome="success")
    sizes = [candidate["school.size"] for candidate in best.candidates]
    first, *_, last = success["school.size"].values
    shown = "; ".join(
        f"N = {size}: {_with_interval(*success.sel({'school.size': size}).data_vars.values())}"
        for size in (first, claimed, last)
    )
    verdict = "holds" if best.shape == "interior peak" else "not seen"
    members = "all sizes" if best.shape == "flat" else ", ".join(map(str, sizes))
    return Finding(
        f"success peaks at N = {claimed}",
        f"{shown}. Confidence set for the best: {members} ({best.shape})",
        verdict if claimed in sizes else "does not hold",
    )


def findings(configuration: Configuration, study: Study) -> list[Finding]:
    success = study.data[["probability", "low", "high"]].sel(outcome="success")
    data = study.data
    splits_late = data["last_split_time"] > configuration.instants[1]
    count = (~splits_late & (data["groups"].isel(sample=-1) == 1)).sum("trial")
    shares = count / data["trials"], *wilson(count, data["trials"])
    together = [count.copy(data=each) for each in shares]
    cohesion = almost_always("the school stays together", *together)
    if configuration.best_size:
        return [best_size(study, configuration.best_size), cohesion]
    return [almost_always("success is almost sure", *success.data_vars.values()), cohesion]
