"""A worker's own side: it runs one job at a time, and tells all that the command line would."""

import json
import logging
import os
import queue
import signal
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from ...errors import InputError
from ...mesher.libraries import MissingLibraryError
from ...progress import Report, watched_by
from ..draft import Snapshot
from ..form import remark

Message = dict[str, Any]
STOP = "stop"
# The module of each job, which has a function of the same name.
JOBS = dict.fromkeys(("water", "picture", "afresh"), "water") | {"sweep": "sweep"}
JOBS |= dict.fromkeys(("trials", "paraview", "warm_up"), "trials")


class _Stopped(BaseException):
    """Not an Exception, so that no reader takes it for a damaged file."""


class _Teller(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe, self._sending, self._told_at = pipe, threading.Lock(), 0.0
        self.stop = threading.Event()

    def tell(self, message: Message | None) -> None:
        line = json.dumps(message, allow_nan=False).encode() if message else b""
        with self._sending:
            self._pipe.send_bytes(line)

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()).endswith("..."):
            self.tell({"progress": {"title": text, "share": None}})
        else:
            self.tell({"remark": remark("note", text)})

    def leave_if_stopped(self) -> None:
        if self.stop.is_set():
            raise _Stopped

    @contextmanager
    def watcher(self, title: str) -> Iterator[Report]:
        def report(done: float, total: float) -> None:
            self.leave_if_stopped()
            if time.monotonic() > self._told_at + 0.2:
                self._told_at = time.monotonic()
                self.tell({"progress": {"title": title, "share": done / total if total else None}})

        yield report


def _carry_out(job: Callable[[], Iterator[Message]], teller: _Teller) -> None:
    try:
        every_warning = warnings.catch_warnings(action="always", category=UserWarning)
        with every_warning, watched_by(teller.watcher):
            warnings.showwarning = lambda text, *_, **__: teller.tell(
                {"remark": remark("warning", text)}
            )
            for message in job():
                teller.leave_if_stopped()
                teller.tell(message)
        teller.tell({"done": True})
    except _Stopped:
        pass
    except (InputError, MissingLibraryError, OSError, MemoryError) as error:
        teller.tell({"remark": remark("error", str(error) or "out of memory")})
    except Exception as error:
        traceback.print_exc()
        text = f"fem_forage failed ({error!r:.200}). Please report the details in the terminal."
        teller.tell({"remark": remark("error", text)})


def serve(pipe: Connection) -> None:
    """An empty line says that it is ready for a job."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this
    modules = {name: import_module(f"{__package__}.{home}") for name, home in JOBS.items()}
    jobs = {name: getattr(module, name) for name, module in modules.items()}
    teller, requests = _Teller(pipe), queue.Queue[tuple[str, Snapshot, dict[str, Any]]]()
    logging.getLogger("fem_forage").setLevel(logging.INFO)
    logging.getLogger("fem_forage").addHandler(teller)

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if (request := pipe.recv()) == STOP:
                    teller.stop.set()
                else:
                    teller.stop.clear()
                    requests.put(request)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        teller.tell(None)
        name, snapshot, arguments = requests.get()
        tempfile.tempdir = str(snapshot.scratch)  # so that nothing is left if this is killed
        _carry_out(partial(jobs[name], snapshot, **arguments), teller)
