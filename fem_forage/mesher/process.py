"""The parent's side: start a child, give it one job, and take its answer."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from .libraries import MissingLibraryError


class JobError(InputError):
    """The job failed on its input. Callers add the file or key."""


def _wait(child: subprocess.Popen[bytes], seconds: float, waiting: Callable[[], None]) -> None:
    deadline = time.monotonic() + seconds
    while child.poll() is None:
        if time.monotonic() > deadline:
            raise JobError(f"it was not finished after {seconds:.0f} s")
        waiting()
        time.sleep(0.005)


def run_job(
    name: str, seconds: float, waiting: Callable[[], None] = lambda: None, **arguments: Any
) -> Any:
    """Call `module.function` of this package in a child process, in an empty folder.

    `waiting` is called meanwhile, and may raise to end the job.
    """
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    with tempfile.TemporaryDirectory(prefix="fem_forage-") as folder:
        job, answer = Path(folder, "job.pickle"), Path(folder, "answer.pickle")
        job.write_bytes(pickle.dumps((name, arguments)))
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "fem_forage.mesher.main", job, answer, str(os.getpid())],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as child:
            try:
                _wait(child, seconds, waiting)
            finally:
                child.kill()
        if child.returncode or not answer.exists():
            raise JobError(f"the helper process ended with code {child.returncode}")
        status, value = pickle.loads(answer.read_bytes())
    if status == "library":
        raise MissingLibraryError(value)
    if status == "failed":
        raise JobError(value)
    return value
