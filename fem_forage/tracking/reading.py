"""From the files that a user names to films."""

import glob
import logging
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits, text
from ..arguments import whole_number
from ..discovery import declared_in
from ..errors import InputError, warn
from ..results.result import Trial
from .detections import Detections, FilmReader
from .film import Film
from .formats.arrays import of_content
from .formats.hdf5 import of_dataset
from .formats.table import of_text

_READERS = declared_in(f"{__package__}.formats", "READER", FilmReader)
_ONE_FISH = re.compile(r"(.*)_(?:fish|id)(\d+)\.(?:npz|csv)", re.IGNORECASE)  # as TRex names them


def _runs(frame: np.ndarray, track: np.ndarray) -> list[np.ndarray]:
    """The entries of each unbroken stretch of a track, in the order of their first frames."""
    order = np.lexsort((frame, track))
    cuts = np.flatnonzero((np.diff(frame[order]) != 1) | (np.diff(track[order]) != 0)) + 1
    return sorted(np.split(order, cuts), key=lambda run: frame[run[0]])


def _joined(found: Detections, size: int) -> np.ndarray:
    """The fish of each entry: one that is free and had that track, or else the nearest. Or -1."""
    fish, free_from = np.full(len(found.frame), -1), np.zeros(size, np.int64)
    last, last_track = np.full((size, found.point.shape[1]), np.nan), np.full(size, -1)
    for run in _runs(found.frame, found.track):
        distances = np.nan_to_num(np.linalg.norm(last - found.point[run[0]], axis=1), nan=1e300)
        distances[last_track == found.track[run[0]]] = 0
        distances[free_from > found.frame[run[0]]] = np.inf
        if distances[chosen := distances.argmin()] < np.inf:
            fish[run], free_from[chosen] = chosen, found.frame[run[-1]] + 1
            last[chosen], last_track[chosen] = found.point[run[-1]], found.track[run[0]]
    return fish


def as_fish(found: Detections, size: int | None) -> tuple[np.ndarray, int]:
    """(frame, fish, axis), and the number of tracks if they were joined. Frames count from 0."""
    frames, tracks = int(found.frame.max()) + 1, int(found.track.max()) + 1
    if frames > limits.FRAMES:
        raise InputError(
            f"it spans {frames:,} frames; the limit is {limits.FRAMES:,}. Check its frame numbers."
        )
    at_once = np.bincount(found.frame)
    if size is None:
        most = int(np.quantile(at_once[at_once > 0], 0.995, method="higher"))
        is_broken = tracks > most and np.bincount(found.track).min() < 0.3 * frames
        size = most if is_broken else tracks
    if frames * size > limits.FILM_POSITIONS:
        raise InputError(
            f"{frames:,} frames of {size:,} fish are past the limit of {limits.FILM_POSITIONS:,} "
            "positions. Cut it shorter."
        )
    if size > tracks:
        raise InputError(f"it has {tracks} tracks, not {size}. Lower --fish.")
    fish = found.track if size == tracks else _joined(found, size)
    position = np.full((frames, size, found.point.shape[1]), np.nan)
    position[found.frame[fish >= 0], fish[fish >= 0]] = found.point[fish >= 0]
    return position, tracks * (size < tracks)


@dataclass(frozen=True)
class Reading:
    """What a user may say of a film beside its file."""

    fps: float | None = None
    scale: float = 1.0
    unit: str | None = None
    fish: int | None = None
    keypoint: str | None = None

    def __post_init__(self) -> None:
        for name, value in (("fps", 1 if self.fps is None else self.fps), ("scale", self.scale)):
            if isinstance(value, bool) or not (isinstance(value, Real) and 0 < value < math.inf):
                raise InputError(f"{name}: should be a number above 0, not {value!r}.")
        if self.fish is not None:
            whole_number("fish", self.fish, 1, limits.FISH)


def _read_file(path: Path, keypoint: str | None) -> Detections:
    text.require_readable(path, limits.FILM_BYTES)
    with path.open("rb") as file:
        head = file.read(8)
    reader = next(each for each in _READERS if each.suits(head))
    try:
        return reader.read(path, keypoint)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # a damaged file can raise anything in the libraries that read it
        raise InputError(
            f"{path}: it cannot be read as {reader.name} ({type(error).__name__}: {error}). "
            "Export it again, or as CSV."
        ) from None


def _together(parts: list[Detections]) -> Detections:
    firsts = np.cumsum([0, *(int(part.track.max(initial=0)) + 1 for part in parts)])
    frame = np.concatenate([part.frame for part in parts])
    track = np.concatenate([p.track + first for p, first in zip(parts, firsts, strict=False)])
    point = np.concatenate([part.point for part in parts])
    return replace(parts[0], frame=frame, track=track, point=point)


def _seen_only(found: Detections) -> Detections:
    """With frames and tracks numbered from 0."""
    is_seen, notes = np.isfinite(found.point).all(axis=1), found.notes
    for mark in (0, -1):
        if (is_marked := (found.point == mark).all(axis=1)).sum() > 1 and not is_marked.all():
            is_seen &= ~is_marked
            notes += (f"{is_marked.sum():,} places at exactly ({mark}, {mark}) count as not seen.",)
    if not is_seen.any():
        raise InputError("no fish is seen in it.")
    if unseen := len(np.setdiff1d(found.track, found.track[is_seen])):
        notes += (f"Tracks that have no position at all are left out: {unseen}.",)
    frame, track = found.frame[is_seen], np.unique(found.track[is_seen], return_inverse=True)[1]
    order = np.lexsort((frame, track))
    for twice in order[1:][(np.diff(frame[order]) == 0) & (np.diff(track[order]) == 0)][:1]:
        raise InputError(
            f"frame {frame[twice]} has one fish twice. Name the column of the fish's identities "
            "id, and keep one film in a file."
        )
    point = found.point[is_seen]
    return replace(found, frame=frame - frame.min(), track=track, point=point, notes=notes)


def _film(name: str, found: Detections, reading: Reading, digests: dict[str, str]) -> Film:
    fps = reading.fps or found.fps
    try:
        position, fragments = as_fish(found := _seen_only(found), reading.fish)
        if fps is None:
            raise InputError("it does not say its frame rate. Pass --fps (in Python, fps=).")
        if len(position) < 2:
            raise InputError("it has only one frame.")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if found.fps and abs(fps / found.fps - 1) > 0.01:
        warn(f"{name}: it says {found.fps:g} frames a second, but {fps:g} are used as given.")
    notes = tuple(f"{name}: {note}" for note in found.notes)
    for note in notes:
        logging.getLogger("fem_forage").info("%s", note)
    unit = reading.unit or (found.unit if reading.scale == 1 else None)
    return Film(name, position * reading.scale, float(fps), unit, notes, digests, fragments)


def _groups(paths: list[Path]) -> dict[str, list[Path]]:
    """The files of each film, by its name. TRex writes one for each fish."""
    groups: dict[str, list[Path]] = {}
    for given in paths:
        # cmd.exe leaves wildcards to the program.
        matches = [] if given.exists() else sorted(map(Path, glob.glob(str(given))))  # noqa: PTH207
        listed = matches or [given]
        if given.is_dir():
            of_fish = (each for each in given.iterdir() if _ONE_FISH.fullmatch(each.name))
            listed = sorted(of_fish, key=lambda each: (len(each.name), each.name))
            if not listed:
                raise InputError(
                    f"{given} is a folder without TRex's files of single fish. Name a file."
                )
        for path in listed:
            match = _ONE_FISH.fullmatch(path.name)
            group = str(path.with_name(match[1] or "fish") if match else path)
            groups.setdefault(group, []).append(path)
    return groups


def _of_files(name: str, paths: list[Path], reading: Reading) -> Film:
    found = _together([_read_file(path, reading.keypoint) for path in dict.fromkeys(paths)])
    if (count := len(set(paths))) > 1:
        note = f"By their names, {count} files are taken as TRex's single fish of one film."
        found = replace(found, notes=(note, *found.notes))
    return _film(name, found, reading, {path.name: text.file_digest(path) for path in paths})


def _of_memory(name: str, given: Any, reading: Reading) -> Film:
    try:
        if isinstance(given, Trial):
            found = of_dataset(given.data, None)
        elif hasattr(given, "to_csv"):
            found = of_text(given.to_csv(lineterminator="\n"), reading.keypoint)
        else:
            found = of_content(np.asarray(given))
    except (InputError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None
    return _film(name, found, reading, {})


def read_films(sources: Any, reading: Reading) -> list[Film]:
    """From files and folders of TRex's files; then trials, pandas' tables and arrays."""
    is_list = isinstance(sources, Sequence) and not isinstance(sources, str)
    is_list = is_list and not any(isinstance(each, list) for each in sources)  # or it is an array
    listed, films = list(sources) if is_list else [sources], []
    groups = _groups([Path(each) for each in listed if isinstance(each, str | os.PathLike)])
    short_names = [Path(name).name for name in groups]
    for (name, paths), short in zip(groups.items(), short_names, strict=True):
        films.append(_of_files(short if short_names.count(short) == 1 else name, paths, reading))
    for given in listed:
        if not isinstance(given, str | os.PathLike):
            films.append(_of_memory(f"film {len(films) + 1}", given, reading))
    if not films:
        raise InputError("no film is given.")
    return films
