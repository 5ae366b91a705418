"""Jobs run in other processes, so that the server always answers and any job can be ended."""

import asyncio
import json
import multiprocessing
import queue
import threading
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from .draft import Snapshot
from .form import remark
from .jobs import worker

_GRACE = 2.0  # seconds for a job to stop by itself; a new process takes about as long
_LOST = "The computation ended unexpectedly, perhaps for lack of memory. Ask for less."


class Job:
    def __init__(self, name: str, snapshot: Snapshot, arguments: dict[str, Any]) -> None:
        self.name, self.request = name, (name, snapshot, arguments)
        self.is_cancelled = False
        self._loop, self._lines = asyncio.get_running_loop(), asyncio.Queue[bytes]()

    def deliver(self, line: bytes) -> None:
        """From any thread. An empty line ends the job."""
        with suppress(RuntimeError):  # the server has stopped
            self._loop.call_soon_threadsafe(self._lines.put_nowait, line)

    def cancel(self) -> None:
        self.is_cancelled = True
        self.deliver(b"")

    async def lines(self) -> AsyncIterator[bytes]:
        """Of JSON. The job is cancelled when nobody reads on."""
        try:
            while line := await self._lines.get():
                yield line + b"\n"
        finally:
            self.is_cancelled = True


class Worker:
    """One process, which takes its jobs in turn and keeps what it has meshed and solved."""

    def __init__(self) -> None:
        self._waiting: queue.Queue[Job | None] = queue.Queue()
        self._latest: dict[str, Job] = {}
        self._is_closing = False
        self._start()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        """In place of an earlier one of its name."""
        if earlier := self._latest.get(job.name):
            earlier.cancel()
        self._latest[job.name] = job
        self._waiting.put(job)

    def cancel_all(self) -> None:
        for job in self._latest.values():
            job.cancel()

    def close(self) -> None:
        self._is_closing = True
        self.cancel_all()
        self._waiting.put(None)
        self._thread.join()
        self._end()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=worker.serve, args=[far_end], daemon=True)
        self._process.start()
        self._is_ready = False
        far_end.close()

    def _end(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _serve(self) -> None:
        while job := self._waiting.get():
            try:
                has_ended = self._carry_out(job)
            except (EOFError, OSError):
                job.deliver(json.dumps({"remark": remark("error", _LOST)}).encode())
                has_ended = False
            job.deliver(b"")
            if not has_ended and not self._is_closing:
                self._end()
                self._start()

    def _carry_out(self, job: Job) -> bool:
        """False if the process has to be ended, because the job does not stop."""
        while not (self._is_ready or job.is_cancelled):
            self._is_ready = self._pipe.poll(0.02) and not self._pipe.recv_bytes()
        if job.is_cancelled:
            return True
        self._pipe.send(job.request)
        deadline = None
        while not self._is_closing and (deadline is None or time.monotonic() < deadline):
            if job.is_cancelled and deadline is None:
                self._pipe.send(worker.STOP)
                deadline = time.monotonic() + _GRACE
            if self._pipe.poll(0.02):
                if not (line := self._pipe.recv_bytes()):
                    return True
                job.deliver(line)
        return False
