"""Each file in tests/data/drawings against its row of EXPECTED.tsv."""

import csv
import json
import re
import warnings

import pytest
import shapely
from helpers import DATA, holes, offered_points

import fem_forage as ff
from fem_forage.domain.layout import Layout
from fem_forage.mesh.build import build_mesh
from fem_forage.scenario.loading import geometry_scenario

DRAWINGS = DATA / "drawings"
ROWS = list(csv.DictReader((DRAWINGS / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
APART = ("flow_one_cell_thick.toml", "wkt_thin_rim.wkt")  # with tests of their own


def read(name, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return Layout(geometry_scenario(ff.File(DRAWINGS / name, **keys))), caught


@pytest.mark.parametrize(
    "row", [r for r in ROWS if r["file"] not in APART], ids=lambda r: r["file"]
)
def test_the_area_or_an_offer_that_gives_it(row):
    layout, caught = read(row["file"])
    expected, rule = float(row["measure"]), row["accept"]

    def water(layout):
        return layout.outline or layout.imported.region()

    if "with the unit named" in rule:
        assert "foot" in " ".join(layout.notes)
        expected /= layout.metres**2
    elif "any area from" in rule:
        expected = min(max(water(layout).measure, 2964), 3200)
    elif water(layout).measure != pytest.approx(expected, rel=0.01):
        assert "warning" in rule or "water_at" in rule
        named = re.search(r"--coordinates (\w+)", str(caught[0].message))
        keys = {"coordinates": named[1]} if named else {"water_at": offered_points(caught)[0]}
        layout = read(row["file"], **keys)[0]
    assert water(layout).measure == pytest.approx(expected, rel=0.01)
    if layout.dimension == 2:
        area = water(layout).polygon(0)
        assert (holes(area), shapely.get_num_geometries(area)) == (
            int(row["holes"]),
            int(row["parts"]),
        )
    else:
        mesh = build_mesh(layout)[0]
        assert (mesh.measures.sum(), mesh.holes, mesh.parts.max()) == (
            pytest.approx(expected, rel=0.01),
            0,
            0,
        )


def test_a_flow_that_is_one_cell_thick_is_flat():
    scenario = ff.load(DRAWINGS / "flow_one_cell_thick.toml")
    own_mesh = scenario.with_values({"domain": {"mesh": scenario.current.file}})
    for scent in map(ff.solve_scent, (scenario, own_mesh)):
        assert scent.measure == pytest.approx(8)
        assert scent.current([3, 1.5]) == pytest.approx([0.1, 0])


def test_a_sliver_is_refused():
    with pytest.raises(ff.InputError, match="too thin"):
        ff.make_mesh(DRAWINGS / "wkt_thin_rim.wkt")


def test_mesh_numbers_the_areas_and_each_point_picks_its_own(cli, tmp_path):
    path = DRAWINGS / "dxf_sheet_border.dxf"
    ran = cli("mesh", path, "--scale", 0.01, "--out", "seen")
    assert "water is guessed" in ran.err and (tmp_path / "seen" / "areas.png").exists()
    rows = re.findall(r"\d+  (water)? +(\S+) +--water-at (\S+)", ran.out)
    assert [bool(row[0]) for row in rows] == [False, True, False]
    for _, size, point in rows:
        again = cli("mesh", path, "--scale", 0.01, "--water-at", point, "--json")
        assert json.loads(again.out)["measure"] == pytest.approx(float(size))
        assert "guessed" not in again.err


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("init_long_channel.wkt", marks=pytest.mark.slow),
        "svg_stroke_walls.svg",
        "fmt_lake.shp",
    ],
)
def test_schools_arrive_in_what_init_writes(cli, name):
    assert cli("init", "my.toml", "--from", DRAWINGS / name).code == 0
    scenario = ff.load("my.toml")
    assert ff.sweep(scenario, trials=8, seed=1).data["arrival_time"].notnull().sum() >= 6
    if name == "fmt_lake.shp":  # in metres
        assert 0.1 < scenario.school.max_speed <= 0.5
