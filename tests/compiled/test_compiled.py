from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from helpers import copy_of_package, python_in

from fem_forage.compiled.elementary import exp, log, unit_circle
from fem_forage.compiled.lanes import exchange, load, store

PAIR = "from typing import NamedTuple\nclass Pair(NamedTuple):\n    {}: int\n    {}: int\n"
PROBE = """
from ..compiled.jit import kernel
from ..pair import Pair
@kernel
def first(pair):
    return pair.a
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the package, with one small kernel more."""
    copy = copy_of_package(tmp_path)
    (copy / "pair.py").write_text(PAIR.format("a", "b"))
    (copy / "school" / "probe.py").write_text(PROBE)
    return copy


@numba.njit
def elementary(x, out):
    for row in range(len(x)):
        lanes = load(x, row)
        cosine, sine = unit_circle(lanes / 700)
        store(out, (0, row), log(lanes))
        store(out, (1, row), exp(-lanes))
        store(out, (2, row), cosine)
        store(out, (3, row), sine)
        store(out, (4, row), exchange(lanes, row % 8))
        store(out, (5, row), exp(lanes))


def test_elementary_functions_match_numpy():
    x = np.exp(np.random.default_rng(0).uniform(-40, np.log(700), (4000, 8)))
    out = np.empty((6, *x.shape))
    elementary(x, out)
    np.testing.assert_allclose(out[0], np.log(x), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.exp(-x), rtol=1e-15)
    np.testing.assert_allclose(out[5], np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(out[2] + 1j * out[3], np.exp(2j * np.pi * (x / 700)), rtol=2e-15)
    partner = np.arange(8) ^ (np.arange(len(x)) % 8)[:, None]
    assert (out[4] == np.take_along_axis(x, partner, 1)).all()


def test_swapping_two_fields_of_a_type_in_another_file_compiles_anew(package):
    run = "from fem_forage.school.probe import *\n"
    run += "print(first(Pair(1, 2)), len(first.stats.cache_hits))"
    assert [python_in(package, run) for _ in range(2)] == ["1 0", "1 1"]
    (package / "pair.py").write_text(PAIR.format("b", "a"))
    assert python_in(package, run) == "2 0"


def test_only_an_edit_to_what_a_kernel_uses_compiles_it_anew(package):
    helper = "from .compiled.jit import inlined\nGAIN = {}\nOTHER = {}\n"
    helper += "@inlined\ndef scaled(x):\n    return GAIN * x + {}\n"
    probe = "from ..compiled.jit import kernel\nfrom ..pair import scaled\n"
    probe += "@kernel\ndef first(x):\n    return scaled(x)\n"
    (package / "school" / "probe.py").write_text(probe)
    run = "from fem_forage.school.probe import *; print(first(1), len(first.stats.cache_hits))"

    def after_edit(*numbers):
        (package / "pair.py").write_text(helper.format(*numbers))
        return python_in(package, run)

    assert after_edit(2, 0, 0) == "2 0"
    with (package / "pictures" / "captions.py").open("a") as file:
        file.write("MORE = 1\n")
    assert after_edit(2, 7, 0) == "2 1"
    assert after_edit(3, 7, 0) == "3 0" and after_edit(3, 7, 1) == "4 0"
    assert len(list(package.rglob("probe.first.*.nbc"))) == 1


def test_processes_that_save_different_signatures_at_once_each_get_their_own_back(package):
    kinds = ["int", "float", "bool", "complex"]
    call = "from fem_forage.school.probe import *; print(first(Pair({0}(1), {0}(0))))"
    with ThreadPoolExecutor(len(kinds)) as pool:
        first = list(pool.map(lambda kind: python_in(package, call.format(kind)), kinds))
    saved = list(package.rglob("probe.first.*.nbc"))
    saved[0].write_bytes(saved[0].read_bytes()[:-100])  # as after a crash
    every = f"from fem_forage.school.probe import *\nfor k in {', '.join(kinds)}:\n"
    every += "    print(first(Pair(k(1), k(0))))\nprint(len(first.stats.cache_hits))"
    assert python_in(package, every).split() == [*first, "3"] == ["1", "1.0", "True", "(1+0j)", "3"]


def test_a_helper_that_moves_to_another_file_leaves_a_kernel_working(package):
    helper = "from .compiled.jit import inlined\n@inlined\ndef twice(x):\n    return 2 * x\n"
    probe = "from ..compiled.jit import kernel\nfrom ..{} import twice\n"
    probe += "@kernel\ndef first(x):\n    return twice(x)\n"
    for home in ("here", "there"):
        (package / f"{home}.py").write_text(helper)
        (package / "school" / "probe.py").write_text(probe.format(home))
        assert python_in(package, "from fem_forage.school.probe import *; print(first(1))") == "2"
        (package / f"{home}.py").unlink()
