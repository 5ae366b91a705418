import warnings
from typing import NamedTuple

import matplotlib
import pytest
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
