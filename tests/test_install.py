"""The package as users get it, run from outside the checkout."""

import os
import subprocess
import sys

import pytest
from helpers import DATA, LINUX_ONLY, ROOT, copy_of_package

from docs.generate.reader import PAGES, follow


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
@pytest.mark.parametrize("route", ["folder", "wheel", "git"])
def test_an_installed_package_sweeps(tmp_path, route):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    pip, source = tmp_path / "venv/bin/pip", ROOT
    if route == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    run(pip, "install", f"git+{ROOT.as_uri()}" if route == "git" else source)
    sweep = ["sweep", "paper-2", "--vary", "school.size=2..20", "--trials", "200", "--out", "out"]
    assert "3,800 trials" in run(tmp_path / "venv/bin/fem-forage", *sweep, cwd=tmp_path).stdout
    for name, successes in [("missed_arrival", "24"), ("through_wall", "0")]:
        sweep = ["sweep", DATA / "faults" / f"{name}.toml", "--trials", "24", "--out", name]
        table = run(tmp_path / "venv/bin/fem-forage", *sweep, cwd=tmp_path).stdout
        assert table.splitlines()[1].split()[:2] == ["success", successes]
    follow(PAGES["tutorial"], tmp_path, tmp_path / "venv/bin")


@LINUX_ONLY
@pytest.mark.slow
def test_an_install_that_cannot_be_written_to_caches_elsewhere_or_not_at_all(tmp_path):
    """Files stand where cache folders would go, which stops root too."""
    copy = copy_of_package(tmp_path)
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "blocked").touch()
    code = "from fem_forage.trial.observers.shape import *\n"
    code += "print(measure(*np.ones((2, 3, 1)), 1.0)['groups'])"
    for home in ("blocked", "home"):
        places = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / home))
        environment = {**os.environ, **places, "NUMBA_CACHE_DIR": ""}
        assert run(sys.executable, "-c", code, cwd=tmp_path, env=environment).stdout == "1.0\n"
    assert list((tmp_path / "home").rglob("*.nbc"))


@pytest.mark.slow
def test_a_type_checker_takes_documented_calls_and_knows_the_keys(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "use.py").write_text(
        "import fem_forage as ff\n"
        "food = [ff.Food(shape=ff.Circle((1, 1), 0.1))]\n"
        "domain = ff.Domain(outline=ff.Rectangle((0, 0), (4, 4)))\n"
        "scenario = ff.Scenario(domain=domain, food=food, outcomes=[ff.Outcome(name='a')])\n"
        "ff.sweep(scenario, {'school.size': range(2, 5)}).probability.sel(outcome='a')\n"
        "ff.School(size=3, velocities=[0.1, 0], exponents=(2, 4))\n"
        "ff.School(sze=3)\n"
    )
    command = [sys.executable, "-m", "mypy", "use.py"]
    found = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert 'use.py:7: error: Unexpected keyword argument "sze"' in found
    assert "Found 1 error" in found, found
