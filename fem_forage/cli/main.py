"""The entry point: commands, messages and exit codes."""

import gc
import logging
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from ..errors import InputError
from ..mesher.libraries import MissingLibraryError
from ..progress import slow_work_shown
from ..version import __version__
from . import compute, films, prepare, share, water

app = typer.Typer(
    help="Fish schools that forage on a finite-element scent field.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: list[Callable[..., None]] = [
    *(prepare.init, prepare.edit, prepare.examples, prepare.schema),
    *(water.mesh, water.current, water.field),
    *(compute.run, compute.sweep, compute.sensitivity, compute.check, compute.reproduce),
    *(films.tracks, films.fit),
    *(share.plot, share.compare, share.export),
]
for _command in _COMMANDS:
    app.command()(_command)

_INTERRUPTED = "\nInterrupted. A sweep's finished trials are saved; the same command resumes it."


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fem-forage {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _tell(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    """Says each thing once, on whatever standard error is at the time."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())

    def say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _tell(message)


def execute(arguments: list[str]) -> int:
    """Run one command and give its exit code: 2 for bad input, 1 for other failures."""
    log, notes = logging.getLogger("fem_forage"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with warnings.catch_warnings(), slow_work_shown():
            warnings.showwarning = lambda message, *_, **__: notes.say(f"warning: {message}")
            app(arguments, prog_name="fem-forage")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except InputError as error:
        _tell(f"error: {error}")
        return 2
    except MissingLibraryError as error:
        _tell(f"error: {error}")
        return 1
    except (OSError, MemoryError) as error:
        problem = str(error).rstrip(".") or "out of memory"
        _tell(f"error: {problem}. Mend that and repeat the command; a sweep resumes.")
        return 1
    finally:
        log.removeHandler(notes)
    return 0


def _leave(code: int) -> None:
    """Without waiting for threads that are still compiling or solving."""
    _tell(_INTERRUPTED + "\x1b[?25h" * sys.stderr.isatty())
    os._exit(code)


def _watch_for_interrupt() -> None:
    """Python handles Ctrl-C only between calls. If a long one holds it up, leave regardless."""
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach(), warn_on_full_buffer=False)

    def watch() -> None:
        while listener.recv(1)[0] != signal.SIGINT:
            pass
        time.sleep(1)
        _leave(130)

    threading.Thread(target=watch, daemon=True).start()


def _spare_the_processor() -> None:
    """Most of a short command is importing, which makes many objects and hardly any garbage."""
    gc.set_threshold(200_000)
    # No product here is large enough for BLAS's threads, which spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    _spare_the_processor()
    _watch_for_interrupt()
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    if (code := execute(sys.argv[1:])) == 130:
        _leave(code)
    sys.exit(code)
