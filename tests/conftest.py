import errno
import os
import sys
import warnings
from typing import NamedTuple

import matplotlib
import pytest
from helpers import open_files
from hypothesis import HealthCheck, settings

from fem_forage.cli.main import execute

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _refuse_open_files(event, arguments):
    """Windows' rule for every test: a file that is open cannot be deleted, moved or replaced."""
    if event not in ("os.remove", "os.rename") or not _windows_rule:
        return
    paths = arguments[: 2 if event == "os.rename" else 1]
    for path in (os.path.abspath(os.fsdecode(each)) for each in paths):
        if path.startswith(_windows_rule[0]) and path in open_files():
            raise PermissionError(errno.EACCES, "it is being used by another process", path)


_windows_rule = []  # the folder in which it holds
if sys.platform == "linux":
    sys.addaudithook(_refuse_open_files)


@pytest.fixture(autouse=True)
def windows_rule(tmp_path):
    _windows_rule[:] = [str(tmp_path)]
    yield _windows_rule
    _windows_rule.clear()


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            code = execute([str(argument) for argument in arguments])
        return Ran(code, *capsys.readouterr())

    return run
