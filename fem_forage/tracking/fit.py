"""The model's parameters from filmed fish."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from ..arguments import checked_seed, thread_count
from ..errors import InputError, warn
from ..folders import PathLike, free_folder
from ..progress import progress_bar
from ..scenario.scenario import Scenario
from .arena import arena_and_scenario, setting_of
from .film import Film
from .fitting.choosing import Build, Fitted, simplest, size_to_leave_out
from .fitting.clips import CLIPS, halves_of
from .fitting.fitter import Runner
from .fitting.imitation import Imitation
from .fitting.judging import BATCHES, Judgement, judge
from .fitting.models import FITTED, LEFT_OUT, asked_model, rivals
from .fitting.parameters import ACTIVE, is_among
from .fitting.result import Fit, write_fit
from .fitting.search import SEARCH_RUNS, SPREAD_RUNS
from .options import Reading
from .reading import read_films
from .replay import with_film

_RUNS = 5 * SEARCH_RUNS + SPREAD_RUNS + CLIPS * (1 + 4 * BATCHES)


def _imitation(
    film: Film, arena: Any, scenario: Scenario | None, scale: float, fixed: Mapping[str, Any]
) -> Imitation:
    # Frames before any fish is seen would only leave the first half empty.
    film = replace(film, position=film.position[film.is_seen.any(axis=1).argmax() :])
    setting, film = setting_of(film, arena, scenario, scale)
    time = setting.time.model_dump(exclude_none=True)
    if scenario is None:
        time = {"duration": float(f"{len(film.position) / film.fps:.3g}"), "step": 1 / film.fps}
    setting = with_film(setting, film, time).with_values(fixed)
    if setting.size != film.size:
        raise InputError(
            f"school.size: {film.name} has {film.size} fish. Do not set it; --fish joins tracks."
        )
    step = setting.time.step if is_among("time.step", fixed) else None
    return Imitation(halves_of(film), setting, step)


@contextmanager
def _runner(seed: int, threads: int, progress: bool) -> Iterator[Runner]:
    pool = ThreadPoolExecutor(threads)
    try:
        with progress_bar("Fitting", progress) as report:
            yield Runner(pool, seed, report, _RUNS)
            report(1, 1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _judgements(
    best: Fitted, build: Build, imitations: list[Imitation], runner: Runner
) -> list[Judgement]:
    """Of the fit and its rivals. With several group sizes, one is also predicted from the rest."""
    models = {FITTED: best.values}
    for name, rival in rivals(imitations, best.values).items():
        models[name] = Fitted.of(rival, imitations, runner).values
    by_size = {each.halves.film.size: models for each in imitations}
    if left_out := size_to_leave_out(imitations):
        others = [each for each in imitations if each.halves.film.size != left_out]
        predicting = Fitted.of(build(others, best.model.form), others, runner)
        by_size[left_out] = models | {LEFT_OUT: predicting.values}
    return [judge(each, by_size[each.halves.film.size], runner) for each in imitations]


def fit(
    films: Any,
    *,
    fps: float | None = None,
    scale: float = 1.0,
    unit: str | None = None,
    arena: Any = None,
    scenario: Scenario | PathLike | None = None,
    keys: Sequence[str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    fish: int | None = None,
    keypoint: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    arena_id: str | int | None = None,
    crs: str | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Fit:
    """Fit the model to the first half of a film, and judge it on the second. See docs/fitting.md.

    Args:
        films: one film as `tracks` takes it, or a list of films that share the parameters.
        fps: frames a second, if the file does not say.
        scale: the length of one pixel. It multiplies the coordinates.
        unit: what that length is measured in, such as "cm".
        arena: the walls, as a geometry file or a shape; by default they are inferred from the
            tracks.
        scenario: gives the arena with its food, and the keys that are not fitted.
        keys: the dotted keys to fit. By default, and for "active" among them, those of the active
            model, which gets kicks and sectors if the film calls for them.
        fixed: values for dotted keys, which that default then leaves out.
        fish: their number, if false detections make more tracks than fish.
        keypoint: the part of the body to follow; by default a central one.
        columns: the columns of a table by their roles, as in `{"id": "Tag", "time": "When"}`. Each
            is a name, a number from 1, or None if there is none.
        arena_id: which arena to read, if the file holds several.
        crs: the coordinate system of positions on a map, such as "EPSG:32633".
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        out: a folder for fitted.toml, fit.csv and distances.csv. By default nothing is written.
        overwrite: whether files of an earlier result may be replaced.
        threads: how many cores to use; by default all. The result does not depend on it.
        progress: whether to show a progress bar.
    """
    seed, threads, fixed = checked_seed(seed), thread_count(threads), dict(fixed or {})
    folder = None if out is None else free_folder(out, overwrite)
    arena, scenario = arena_and_scenario(arena, scenario)
    read = read_films(films, Reading(fps, scale, unit, fish, keypoint, columns, arena_id, crs))
    if len({film.unit for film in read} - {None}) > 1:
        listed = ", ".join(f"{film.name} in {film.unit}" for film in read if film.unit)
        raise InputError(f"the films have different units: {listed}. Convert them to one.")
    imitations = [_imitation(film, arena, scenario, scale, fixed) for film in read]
    keys = [ACTIVE] if keys is None else [keys] if isinstance(keys, str) else keys
    build = partial(asked_model, keys=keys, fixed=fixed, has_own_fish=scenario is not None)
    build(imitations, {})  # meets any mistake in the keys
    with _runner(seed, threads, progress) as runner:
        best, comparisons = simplest(build, imitations, runner)
        half_widths = best.fitter.half_widths(best.optimum)
        judgements = _judgements(best, build, imitations, runner)
    result = Fit(best.model, best.optimum.point, half_widths, judgements, seed, comparisons)
    if folder:
        write_fit(result, folder)
    for doubt in result.warnings:
        warn(doubt)
    return result
