"""What happened in a run, a film or a study, in a few sentences."""

from collections.abc import Iterator

import numpy as np

from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..scenario.tables.units import Units
from ..trial.rows import event_of


def headlines(result: Trial | Study, measure: str | None = None, lowest: bool = False) -> list[str]:
    """For a study, `measure` and `lowest` are as in `best`."""
    lines = _of_trial(result) if isinstance(result, Trial) else _of_study(result, measure, lowest)
    return [line for line in [*lines, result.outdated] if line]


def _of_study(study: Study, measure: str | None, lowest: bool) -> Iterator[str]:
    trials = study.data["trials"].values
    yield f"{trials.sum():,} trials with seed {study.seed}."
    if isinstance(study, Sensitivity):
        yield study.verdict(measure)
    elif trials.size > 1 and trials.all():
        yield str(study.best(measure=measure, lowest=lowest))


def film_lines(shape: tuple[int, ...], quality: dict[str, float], units: Units) -> Iterator[str]:
    frames, size = shape
    joined = f", joined from {quality['fragments']} fragments" * bool(quality["fragments"])
    yield f"{size} filmed fish{joined}; {frames:,} frames at {quality['fps']:g} a second."
    if "mean_speed" in quality:  # which release 0.2 did not store
        speed = f"{quality['mean_speed']:.4g}{units.suffix('length/time')}"
        yield f"It lasts {(frames - 1) / quality['fps']:.6g} s, and the mean speed is {speed}."
    gaps, longest, noise = quality["gaps"], quality["longest_gap"], quality["tracking_noise"]
    missing = f"{quality['missing_share']:.1%} of the positions are missing, in {gaps:,} gaps"
    yield f"{missing}; the longest lasts {longest:.3g} s." if gaps else "No position is missing."
    found = f"{noise:.2g}{units.suffix('length')}" if noise > 0 else "none that can be measured"
    yield f"Jumps: {quality['jumps']:,}. Tracking noise: {found}."


def _of_trial(trial: Trial) -> Iterator[str]:
    if quality := trial.quality:
        yield from film_lines(trial.position.shape[:2], quality, trial.scenario.units)
    else:
        yield f"Trial {trial.number} with seed {trial.seed}: {trial.outcome}."
    for name, values in trial.data.items():
        event, (_, *subjects) = event_of(str(name)), str(name).split(":")
        if event and event.headline and np.isfinite(value := float(values)):
            of = f" ({', '.join(subjects)})" * bool(subjects)
            unit = trial.scenario.units.suffix(event.dimension)
            yield event.headline.format(of=of, value=f"{value:.6g}{unit}")
    cruises = any(
        kind.cruising_speed or kind.darts for kind in trial.scenario.present_species.values()
    )
    if "speed" in trial.data and not quality and not cruises:
        first, last = trial.data["speed"].values[[0, -1]]
        if last < 0.2 * first:
            yield (
                f"The fish slowed from {first:.3g} to {last:.3g}: they only coast, unless "
                "school.cruising_speed makes them swim."
            )
