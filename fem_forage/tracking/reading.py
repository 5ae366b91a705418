"""From the files that a user names to films."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits, text
from ..discovery import declared_in
from ..errors import InputError, warn
from ..results.result import Trial
from .detections import UNTRACKED, Detections, FilmReader, NoRowsError, require_frames, together
from .files import files_of_films
from .film import Film
from .formats.arrays import of_content
from .formats.hdf5 import of_dataset
from .formats.table import of_text
from .identities import as_fish
from .maps import projected
from .oddities import oddities
from .options import Reading, UnclearError
from .timing import in_frames

_READERS = declared_in(f"{__package__}.formats", "READER", FilmReader)
_MOST_GUESSES = 4
_RESAMPLED = "its positions between fixes are interpolated, so its speeds and turns are too smooth."

Source = Callable[[Reading], Detections]


def _read_file(path: Path, reading: Reading) -> Detections:
    with path.open("rb") as file:
        head = file.read(16)
    reader = next(each for each in _READERS if each.suits(head, path))
    try:
        return reader.read(path, reading)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything in the libraries that read it
        raise InputError(
            f"it cannot be read as {reader.name} ({type(error).__name__}: {error}). "
            "Export it again, or as CSV."
        ) from None


def _read_files(paths: list[Path], reading: Reading) -> Detections:
    if len(paths) == 1:
        return _read_file(paths[0], reading)
    parts, notes = [], []
    for path in paths:
        try:
            parts.append(_read_file(path, reading))
        except NoRowsError:
            notes.append(f"{path.name} holds no positions, and is left out.")
        except InputError as error:
            error.args = (f"{path.name}: {error}",)
            raise
    if not parts:
        raise InputError("none of its files holds positions.")
    taken = parts[0].taken._replace(identity=f"the names of {len(parts)} files")
    return replace(together(parts), taken=taken).noting(*notes)


def _read_memory(given: Any, reading: Reading) -> Detections:
    if isinstance(given, Trial):
        return of_dataset(given.data, reading)
    if hasattr(given, "to_csv"):
        return of_text(given.to_csv(lineterminator="\n"), reading)
    try:
        return of_content(np.asarray(given))
    except ValueError as error:
        raise InputError(str(error)) from None


def _marks_removed(found: Detections) -> Detections:
    """Some trackers write a fixed place for a fish that they do not see."""
    for mark in (0, -1):
        if (is_marked := (found.point == mark).all(axis=1)).sum() > 1 and not is_marked.all():
            found = replace(found, point=np.where(is_marked[:, None], np.nan, found.point))
            count = is_marked.sum()
            found = found.noting(f"{count:,} places at exactly ({mark}, {mark}) count as not seen.")
    return found


def _flattened(found: Detections) -> Detections:
    """Without a z that says nothing, or that would cost a fish most of its positions."""
    has_place = np.isfinite(found.point[:, :2]).all(axis=1)
    if found.point.shape[1] < 3 or not has_place.any():
        return found
    heights, track = found.point[has_place, 2], found.track[has_place] - UNTRACKED
    is_known = np.isfinite(heights)
    if (np.bincount(track, is_known) < np.bincount(track) / 2).any():
        reason = "is mostly missing for a fish"
    elif not np.ptp(heights[is_known]):
        reason = "never changes"
    else:
        return found
    return replace(found, point=found.point[:, :2]).noting(f"Its z {reason}, so it is read in 2D.")


def _seen_only(found: Detections) -> Detections:
    """With tracks numbered from 0."""
    is_seen = np.isfinite(found.point).all(axis=1)
    if unseen := len(np.setdiff1d(found.track, found.track[is_seen])):
        found = found.noting(f"Tracks that have no position at all are left out: {unseen}.")
    if (found := found.only(is_seen)).track[0] == UNTRACKED:
        return found
    frame, track = found.frame, np.unique(found.track, return_inverse=True)[1]
    order = np.lexsort((frame, track))
    for twice in order[1:][(np.diff(frame[order]) == 0) & (np.diff(track[order]) == 0)][:1]:
        raise InputError(f"frame {frame[twice]} has one fish twice. Keep one film in a file.")
    return replace(found, track=track)


def _film(name: str, source: Source, reading: Reading) -> tuple[Film, list[str]]:
    """Also what to warn of."""
    found = _flattened(_marks_removed(source(reading)))
    if not np.isfinite(found.point).all(axis=1).any():
        raise InputError("no fish is seen in it.")
    found, is_resampled = in_frames(projected(found, reading.crs), reading.fps)
    fps, doubts = reading.fps or found.fps, list(found.doubts)
    if fps and found.fps and abs(fps / found.fps - 1) > 0.01:
        doubts.append(f"it says {found.fps:g} frames a second, but {fps:g} are used as given.")
    require_frames(int(found.frame.max()) + 1)
    if (stride := int(np.gcd.reduce(found.frame))) > 1 and fps:
        found, fps = replace(found, frame=found.frame // stride), fps / stride
        found = found.noting(f"It lists one frame in {stride}.")
    found = _seen_only(found)
    tags = int(found.track.max()) + 1 if is_resampled else None  # which are never fragments
    position, fragments = as_fish(found, reading.fish or tags)
    if fps is None:
        raise UnclearError("it does not say its frame rate. Pass --fps (in Python, fps=).")
    if len(position) < 2:
        raise InputError("it has only one frame.")
    if lost := len(found.frame) - np.isfinite(position[..., 0]).sum():
        told = (
            f"{lost:,} of its {len(found.frame):,} positions fit none of {position.shape[1]} fish"
        )
        found = found.noting(f"{told}, and are left out.")
        if lost > 0.02 * len(found.frame) and not reading.fish:
            doubts.append(f"{told}. If there are more fish, say how many with --fish.")
    unit = reading.unit or (found.unit if reading.scale == 1 else None)
    film = Film(
        name, position * reading.scale, float(fps), unit, fragments=fragments, crs=found.crs
    )
    notes = tuple(f"{name}: {note}" for note in (_summary(film, found), *found.notes))
    return replace(film, notes=notes, doubts=(f"{name}: {_RESAMPLED}",) * is_resampled), doubts


def _summary(film: Film, found: Detections) -> str:
    layout, time, identity, position = found.taken
    return (
        f"It is read as {layout}. Time is from {time}, at {film.fps:.6g} frames a second; identity "
        f"from {identity}; position from {position}. That gives {film.size:,} fish for "
        f"{film.duration:.6g} s, at a mean speed of {film.mean_speed:.4g} "
        f"{film.unit or 'lengths'} a second."
    )


def _cure(error: UnclearError, source: Source, reading: Reading, paths: list[Path]) -> str:
    """The likeliest options, completed until the film can be read with them."""
    if not error.guess:
        return ""
    more = ""
    for _ in range(_MOST_GUESSES):
        if not error.guess:  # so only the frame rate is missing
            more = " Add its frames a second, with --fps."
            break
        reading = reading.completed(**error.guess)
        try:
            _film("", source, reading)
            break
        except UnclearError as further:
            error = further
        except InputError:
            break
    if not paths:
        return f" If it fits, pass {reading.as_arguments()}."
    files, out = " ".join(map(text.quoted, paths)), text.quoted(f"{paths[0].stem}-tracks")
    command = f"fem-forage tracks {files} {reading.as_options()} --out {out}"
    return (
        f"{more} In Python, the options are {reading.as_arguments()}. If it fits, run:\n  {command}"
    )


def _told(name: str, source: Source, reading: Reading, paths: list[Path]) -> Film:
    """The film, once the user has been told what it was taken for."""
    try:
        film, doubts = _film(name, source, reading)
    except InputError as error:
        cure = _cure(error, source, reading, paths) if isinstance(error, UnclearError) else ""
        raise InputError(f"{paths[0] if len(paths) == 1 else name}: {error}{cure}") from None
    for note in film.notes:
        logging.getLogger("fem_forage").info("%s", note)
    doubts = [f"{name}: {doubt}" for doubt in doubts + oddities(film)]
    for doubt in doubts:
        warn(doubt)
    digests = {path.name: text.file_digest(path) for path in paths}
    return replace(film, notes=(*film.notes, *doubts), file_digests=digests)


def read_films(sources: Any, reading: Reading) -> list[Film]:
    """From files and folders of TRex's files; then trials, pandas' tables and arrays."""
    is_list = isinstance(sources, Sequence) and not isinstance(sources, str)
    is_list = is_list and not any(isinstance(each, list) for each in sources)  # or it is an array
    listed, films = list(sources) if is_list else [sources], []
    groups = files_of_films([Path(each) for each in listed if isinstance(each, str | os.PathLike)])
    short_names = [Path(name).name for name in groups]
    for (name, paths), short in zip(groups.items(), short_names, strict=True):
        for path in paths:
            text.require_readable(path, limits.FILM_BYTES)
        name = short if short_names.count(short) == 1 else name
        films.append(_told(name, partial(_read_files, paths), reading, paths))
    for given in listed:
        if not isinstance(given, str | os.PathLike):
            films.append(_told(f"film {len(films) + 1}", partial(_read_memory, given), reading, []))
    if not films:
        raise InputError("no film is given.")
    return films
