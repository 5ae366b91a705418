"""Trials run in memory, with files on top; nothing is read or solved twice."""

import pickle
import sqlite3

import h5py
import pytest
from helpers import paper

import fem_forage as ff
from fem_forage.domain import shape_reading
from fem_forage.domain.layout import Layout
from fem_forage.field import adapting

SHORT = paper(time__duration=0.5, domain__refinement=0.3, feeding={"rate": 0.1, "reach": 9})
VARY = {"school.size": [2, 3], "time.scheme": ["stable"]}


def counted(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a: calls.append(a) or function(*a))
    return calls


def test_results_in_memory_touch_no_file_format_and_equal_those_on_disk(tmp_path, monkeypatch):
    trial = ff.simulate(SHORT, seed=1, out=tmp_path / "run")
    study = ff.sweep(SHORT, VARY, trials=3, seed=1, out=tmp_path / "sweep")
    monkeypatch.delattr(sqlite3, "connect")
    with monkeypatch.context() as patch:
        patch.delattr(h5py, "File")
        held = ff.simulate(SHORT, seed=1), ff.sweep(SHORT, VARY, trials=3, seed=1)
        held = pickle.loads(pickle.dumps(held))
        ff.check(SHORT, trials=1)
    for stored, kept in zip((trial, study, study.example), (*held, held[1].example), strict=True):
        assert stored.data.identical(kept.data) and stored.scenario == kept.scenario
        assert stored.scent.value([1, 2]) == kept.scent.value([1, 2])


def test_changing_a_result_in_memory_does_not_reach_the_next_one():
    first = ff.simulate(SHORT, seed=1)
    expected = first.data.copy(deep=True)
    first.scent.points[:] = 0
    first.data["scent"][:] = 0
    assert ff.simulate(SHORT, seed=1).data.identical(expected)


@pytest.mark.parametrize("overwrite", [False, True])
def test_each_file_and_layout_is_read_once_and_each_field_solved_once(
    tmp_path, monkeypatch, overwrite
):
    """With more fields than stay at hand, and with a function, which no cache may remember."""
    (tmp_path / "tank.csv").write_text("0,0\n4,0\n4,4\n0,4")
    domain = {"outline": ff.File(tmp_path / "tank.csv"), "refinement": 0.3}
    scenario = paper(domain=domain, time__duration=0.1, food__density=lambda p: p[:, 0])
    files, layouts = (
        counted(monkeypatch, shape_reading, "read_file"),
        counted(monkeypatch, Layout, "__init__"),
    )
    solved = counted(monkeypatch, adapting, "solve_fields")
    vary = {"scent.decay": [0.01, 0.02, 0.03, 0.04], "school.size": [2, 3]}
    ff.sweep(
        scenario, vary, trials=2, out=tmp_path / "out" if overwrite else None, overwrite=overwrite
    )
    assert (len(files), len(layouts), len(solved)) == (1, 8, 4)


def test_an_example_that_is_computed_late_is_the_same_even_after_a_pickle():
    study = ff.sweep("paper-2", trials=2, seed=4)
    last = ff.simulate("paper-2", seed=4).position[-1]
    for each in (pickle.loads(pickle.dumps(study)), study):
        assert (each.example.position[-1] == last).all()


def test_a_second_run_in_the_same_water_solves_nothing(monkeypatch):
    scenario = SHORT.with_values({"scent.decay": 0.2345})
    ff.simulate(scenario, seed=1)
    solved = counted(monkeypatch, adapting, "solve_fields")
    ff.simulate(scenario.with_values({"school.size": 4, "time.duration": 0.5}), seed=2)
    assert len(solved) == 0
    ff.simulate(scenario.with_values({"scent.decay": 0.2346}), seed=1)
    assert len(solved) == 1
