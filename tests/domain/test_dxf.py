"""DXF as CAD people leave it."""

import math

import ezdxf
import numpy as np
import pytest
import shapely
from helpers import holes, offered_points

import fem_forage as ff


@pytest.fixture
def drawing(tmp_path, read):
    document = ezdxf.new(setup=["linetypes"])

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
    with pytest.warns(ff.ModelWarning, match=r"open at \(0, 1\)"):
        assert water().area == pytest.approx(8 + math.pi / 2, rel=5e-4)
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
    with pytest.warns(ff.ModelWarning, match="outline round it is the tank"):
        assert water().area == 15
    with pytest.raises(ff.InputError, match="Did you mean 'rock'"):
        water(obstacle_layers="rocks")


def box(space, left, bottom, right, top, **keys):
    corners = shapely.box(left, bottom, right, top).exterior.coords[:-1]
    return space.add_lwpolyline(corners, close=True, dxfattribs=keys)


def test_hidden_layers_and_blocks_are_left_out_unless_named(drawing):
    document, space, water = drawing
    document.layers.add("Baffles").off()
    document.layers.add("old").freeze()
    box(space, 0, 0, 100, 60)
    box(space, 10, 10, 20, 20, layer="BAFFLES")
    box(document.blocks.new("thing"), 0, 0, 5, 5, layer="shown")
    space.add_blockref("thing", (50, 30), {"layer": "OLD"})
    with pytest.warns(ff.ModelWarning, match='obstacle_layers = \\["Baffles"\\]'):
        assert water().area == 6000
    assert water(obstacle_layers="baffles").area == 5900


def test_lines_that_overlap_overshoot_and_stop_short(drawing):
    _, space, water = drawing
    outline = [
        (-2, 0, 60, 0),
        (40, 0, 103, 0),
        (100, -1, 100, 61),
        (100, 60, 0.02, 60),
        (0, 59.97, 0, -2),
    ]
    pillar = [(20, 20, 30, 20), (30, 20, 30, 27), (31, 26, 20, 26), (20, 26, 20, 20)]
    for x0, y0, x1, y1 in outline + pillar:
        space.add_line((x0, y0), (x1, y1))
    assert water().area == pytest.approx(6000 - 60, rel=5e-4) and holes(water()) == 1


def test_a_tolerance_closes_a_wider_gap_and_is_in_scaled_lengths(drawing):
    _, space, water = drawing
    space.add_lwpolyline([(0, 0), (100, 0), (100, 60), (0, 60), (0, 1)])
    with pytest.warns(ff.ModelWarning, match="is open at"):
        water(scale=0.1, tolerance=0.09)
    assert water(scale=0.1, tolerance=0.11).area == pytest.approx(60)


def test_single_lines_are_walls_but_centre_lines_and_leaders_are_not(drawing):
    _, space, water = drawing
    box(space, 0, 0, 100, 60)
    space.add_circle((20, 30), 5)
    space.add_line((12, 30), (28, 30))
    space.add_line((-10, 50), (110, 50))
    space.add_lwpolyline([(80, 20), (110, 30), (130, 30)])
    space.add_line((30, 0), (30, 60), {"linetype": "CENTER"})
    plain = water().area
    assert plain == pytest.approx(6000 - 25 * math.pi, rel=1e-4)
    space.add_line((50, -1), (50, 40))
    with pytest.warns(ff.ModelWarning, match="1 loose line within.*wall_width"):
        assert not water().covers(shapely.LineString([(49, 20), (51, 20)]))
    assert water(wall_width=2).area == pytest.approx(plain - 2 * 41)
    assert water(wall_width=0).area == plain


def test_an_unnamed_sheet_with_a_title_block_round_a_double_wall(drawing):
    _, space, water = drawing
    for corners in [
        (10, 10, 410, 287),
        (300, 10, 410, 40),
        (58, 98, 262, 202),
        (60, 100, 260, 200),
    ]:
        box(space, *corners)
    with pytest.warns(ff.ModelWarning) as caught:
        assert water().area == 20_000
    others = [water(water_at=points).area for points in offered_points(caught)]
    assert 204 * 104 - 20_000 in others and max(others) > 80_000


def test_a_ring_shaped_tank_stays_one(drawing):
    _, space, water = drawing
    space.add_circle((0, 0), 35)
    space.add_circle((0, 0), 25)
    with pytest.warns(ff.ModelWarning, match="outer shape is a wall"):
        assert water().area == pytest.approx(600 * math.pi, rel=1e-3)


def test_unnamed_contours_offer_the_whole_lake(drawing):
    _, space, water = drawing
    for inset in (0, 10, 20):
        box(space, inset, inset, 100 - inset, 60 - inset, layer=f"L{inset}")
    with pytest.warns(ff.ModelWarning) as caught:
        water()
    assert 6000 in [water(water_at=points).area for points in offered_points(caught)]


def test_a_thick_hatched_wall_holds_the_water(drawing):
    _, space, water = drawing
    hatch = space.add_hatch(dxfattribs={"layer": "A-Wall"})
    for inset in (0, 15):
        hatch.paths.add_polyline_path(
            shapely.box(inset, inset, 100 - inset, 60 - inset).exterior.coords
        )
    assert water().area == 70 * 30


def test_a_wide_polyline_with_arcs(drawing):
    _, space, water = drawing
    track = [(0, 0, 0), (100, 0, 1), (100, 60, 0), (0, 60, 1)]
    space.add_lwpolyline(track, "xyb", close=True, dxfattribs={"const_width": 4})
    assert water().area == pytest.approx(100 * 56 + math.pi * 28**2, rel=1e-3)


def test_a_spline_fit_polyline_is_its_curve_and_not_its_frame(drawing):
    _, space, water = drawing
    polyline = space.add_polyline2d([], close=True)
    polyline.append_vertices([(-9, -9), (9, -9), (9, 9), (-9, 9)], {"flags": 16})
    angles = np.arange(200) * math.pi / 100
    polyline.append_vertices(np.column_stack([np.cos(angles), np.sin(angles)]), {"flags": 8})
    assert water().area == pytest.approx(math.pi, rel=1e-3)
