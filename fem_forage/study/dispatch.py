"""Running batches of trials on this machine's threads, or on any executor."""

import hashlib
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle
import numpy as np

from ..errors import InputError
from ..habitat.habitat import Habitat
from ..recent import Recent
from ..trial.experiment import Experiment
from ..trial.run import run_trials
from ..version import __version__

_MOST_JOBS_OUT, _MOST_BYTES_OUT = 1024, 100_000_000


@dataclass(frozen=True)
class Assignment:
    point: int
    experiment: Experiment
    trials: range


Deliver = Callable[[Assignment, np.ndarray], None]


def _finished(running: dict[Future[Any], Any]) -> Iterator[tuple[Any, Any]]:
    for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
        yield running.pop(future), future.result()


def run_here(
    jobs: Iterator[Assignment], seed: int, workers: int, threads: int, receive: Deliver
) -> None:
    """`workers` batches at a time, each on `threads` threads."""
    pool, stop = ThreadPoolExecutor(workers), threading.Event()
    running: dict[Future[Any], Assignment] = {}
    try:
        while True:
            while len(running) < 2 * workers and (job := next(jobs, None)):
                future = pool.submit(run_trials, job.experiment, seed, job.trials, threads, stop)
                running[future] = job
            if not running:
                return
            for done, rows in _finished(running):
                receive(done, rows)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


_received = Recent[Habitat]()


def run_parcel(
    version: str,
    experiment: bytes,
    key: str,
    habitat: bytes | None,
    seed: int,
    first: int,
    stop: int,
) -> np.ndarray | None:
    """A worker's side. None asks for the habitat, which is only sent to those that lack it."""
    if version != __version__:
        raise InputError(
            f"a worker has fem_forage {__version__}, and this machine {version}. Install the same."
        )
    known = _received.get(key)
    if known is None and habitat is None:
        return None
    found = _received.fetch(key, lambda: known or pickle.loads(habitat or b""))
    return run_trials(replace(pickle.loads(experiment), habitat=found), seed, range(first, stop))


def _portable(experiment: Experiment) -> bytes:
    """Without the habitat, which is sent only to workers that lack it."""
    bare = replace(experiment, scenario=experiment.scenario.for_trials_only(), habitat=Habitat(0))
    return bytes(cloudpickle.dumps(bare))


class _Call:
    """Unpickling this calls `run_parcel`.

    Sent as bytes, it gives a worker that lacks this package a plain ImportError to report. Dask's
    scheduler, which unpickles all else, need not have the package at all.
    """

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return run_parcel, self._arguments


@dataclass(frozen=True)
class _Parcel:
    job: Assignment
    experiment: bytes
    key: str
    habitat: bytes


def _parcels(jobs: Iterator[Assignment]) -> Iterator[_Parcel]:
    last = None
    for job in jobs:
        if last and last.job.experiment is job.experiment:
            last = replace(last, job=job)
        elif last and last.job.experiment.habitat is job.experiment.habitat:
            last = replace(last, job=job, experiment=_portable(job.experiment))
        else:
            habitat = cloudpickle.dumps(job.experiment.habitat)
            digest = hashlib.sha256(habitat).hexdigest()
            last = _Parcel(job, _portable(job.experiment), digest, habitat)
        yield last


def run_elsewhere(
    jobs: Iterator[Assignment], seed: int, executor: Executor, receive: Deliver
) -> None:
    """The number of workers is unknown, so more jobs go out as more come back."""
    parcels, window = _parcels(jobs), 8
    wanting: deque[_Parcel] = deque()
    running: dict[Future[Any], tuple[_Parcel, int]] = {}

    def send(parcel: _Parcel, habitat: bytes | None) -> None:
        trials = parcel.job.trials
        arguments = parcel.experiment, parcel.key, habitat, seed, trials.start, trials.stop
        call = pickle.dumps(_Call(__version__, *arguments))
        running[executor.submit(pickle.loads, call)] = parcel, len(habitat or b"")

    try:
        while True:
            while wanting and sum(size for _, size in running.values()) < _MOST_BYTES_OUT:
                send(wanting[0], wanting.popleft().habitat)
            while len(running) + len(wanting) < window and (parcel := next(parcels, None)):
                send(parcel, None)
            if not running:
                return
            for (done, _), rows in _finished(running):
                if rows is None:
                    wanting.append(done)
                else:
                    window = min(window + 1, _MOST_JOBS_OUT)
                    receive(done.job, rows)
    except ImportError as error:
        raise InputError(
            f"a worker cannot run trials ({error}). Install fem_forage {__version__}, and any "
            "module that your own forces use, in the Python of every worker."
        ) from error
    except Exception as error:
        is_dasks = type(error).__module__.startswith("distributed")
        if is_dasks or isinstance(error, BrokenExecutor | CancelledError):
            raise OSError(f"the workers were lost ({type(error).__name__}: {error})") from error
        raise
    finally:
        for future in running:
            future.cancel()
