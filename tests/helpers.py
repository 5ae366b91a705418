import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import shapely

import fem_forage as ff

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "fem_forage"]
CONFIGURATIONS = {
    "I-left": "paper-1-left",
    "I-right": "paper-1-right",
    "II": "paper-2",
    "III": "paper-3",
}
SQUARE = {"outline": ff.Rectangle((0, 0), (4, 4))}
NO_FORCES = {"attraction": 0, "alignment": 0, "wall_avoidance": 0, "noise": 0, "max_speed": np.inf}


def paper(name="paper-2", /, **values):
    """A built-in scenario; school__size=3 sets school.size."""
    return ff.load(name).with_values({k.replace("__", "."): v for k, v in values.items()})


def slow_if(is_slow, value, name):
    return pytest.param(value, id=name, marks=[pytest.mark.slow] * is_slow)


def fault(name, /, **values):
    """A scenario that release 0.1 got wrong."""
    return paper(DATA / "faults" / f"{name}.toml", **values)


def swim(school, duration, step=0.01, scheme="stable", seed=1, save=None, **tables):
    time = {"duration": duration, "step": step, "scheme": scheme, "save_interval": save}
    return ff.simulate(ff.Scenario(school=school, time=time, **tables), seed=seed)


def final_centres(scenario, trials, seed=1):
    return ff.sweep(scenario, trials=trials, seed=seed).data["center"].values[:, -1]


def fitted_rate(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def relative_errors(found, exact):
    if exact.ndim == 1:
        return abs(found / exact - 1)
    return np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)


def start_command(*arguments, program=COMMAND[1:], **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *program, *map(str, arguments)], **pipes, **options)


def assert_same_trials(first, second):
    assert first.data.equals(second.data)


def copy_of_package(folder):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "fem_forage", folder / "fem_forage", ignore=ignored)


def python_in(package, code):
    """What some code prints, run on a copy of the package."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": "", "PYTHONPATH": ""}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def open_files():
    """Of this process, on Linux."""
    return {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}


LINUX_ONLY = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, or Linux's signals")


def holes(water):
    return sum(len(part.interiors) for part in shapely.get_parts(water))


def svg(body, page='viewBox="0 0 100 60" width="10cm" height="6cm"'):
    head = '<?xml version="1.0" encoding="UTF-8"?><svg xmlns="http://www.w3.org/2000/svg"'
    return f'{head} xmlns:xlink="http://www.w3.org/1999/xlink" {page}>{body}</svg>'


def offered_points(caught):
    """The `water_at` that each of some warnings offers."""
    found = (re.search(r"water_at = (\[\[.*?\]\])", str(each.message)) for each in caught)
    return [json.loads(match[1]) for match in found if match]


def public(name):
    return reduce(getattr, name.split("."), ff)


def assert_keeps_arguments(name, released):
    now = {
        p.name: [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(public(name)).parameters.values()
    }
    by_place = [each for each in released if each[1].startswith("positional")]
    assert list(now.values())[: len(by_place)] == by_place
    assert all(now.pop(each[0]) == each for each in released)
    assert all(default is not None for *_, default in now.values())


_OF_TWO = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
_OF_TWO |= {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_OF_TWO |= {"==": np.equal, "!=": np.not_equal, "and": np.logical_and, "or": np.logical_or}
_FORMS = {f"({{}} {sign} {{}})": function for sign, function in _OF_TWO.items()}
_FORMS |= {
    f"{n}({{}})": getattr(np, n) for n in ("abs", "sqrt", "exp", "log", "sin", "cos", "tanh")
}
_FORMS |= {
    "(-{})": np.negative,
    "(not {})": np.logical_not,
    "({} ** 3)": lambda a: a**3,
    "({} ** -2)": lambda a: a**-2.0,
    "min({}, {})": np.minimum,
    "max({}, {}, {})": lambda a, b, c: np.maximum(np.maximum(a, b), c),
    "({} < {} <= {})": lambda a, b, c: (a < b) & (b <= c),
    "({} if {} else {})": lambda a, condition, b: np.where(condition, a, b),
}


def random_formula(random, values, depth):
    """Its text, and what NumPy makes of it without reading that."""
    if depth == 0 or random.random() < 0.1:
        leaves = [*values.items()] * 2 + [("2", 2.0), ("0.5", 0.5), ("0", 0.0), ("pi", np.pi)]
        text, value = leaves[random.integers(len(leaves))]
        return text, np.asarray(value)
    form, function = list(_FORMS.items())[random.integers(len(_FORMS))]
    parts = [random_formula(random, values, depth - 1) for _ in range(form.count("{}"))]
    with np.errstate(all="ignore"):
        value = np.asarray(function(*(value for _, value in parts)), float)
    return form.format(*(text for text, _ in parts)), value
