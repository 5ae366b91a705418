"""Telling how far long work has come: in a terminal, or to whoever watches it."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar

Report = Callable[[float, float], None]  # work done; work in all, or 0 if that is not known
Watcher = Callable[[str], AbstractContextManager[Report]]  # its reports may raise, to stop the work

_PATIENCE = 1.5  # seconds
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def no_report(done: float, total: float) -> None:
    """For work that nobody watches."""


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """It is told of all work in this thread that has no bar of its own."""
    earlier = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(earlier)


def progress_bar(title: str, shown: bool = False) -> AbstractContextManager[Report]:
    watcher = _bar if shown else _watcher.get()
    return watcher(title) if watcher else nullcontext(no_report)


@contextmanager
def _bar(title: str) -> Iterator[Report]:
    """On standard error, with the time left."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    console = Console(stderr=True)
    bar = progress.Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False)
    with bar, watched_by(None):
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total or None)


@contextmanager
def _lines(title: str) -> Iterator[Report]:
    """For a log, ever further apart."""
    began, due = time.monotonic(), 0.0

    def report(done: float, total: float) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - began) >= due:
            due = 2 * elapsed + _PATIENCE
            percent = f" {done / total:.0%}" if total else ""
            print(f"{title}...{percent}", file=sys.stderr, flush=True)

    yield report


@contextmanager
def _shown_if_slow(title: str) -> Iterator[Report]:
    """A watcher that says nothing of work that is soon done."""
    began, shown = time.monotonic(), list[Report]()

    def report(done: float, total: float) -> None:
        if not shown and time.monotonic() - began > _PATIENCE:
            shown.append(stack.enter_context((_bar if sys.stderr.isatty() else _lines)(title)))
        for each in shown:
            each(done, total)

    with ExitStack() as stack:
        yield report


def slow_work_shown(shown: bool = True) -> AbstractContextManager[None]:
    """Within this, work such as meshing shows its progress once it has lasted a while."""
    return watched_by(_shown_if_slow) if shown else nullcontext()
