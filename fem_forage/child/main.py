"""The child's side: `python -m fem_forage.child.main JOB ANSWER`."""

import importlib
import os
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

from .libraries import is_missing_library


def _leave_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end closes, even after kill -9
    os._exit(1)


def _attempt(name: str, arguments: dict[str, Any]) -> tuple[str, Any]:
    module, function = name.split(".")
    try:
        job = getattr(importlib.import_module(f"fem_forage.child.{module}"), function)
        return "done", job(**arguments)
    except (Exception, SystemExit) as error:  # readers and Gmsh raise every kind
        status = "library" if is_missing_library(error) else "failed"
        return status, str(error).strip()[:300] or type(error).__name__


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    answer = _attempt(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    Path(sys.argv[2]).write_bytes(pickle.dumps(answer))
    os._exit(0)
