"""Vertex lists as people save them, and what all files share: faults, limits and placing."""

import json

import numpy as np
import pytest
import shapely

import fem_forage as ff

TRAPEZIUM = shapely.Polygon([(0, 0), (4.5, 0), (4.5, 2.25), (1, 2.25)])
ROWS = "0,0\n4.5,0\n4.5,2.25\n1,2.25\n"
EUROPEAN = ROWS.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "x,y\n" + ROWS + "0,0\n",
        "Tank 3, survey of 2024\n\n X (m) , Y (m) \n\n" + ROWS.replace("\n", "\n\n") + ",\n",
        "2024\nx,y\n" + ROWS + "End of list\n",
        "sep=;\nx;y\n" + EUROPEAN,
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        EUROPEAN.replace(";", "  "),
        ROWS.replace(",", ", "),
        ROWS.replace("\n", ",,\n"),
        '"x","y"\n"0","0"\n"4,5","0"\n"4,5","2,25"\n"1","2,25"',
        "y,x\n0,0\n0,4.5\n2.25,4.5\n2.25,1",
        "id,x,y,depth\n1,0,0,5\n2,4.5,0,6\n3,4.5,2.25,7\n4,1,2.25,9",
        "1,0,0\n2,4.5,0\n3,4.5,2.25\n4,1,2.25",
        ROWS.replace("\n", ",7\n"),
        "name,x,y\ntank,0,0\n,4.5,0\n,4.5,2.25\nname,x,y\n,1,2.25\nTotal,10,4.5",
        "# made by hand\n" + ROWS.replace("4.5", "+4.5E0"),
        f'WKT,name\n"{TRAPEZIUM.wkt}",tank',
        ("Länge;Breite\n" + EUROPEAN).encode("cp1252"),
        ROWS.replace("\n", "\r\n").encode("utf-16"),
        ROWS.replace("\n", "\r").encode("utf-8-sig"),
        ROWS.encode("utf-16-le"),
    ],
)
def test_vertex_lists_give_the_same_outline(read, content):
    assert read("TANK.CSV", content).equals(TRAPEZIUM)


def test_thousands_marks_are_read_where_they_are_unambiguous(read):
    grouped = "0;0\n1.200,5;0\n1.200,5;2\n0;2"
    assert read("a.csv", grouped).area == read("b.csv", grouped.replace(".", " ")).area == 2401


def test_a_ring_column_or_a_closed_ring_starts_an_island(read):
    island = "1.5,1\n2,1\n2,1.5\n"
    labelled = "ring,x,y\n" + "".join(
        f"{r},{row}\n" for r, rows in (("a", ROWS), ("b", island)) for row in rows.split()
    )
    for content in (labelled, ROWS + "0,0\n" + island):
        assert read("a.csv", content).area == TRAPEZIUM.area - 0.125


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "0,0\n2,2\n2,0\n0,2", r"crosses itself at \(1, 1\)"),
        ("a.csv", "0,0\n1,1\n2,2", "encloses no area"),
        ("a.csv", "x,y\n0,0\n4,5,0\n4,5,2,25\n1,2,25", "line 3 has more numbers"),
        ("a.csv", "0,0,3\n4,0,1\n4,2,8\n1,2,2", "no header says"),
        ("a.csv", "x,y\n0,0\n4,0\n4,\n4,2\n0,2", "line 4 lacks x or y"),
        ("a.csv", "x,y\n0,0\n4,0\n4,nan\n0,2", "line 4: 'nan'"),
        ("a.csv", '0,0\n"1,200",0\n"1,200",2', "decimal mark or group thousands"),
        ("a.csv", "x,y\nn/a,0\n4,0\n4,2\n0,2", "line 2: 'n/a'"),
        ("a.csv", ",0\n4,0\n4,2\n0,2", "line 1 lacks x or y"),
        ("a.csv", "0,0\n4,0\n#REF!,#REF!\n4,2\n0,2", "line 3: '#REF!'"),
        ("a.csv", "ring,x,y\nb,0,0\na,4,0\na,4,2\na,0,2\na,0,1", "the ring 'b' at"),
        ("a.csv", " \n", "is empty"),
        ("a.csv", bytes(range(256)), "a.csv"),
        ("a.wkt", "POLYGON ((0 0, 4 0, 4 4, 0 3))", r"starts at \(0, 0\) and ends at \(0, 3\)"),
        ("a.wkt", "POLYGON ((0 0, 4 0, 4", "not valid WKT"),
        ("a.wkt", "POINT (1 2)", "no closed outline"),
        (
            "a.json",
            '{"type": "Polygon", "coordinates": [[[0,0],[4,0],[4,4],[0,3]]]}',
            r"ends at \(0, 3\)",
        ),
        ("a.json", '{"type": "Polygon", "coordinates": [[[0,0],[4', "not valid JSON"),
        ("a.json", '{"type": "Polygon", "coordinates": [[1, 2]]}', "damaged"),
        ("a.json", '{"name": "not a map"}', "no closed outline"),
        ("a.svg", '<svg><path d="M0 0 H4 V-4 H1" fill="none"/></svg>', r"\(0, 0\), \(1, 4\)"),
        ("a.svg", '<svg><path d="M0 0', "not valid XML"),
        ("a.svg", "<html/>", "not an SVG"),
        ("a.svg", '<svg><g id="a"><use href="#a"/></g></svg>', "nests without end"),
        ("a.dxf", "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n", "cut short"),
        ("a.xyz", "picture", "not a known kind"),
        ("a.png", "picture", "damaged"),
        ("a.dwg", "AC1027", "AutoCAD DWG.*Save it as DXF"),
        ("a.dxf", "AC1027", "AutoCAD DWG.*Save it as DXF"),
        ("a.slf", "mesh", "not a Selafin file.*Export it again"),
        ("a.vrt", "<OGRVRTDataSource/>", "only points to data.*GeoPackage"),
        ("a.geojson", "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        ("a.wkt", "POLYGON ((0 0, 1e9 0, 1e9 1e-3, 0 0))", "no closed outline with room"),
        ("missing.svg", None, "does not exist"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_faulty_file_is_named_with_its_fault(read, name, content, message):
    with pytest.raises(ff.InputError, match=message) as caught:
        read(name, content)
    assert name in str(caught.value) and "domain.outline" in str(caught.value)


def test_limits_are_enforced(read, monkeypatch):
    monkeypatch.setattr("fem_forage.limits.OUTLINE_VERTICES", 3)
    with pytest.raises(ff.InputError, match="more than 3 vertices"):
        read("a.csv", ROWS)
    monkeypatch.setattr("fem_forage.limits.GEOMETRY_BYTES", 3)
    with pytest.raises(ff.InputError, match="the limit is"):
        read("b.csv", ROWS)


def test_scale_offset_and_simplify(read):
    water = read(
        "a.wkt", shapely.Point(0, 0).buffer(10, 64).wkt, scale=0.1, offset=(5, 0), simplify=0.01
    )
    np.testing.assert_allclose(water.bounds, (4, -1, 6, 1), atol=0.01)
    assert len(water.exterior.coords) < 40


@pytest.mark.parametrize("west", [10, 179.95])
def test_longitude_and_latitude_become_metres(read, west):
    import pyproj

    east = (west + 0.1 + 180) % 360 - 180
    ring = [[west, 60], [east, 60], [east, 60.05], [west, 60.05], [west, 60]]
    exact = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(ring))[0]
    text = json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}})
    rows = "Latitude,Longitude\n" + "".join(f"{y},{x}\n" for x, y in ring)
    assert read("a.geojson", text).area == pytest.approx(exact, rel=1e-5)
    assert read("a.csv", rows).area == pytest.approx(exact, rel=1e-5)
    assert read("a.geojson", text, coordinates="planar").bounds[1] == 60


@pytest.mark.parametrize("corner", [(0, 0), (382_000, 6_354_000)])
def test_geojson_that_is_not_in_degrees_is_left_alone(read, corner):
    box = shapely.box(*corner, corner[0] + 4, corner[1] + 2)
    assert read("a.geojson", shapely.to_geojson(box)).equals(box)


@pytest.mark.parametrize(
    ("name", "content", "parser"),
    [
        ("a.csv", "1,2\n" * 19_000, "vertex_list._rows"),
        ("a.svg", f'<svg><path d="M0 0{" L1 2" * 12_000}"/></svg>', "svg._painted"),
        ("a.dxf", "ENTITIES" + "\n10\n1\n20\n2" * 12_000, "dxf.io"),
    ],
    ids=["csv", "svg", "dxf"],
)
def test_too_many_vertices_are_refused_before_they_are_parsed(
    read, monkeypatch, name, content, parser
):
    monkeypatch.setattr("fem_forage.limits.OUTLINE_VERTICES", 10_000)
    monkeypatch.setattr("fem_forage.domain.drawings.vertex_list._SPARE_LINES", 0)
    monkeypatch.setattr(f"fem_forage.domain.drawings.{parser}", None)
    with pytest.raises(ff.InputError, match="more than 10,000 vertices"):
        read(name, content)
