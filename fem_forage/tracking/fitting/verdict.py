"""What a fit is worth, in words."""

from collections.abc import Iterator
from typing import Any

from .choosing import Comparison
from .judging import FIRST_HALF, QUARTER_STEP, Judgement
from .models import ALONE, FITTED, LEFT_OUT, PAPER

_MEANINGLESS = 0.015  # seeds alone move a distance by about this much
_STEP_MATTERS = 0.02
_POOR, _ALIKE = 0.15, 0.2  # distances: of a statistic that is missed, and the most between halves
_FILM_MORE = "Film for longer, or fit several films together."
_FEWEST_MEMORIES = 30  # in a half


def _beside_rival(judgement: Judgement, rival: str) -> tuple[str, bool]:
    """A sentence, and whether the film tells the two apart."""
    lead, error = judgement.lead_over(rival)
    is_told = abs(lead) > max(2 * error, _MEANINGLESS)
    finding = "worse than the fit" if lead > 0 else "better than the fit"
    finding = finding if is_told else "which this film cannot tell from the fit"
    distance = judgement.distances(rival)["fitted"]
    margin = f"by {abs(lead):.3f} ± {2 * error:.3f}"
    return f"{rival.capitalize()}, refitted: {distance:.3f}, {finding} ({margin}).", is_told


def findings(judgement: Judgement) -> Iterator[str]:
    halves, own = judgement.imitation.halves, judgement.distances(FITTED)
    yield (
        f"{halves.film.name}: fitted on its first {halves.duration:.3g} s and judged on the next. "
        "Distances run from 0 (alike) to 1."
    )
    yield f"The fitted model is {own['fitted']:.3f} from the unseen half."
    if halves.film.size > 1:
        yield f"In statistics that were not fitted, it is {own['unfitted']:.3f}."
    yield f"The two halves of the film are {judgement.distances(FIRST_HALF)['fitted']:.3f} apart."
    for rival in (ALONE, PAPER):
        if rival in judgement.subjects:
            yield _beside_rival(judgement, rival)[0]
    if LEFT_OUT in judgement.subjects:
        size, distance = halves.film.size, judgement.distances(LEFT_OUT)["fitted"]
        yield (
            f"Fitted without any film of {size} fish, the model is {distance:.3f} from it. "
            "That tells how well it predicts a group size that it has not seen."
        )
    finer = judgement.distances(QUARTER_STEP)["fitted"]
    yield f"At a quarter of the step, the fit's distance is {finer:.3f}."


def doubts(judgement: Judgement) -> Iterator[str]:
    imitation = judgement.imitation
    halves, name = imitation.halves, imitation.halves.film.name
    own, between = judgement.distances(FITTED), judgement.distances(FIRST_HALF)
    yield from halves.film.doubts
    is_untold = ALONE in judgement.subjects and not _beside_rival(judgement, ALONE)[1]
    is_brief = halves.duration < _FEWEST_MEMORIES * halves.memory
    if is_brief:
        yield f"{name}: it is too short to tell how good the fit is. {_FILM_MORE}"
    elif is_untold and between["fitted"] > 0.8 * own["fitted"]:
        yield (
            f"{name}: either these fish ignore each other, or it is too short to tell. {_FILM_MORE}"
        )
    elif between["fitted"] > _ALIKE:
        yield (
            f"{name}: the fish behave differently in its two halves, so the second is a poor test "
            "of the first."
        )
    missed = [n for n in imitation.yardstick.names if own[n] > max(_POOR, 2 * between[n])]
    if missed:
        labels = ", ".join(f"{each.replace('_', ' ')} ({own[each]:.2f})" for each in missed)
        yield f"{name}: the model misses {labels}. Do not rely on it for those."
    if abs(judgement.distances(QUARTER_STEP)["fitted"] - own["fitted"]) > _STEP_MATTERS:
        yield (
            f"{name}: the fit leans on the step's error. Fit again with --set "
            f"time.step={imitation.step / 4:.2g}."
        )
    if halves.memory * halves.film.fps < 3:
        yield (f"{name}: the fish turn within three frames, too fast for this frame rate to show.")
    if (used := 2 * halves.duration * halves.film.fps / len(halves.film.position)) < 0.8:
        yield (
            f"{name}: only its first {used:.0%} is used, to keep the fit to minutes. Cut it into "
            "several films to use more."
        )


def on_choice(comparison: Comparison) -> str:
    what = {"kicks": "Darting and gliding", "sectors": "Heeding only the nearest in each sector"}
    finding = "is kept" if comparison.is_kept else "is left out, for want of evidence"
    change = f"{-comparison.lead:+.3f} ± {2 * comparison.error:.3f}"
    said = f"{what[comparison.name]} {finding}: it changes the first half's misfit by {change}."
    if comparison.name == "sectors" and not comparison.is_kept:
        said += (
            " Without it, larger schools pack ever more tightly. To ask about those, fit again with"
            " --set school.attention=sectors."
        )
    return said


def on_parameters(table: Any) -> str:
    loose = table["key"][~table["determined"]].tolist()
    if not loose:
        return "The film determines every fitted key."
    return (
        f"The film does not determine {', '.join(loose)}. Each can change more than fourfold, or "
        "trades off with one that can. Such values serve the model, but say little about the fish."
    )


def on_food(judgements: list[Judgement]) -> Iterator[str]:
    if not any(each.imitation.usual_gradient for each in judgements):
        yield "The film has no food, so it says nothing of the scent's pull, school.sensitivity."
