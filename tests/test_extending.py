"""The pieces of docs/architecture.md, added to a copy of the package."""

import json
import math
import re
import shutil

import pytest
from helpers import DATA, ROOT, copy_of_package, python_in

import fem_forage as ff

PROGRAM = """
import json, warnings
import fem_forage as ff
from fem_forage.pictures.figures import standard_figures
from fem_forage.scenario.describing.json_schema import scenario_schema

warnings.simplefilter("ignore")
open("tank.bln", "w").write("4,1\\n0,0\\n4,0\\n4,4\\n0,4")
school = {"positions": [[1, 3]], "noise": 0, "wall_avoidance": 0, "sinking": 0.5}
scenario = ff.Scenario(domain={"outline": "tank.bln"}, school=school, time={"duration": 1})
study = ff.sweep(scenario, {"school.sinking": [0, 0.5]}, trials=2, out="new")
old = ff.sweep("old/scenario.toml", {"school.size": [2, 3]}, trials=4, out="old/unfinished")
print(json.dumps({
    "area": study.scent.measure,
    "swum": study.data["distance_swum"][:, 0].values.tolist(),
    "speed": ff.simulate(scenario).data["top_speed"][-1].item(),
    "panels": [ax.get_ylabel() for ax in list(standard_figures(study))[-1].sketch().axes],
    "checked": list(ff.check(scenario, trials=2).measures["measure"]),
    "described": ["sinking" in text for text in (ff.School.__doc__, str(scenario_schema()))],
    "old_swum": old.data["distance_swum"].notnull().sum("trial").values.tolist(),
    "old_centres": old.data["center"][0].values.tolist(),
}))
"""


BEHAVIOURS = """
import json, warnings
import numpy as np
import fem_forage as ff

warnings.simplefilter("ignore")
found = {}
for size in (2, 130):  # one for each driver
    lone = {"attraction": 0, "alignment": 0, "noise": 0, "max_speed": 9, "size": size // 2}
    scenario = ff.Scenario(
        school={**lone, "start": ff.Rectangle((0, 0), (1, 1))},
        species={"slow": {"cruising_speed": 0.5}, "fast": {"cruising_speed": 1}},
        time={"duration": 2, "step": 0.01, "save_interval": 0.05},
    )
    trial, study = ff.simulate(scenario, seed=1), ff.sweep(scenario, trials=9, seed=1)
    present = trial.position[..., 0].notnull()
    found[size] = {
        "effort": trial.data["states:effort"].sel(time=0.5).values[[0, -1]].tolist(),
        "last_seen": trial.time.where(present).max("time").values[[0, -1]].tolist(),
        "speed_at_end": trial.data["speed"][-1].item(),
        "swept": study.per_trial[["fate:exhausted", "final_state:effort"]].mean().tolist(),
    }
print(json.dumps(found))
"""
BLIND = """
from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.vectors import dot, load_vector
from ..behaviour import Behaviour


@inlined
def _only_ahead(state, attention, row, other, offset):
    mine = dot(offset, load_vector(state.fish.velocity, row, offset)) < 0.0
    theirs = dot(offset, load_vector(state.fish.velocity, other, offset)) > 0.0
    return where(mine, attention[0], 0.0), where(theirs, attention[1], 0.0)


BEHAVIOUR = Behaviour("blind", lambda m: "blind" in m.species, is_directed=True, heeds=_only_ahead)
"""
IN_A_ROW = """
import json, warnings
import numpy as np
import fem_forage as ff

warnings.simplefilter("ignore")
found = []
for size in (2, 130):
    for alignment, step in ((1, 0.001), (1e4, 0.1)):
        places = [[0, 0], [-0.1, 0], *([0, 9 + n] for n in range(size - 2))]
        velocities = [[1, 0], [1, 1e-3], *[[1, 0]] * (size - 2)]
        school = {"attraction": 0, "alignment": alignment, "noise": 0, "max_speed": 9}
        blind = {"positions": places, "velocities": velocities, "cutoff": 0.5}
        time = {"duration": 0.5, "step": step}
        trial = ff.simulate(ff.Scenario(school=school, species={"blind": blind}, time=time))
        found.append(trial.velocity[-1, :2, 1].values.tolist())
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    package = copy_of_package(tmp_path_factory.mktemp("extended"))
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for name, code in re.findall(r"```py\n# fem_forage/(\S+\.py)\n(.*?)```", page, re.S):
        (package / name).write_text(code)
    (package / "school" / "behaviours" / "blind.py").write_text(BLIND)
    (key,) = re.findall(r"```py\n(sinking:.*)\n```", page)
    table = package / "scenario" / "tables" / "school.py"
    table.write_text(table.read_text().replace("    drag:", f"    {key}\n    drag:"))
    return package


@pytest.mark.slow  # it compiles every kernel anew
def test_a_variable_and_a_way_to_leave_are_one_new_file_each(package):
    """Effort is the speed cubed times the time, so only the fast fish reach 1, at t = 1."""
    for found in json.loads(python_in(package, BEHAVIOURS)).values():
        assert found["effort"] == pytest.approx([0.5 / 8, 0.5])
        assert found["last_seen"] == pytest.approx([2, 0.975], abs=0.026)
        assert found["speed_at_end"] == pytest.approx(0.5)
        assert found["swept"] == pytest.approx([0.5, 2 / 8])


@pytest.mark.slow
def test_attention_may_be_one_sided_and_stays_stable_at_a_large_step(package):
    """One spacing behind, a fish matches the leader at twice `alignment`, and is not heeded."""
    found = json.loads(python_in(package, IN_A_ROW))
    for leader, follower in found[::2]:
        assert abs(leader) < 1e-15 and follower == pytest.approx(1e-3 * math.exp(-1), rel=0.002)
    for leader, follower in found[1::2]:
        assert abs(leader) < 1e-15 and abs(follower) < 1e-9


@pytest.mark.slow
def test_a_force_an_observer_and_a_reader_are_one_new_file_each(package):
    tmp_path = package.parent
    shutil.copytree(DATA / "format-1", tmp_path / "old")

    found = json.loads(python_in(package, PROGRAM))
    assert found["area"] == pytest.approx(16) and found["described"] == [True, True]
    assert found["swum"] == pytest.approx([0, 0.25], abs=0.005)
    assert found["speed"] == pytest.approx(0.5)
    assert "top speed" in found["panels"] and {"distance_swum", "final_top_speed"} <= {
        *found["checked"]
    }
    assert "0.5,distance_swum,2,0.25" in (tmp_path / "new" / "measures.csv").read_text()
    # Stored trials that never had the new measure keep all that they did have.
    with pytest.warns(ff.ModelWarning, match="corrected since"):
        before = ff.load_result(DATA / "format-1" / "study.nc").data["center"][0].values.tolist()
    assert found["old_swum"] == [0, 4] and found["old_centres"] == before
