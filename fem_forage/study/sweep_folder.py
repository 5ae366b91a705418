"""A sweep's folder: beginning or resuming its store, and finishing its files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..arguments import checked_seed
from ..errors import InputError, warn
from ..folders import free_folder, remove, replacing, require_room, write_text
from ..results.corrections import corrected_since
from ..results.loading import STUDY_NAME, TRACKS_NAME, study_in
from ..results.storage.containers import Container
from ..results.storage.netcdf import StoredFile, new_netcdf
from ..results.storage.provenance import oldest_release
from ..results.storage.store import STORE_NAME, SqliteStore, Store, open_store
from ..results.storage.sweep_record import SweepRecord
from ..results.study import Study
from ..results.study_tables import csv_tables
from ..results.tables import csv_text
from ..scenario.scenario import Scenario
from .plan import Plan

_TABLES = ("summary", "measures", "trials", "latency", "sensitivity")


def stored_seed(folder: Path) -> int | None:
    if not (folder / STORE_NAME).is_file():
        return None
    with open_store(folder / STORE_NAME) as store:
        return None if store.is_empty or store.record is None else store.record.seed


@contextmanager
def store_in(folder: Path, overwrite: bool) -> Iterator[SqliteStore]:
    """A sweep that fails before its first trial leaves nothing behind."""
    path, is_new, is_unused = folder / STORE_NAME, not folder.exists(), False
    if (folder / TRACKS_NAME).exists():
        raise InputError(f"{folder} holds a run. Write the sweep to another folder.")
    free_folder(folder, overwrite or path.exists()).mkdir(parents=True, exist_ok=True)
    try:
        with open_store(path) as store:
            try:
                yield store
            except InputError:
                is_unused = store.is_empty
                raise
    finally:
        if is_unused:  # only now that it is closed, or Windows would refuse
            for leftover in (path, folder / f"{STORE_NAME}-journal"):
                remove(leftover)
            if is_new:
                folder.rmdir()


def _resumed(asked: SweepRecord, stored: SweepRecord, folder: Path) -> SweepRecord:
    if different := asked.changes_since(stored):
        raise InputError(
            f"{folder} holds a different sweep: {'; '.join(different[:5])}. "
            "Choose another folder, or pass --overwrite to discard its trials."
        )
    release = oldest_release(stored.provenance)
    scenario = Scenario.from_stored(stored.provenance["scenario"], "", release)
    if corrected := corrected_since(scenario, stored.labels):
        warn(
            f"{folder} was begun with other package versions. {corrected} Its stored trials are "
            "kept as they are, and will be mixed with corrected ones. To recompute them all, pass "
            "--overwrite (in Python, overwrite=True), or use another folder."
        )
    elif (versions := stored.provenance["versions"]) != asked.provenance["versions"]:
        warn(f"{folder} was begun with other package versions: {versions}.")
    return asked.continuing(stored)


def begin_or_resume(
    plan: Plan, store: SqliteStore, folder: Path, seed: int | None, overwrite: bool
) -> SweepRecord:
    """Stored trials are discarded only once the new sweep has proved sound."""
    stored = None if overwrite or store.is_empty else store.record
    record = plan.record(stored.seed if stored and seed is None else checked_seed(seed))
    present = [name for name in _TABLES if (folder / f"{name}.csv").exists()]
    users = [name for name in present if stored and name not in stored.tables]
    record = replace(record, tables=[name for name in _TABLES if name not in users])
    with store.all_or_nothing():
        if stored:
            record = _resumed(record, stored, folder)
        else:
            store.clear()
        plan.solve(store)
        store.set_record(record)
    return record


def finish(
    write: Callable[[Container], None], record: SweepRecord, store: Store, folder: Path
) -> Study:
    needed = sum(record.trials) * record.form.dtype.itemsize + 1e6
    require_room(folder, needed, "Free some space.")
    with replacing(folder / STUDY_NAME) as partial, new_netcdf(partial) as file:
        write(file)
    study = study_in(StoredFile(folder / STUDY_NAME))
    tables = csv_tables(study)
    for name in _TABLES:
        path = folder / f"{name}.csv"
        if name in tables and name in record.tables:
            write_text(path, csv_text(tables[name]))
        elif name in tables:
            warn(f"{path} is not this sweep's, and is left as it is. Rename it, and sweep again.")
        elif name in record.tables:  # of an earlier, smaller sweep here
            remove(path)
    store.set_record(replace(record, finished=True))
    return study
