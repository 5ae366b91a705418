"""Drawings and vertex lists, as people save them."""

import json
import math

import ezdxf
import numpy as np
import pytest
import shapely

import fem_forage as ff
from fem_forage.domain.layout import Layout


@pytest.fixture
def read(tmp_path):
    def water(name, content, **keys):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Layout(ff.Scenario(domain={"outline": ff.File(path, **keys)})).outline.polygon(0)

    return water


def holes(water):
    return sum(len(part.interiors) for part in shapely.get_parts(water))


TRAPEZIUM = shapely.Polygon([(0, 0), (4.5, 0), (4.5, 2.25), (1, 2.25)])
XML = '<?xml version="1.0" encoding="UTF-8"?>'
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
        ("a.svg", '<svg><path d="M0 0 H4 V-4 H1" fill="none"/></svg>', r"\(0, 0\) and \(1, 4\)"),
        ("a.svg", '<svg><path d="M0 0', "not valid XML"),
        ("a.svg", "<html/>", "not an SVG"),
        ("a.svg", '<svg><g id="a"><use href="#a"/></g></svg>', "nests without end"),
        ("a.dxf", "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n", "cut short"),
        ("a.png", "picture", "not a known kind"),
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


def svg(body, page='viewBox="0 0 100 50" width="10cm" height="5cm"'):
    return f'{XML}<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>'


@pytest.mark.parametrize(
    ("body", "area", "hole_count"),
    [
        ('<rect width="40" height="20" rx="5"/>', 800 - 25 * (4 - math.pi), 0),
        (
            '<rect width="40" height="20"/><circle cx="9" cy="9" r="4" fill="red"/>',
            800 - 16 * math.pi,
            1,
        ),
        ('<g transform="matrix(2 0.5 1 1 30 20)"><ellipse rx="8" ry="4"/></g>', 48 * math.pi, 0),
        ('<path transform="skewX(40)" d="M0 20 a10 10 0 0 1 20 0 z"/>', 50 * math.pi, 0),
        ('<path d="M0 0 Q15 30 30 0 z"/>', 300, 0),
        ('<path d="M0 0 C0 20 30 20 30 0 z"/>', 360, 0),
        ('<g fill="none"><path d="M0 0 H9 V9"/><line x2="9" y2="9"/></g>', 40.5, 0),
        ('<rect width="9" height="9"/><rect x="5" width="9" height="8"/>', 121, 0),
        ('<rect width="9" height="9"/><rect x="5" width="9" height="8" fill="red"/>', 49, 0),
        (
            '<defs><rect id="p" width="1" height="1"/></defs><rect width="9" height="9"/>'
            '<use href="#p" x="2" y="2"/><use href="#p" x="5" y="5"/>'
            '<circle r="30" style="display:none"/><text>Tank</text>',
            79,
            2,
        ),
    ],
)
def test_svg_shapes_curves_and_transforms(read, body, area, hole_count):
    water = read("a.svg", svg(body))
    assert water.area == pytest.approx(area, rel=0.002) and holes(water) == hole_count


def test_svg_y_is_mirrored_within_the_page(read):
    top_left = '<rect x="10" y="20" width="4" height="2"/>'
    assert read("a.svg", svg(top_left)).bounds == (10, 28, 14, 30)
    assert read("a.svg", svg(top_left, 'viewBox="5 10 100 50"')).bounds == (10, 48, 14, 50)
    assert read("a.svg", svg(top_left, 'width="90" height="30"').encode("utf-16")).bounds == (
        10,
        8,
        14,
        10,
    )


def test_an_open_filled_svg_path_is_closed_with_a_warning(read):
    with pytest.warns(ff.ModelWarning, match=r"not closed between \(4, 46\) and \(0, 50\)"):
        assert read("a.svg", svg('<path d="M0 0 H4 V4"/>')).area == 8


@pytest.fixture
def drawing(tmp_path, read):
    document = ezdxf.new()

    def water(**keys):
        document.saveas(tmp_path / "a.DXF")
        return read("a.DXF", None, **keys)

    return document, document.modelspace(), water


def test_dxf_bulges_splines_blocks_and_mirrored_circles(drawing):
    document, space, water = drawing
    space.add_lwpolyline([(0, 0, 0), (10, 0, 1), (10, 6, 0), (0, 6, 0)], "xyb", close=True)
    space.add_open_spline([(1, 1), (1, 3), (4, 3), (4, 1)])
    space.add_line((1, 1), (4, 1))
    document.blocks.new("pillar").add_circle((0, 0), 0.25)
    space.add_blockref("pillar", (6, 4), {"xscale": 2, "yscale": 2})
    space.add_circle((-8, 2), 0.5, {"extrusion": (0, 0, -1)})
    space.add_text("tank")
    assert water().area == pytest.approx(60 + 4.5 * math.pi - 3.6 - math.pi / 2, rel=5e-4)
    assert holes(water()) == 3


def test_dxf_loose_lines_chain_despite_order_repeats_and_tiny_gaps(drawing):
    _, space, water = drawing
    space.add_line((4, 2), (0, 2))
    space.add_line((0, 0), (4, 1e-6))
    space.add_line((0, 2), (4, 2))
    space.add_arc((4, 1), 1, -90, 90, dxfattribs={"layer": "curves"})
    with pytest.raises(ff.InputError, match=r"not closed.*\(0, 0\)"):
        water()
    space.add_line((0, 0), (0, 2))
    assert water().area == pytest.approx(8 + math.pi / 2, rel=5e-4)


def test_dxf_with_trailing_spaces_and_a_byte_order_mark(read):
    lines = ["0", "SECTION", "2", "ENTITIES", "0", "CIRCLE", "10", "0", "20", "0", "40", "1"]
    content = " \r\n".join([*lines, "0", "ENDSEC", "0", "EOF"]).encode("utf-8-sig")
    assert read("a.dxf", content).area == pytest.approx(math.pi, rel=1e-3)


def test_dxf_layers_choose_water_and_obstacles(drawing):
    _, space, water = drawing
    for layer, (x, y, side) in {
        "frame": (-5, -5, 20),
        "Tank": (0, 0, 4),
        "rock": (3, 3, 2),
    }.items():
        corners = shapely.box(x, y, x + side, y + side).exterior.coords
        space.add_lwpolyline(corners, dxfattribs={"layer": layer})
    space.add_line((-1, 2), (5, 2), dxfattribs={"layer": "axis"})
    assert water(layers="tank", obstacle_layers=["rock"]).area == 15
    with pytest.warns(ff.ModelWarning, match="'axis' holds only open lines"):
        assert water().area == 400 - 19
    with pytest.raises(ff.InputError, match="Did you mean 'rock'"):
        water(obstacle_layers="rocks")
