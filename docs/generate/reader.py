"""Follows a page of the manual as its reader would, for its tests and its pictures."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from .markdown import DOCS

PAGES = {path.stem: path for path in [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]}
_PROGRAMS = Path(sys.executable).parent


def blocks(page: Path) -> list[tuple[str, str]]:
    """Each fenced block's language and text."""
    return re.findall(r"^ *```(\w+)\n(.*?)^ *```", page.read_text("utf-8"), re.M | re.S)


def runs_something(page: Path) -> bool:
    return any(language in ("sh", "python") for language, _ in blocks(page))


def _run(command: Any, *, may_flag: bool = False, **options: Any) -> None:
    done = subprocess.run(command, capture_output=True, text=True, **options)
    is_flagged = may_flag and "FLAGGED" in done.stdout
    assert done.returncode == 0 or is_flagged, f"{command}\n{done.stdout}\n{done.stderr}"


def _open_and_stop_the_editor(**options: Any) -> None:
    command = ["fem-forage", "edit", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as editor:
        address = editor.stdout.readline()
        editor.send_signal(signal.SIGINT)
    assert "http://127.0.0.1:" in address


def _is_said_to_be_flagged(line: str, page: Path) -> bool:
    """By the paragraph after it."""
    return bool(re.search(rf"{re.escape(line)}\n```\n\n.*FLAGGED", page.read_text("utf-8")))


def follow(page: Path, folder: Path, programs: Path = _PROGRAMS) -> None:
    """`programs` is the folder with the environment's python and fem-forage."""
    path = f"{programs}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": {**os.environ, "PATH": path, "MPLBACKEND": "agg"}}
    for language, text in blocks(page):
        if language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            (folder / named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            (folder / "from_the_manual.py").write_text(text, encoding="utf-8")
            _run([programs / "python", "from_the_manual.py"], **options)
        for line in text.splitlines() * (language == "sh"):
            if line == "fem-forage edit":
                _open_and_stop_the_editor(**options)
            else:
                _run(line, shell=True, may_flag=_is_said_to_be_flagged(line, page), **options)
