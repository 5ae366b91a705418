"""Opening a stored run or sweep."""

from pathlib import Path

import h5netcdf

from ..errors import InputError, warn
from ..folders import PathLike
from .points import SAMPLING
from .result import Trial
from .sensitivity import Sensitivity
from .storage.containers import InMemory
from .storage.netcdf import StoredFile
from .storage.provenance import require_readable
from .storage.store import STORE_NAME, open_store
from .storage.study_file import write_study
from .study import Study

TRACKS_NAME, STUDY_NAME = "tracks.nc", "study.nc"


def study_in(source: StoredFile | InMemory) -> Study:
    study = Study(source)
    return Sensitivity(source) if SAMPLING in study.data.attrs else study


def _unfinished(path: Path) -> Study:
    result = InMemory()
    with open_store(path, read_only=True) as store:
        if (record := store.record) is None:
            raise InputError(f"{path.parent} holds no trials yet. Run its sweep again.")
        write_study(result, store, record)
    warn(f"{path.parent} is an unfinished sweep. The same command resumes it.")
    return study_in(result)


def _is_finished(store_path: Path) -> bool:
    with open_store(store_path, read_only=True) as store:
        return bool((record := store.record) and record.finished)


def load_result(path: PathLike) -> Trial | Study:
    """Open a stored run, film, sweep or sensitivity study.

    Args:
        path: its folder, or its tracks.nc or study.nc.
    """
    result = _opened(Path(path))
    if outdated := result.outdated:
        warn(f"{path}: {outdated}")
    return result


def _opened(path: Path) -> Trial | Study:
    if path.is_dir():
        file = next((path / n for n in (STUDY_NAME, TRACKS_NAME) if (path / n).exists()), None)
        if (path / STORE_NAME).exists() and not (file and _is_finished(path / STORE_NAME)):
            return _unfinished(path / STORE_NAME)
        if file is None:
            raise InputError(f"{path} holds no {TRACKS_NAME} or {STUDY_NAME}. Check the folder.")
        path = file
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the folder of a run or a sweep.")
    try:
        with h5netcdf.File(path, "r") as stored:
            kind, version = stored.attrs.get("kind"), stored.attrs.get("format_version")
        require_readable(version if kind in ("trial", "study") else None, path)
        return (Trial if kind == "trial" else study_in)(StoredFile(path))
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be opened ({error}). It is damaged, still being written, or no result."
        ) from None
