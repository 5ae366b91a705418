"""The child's side: `python -m fem_forage.mesher.main JOB ANSWER PARENT`."""

import contextlib
import importlib
import os
import pickle
import sys
import threading
import time
from pathlib import Path
from typing import Any

from .libraries import is_missing_library


def _leave_with_parent(parent: int) -> None:
    """Even after kill -9. Waiting on standard input instead would hang imports on Windows."""
    if sys.platform == "win32":
        import _winapi

        with contextlib.suppress(OSError):  # it is gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        first_parent = os.getppid()  # not `parent` if Python was started through a wrapper
        with contextlib.suppress(ProcessLookupError):
            while os.getppid() == first_parent:
                os.kill(parent, 0)
                time.sleep(0.2)
    os._exit(1)


def _attempt(name: str, arguments: dict[str, Any]) -> tuple[str, Any]:
    module, function = name.split(".")
    try:
        job = getattr(importlib.import_module(f"fem_forage.mesher.{module}"), function)
        return "done", job(**arguments)
    except (Exception, SystemExit) as error:  # readers and Gmsh raise every kind
        status = "library" if is_missing_library(error) else "failed"
        return status, str(error).strip()[:300] or type(error).__name__


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, args=[int(sys.argv[3])], daemon=True).start()
    answer = _attempt(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    Path(sys.argv[2]).write_bytes(pickle.dumps(answer))
    os._exit(0)
