"""The force, observer and reader of docs/architecture.md, added to a copy of the package."""

import json
import re
import shutil

import pytest
from helpers import DATA, ROOT, copy_of_package, python_in

import fem_forage as ff

PROGRAM = """
import json, warnings
import fem_forage as ff
from fem_forage.pictures.figures import standard_figures
from fem_forage.scenario.json_schema import scenario_schema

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


@pytest.mark.slow
def test_each_is_one_new_file_and_the_rest_follows(tmp_path):
    package = copy_of_package(tmp_path)
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for name, code in re.findall(r"```py\n# fem_forage/(\S+\.py)\n(.*?)```", page, re.S):
        (package / name).write_text(code)
    (key,) = re.findall(r"```py\n(sinking:.*)\n```", page)
    table = package / "scenario" / "school.py"
    table.write_text(table.read_text().replace("    drag:", f"    {key}\n    drag:"))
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
    before = ff.load_result(DATA / "format-1" / "study.nc").data["center"][0].values.tolist()
    assert found["old_swum"] == [0, 4] and found["old_centres"] == before
