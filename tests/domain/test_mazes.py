"""One random maze in the many ways that programs draw it. Its corridors must be the water."""

import io
import warnings

import ezdxf
import numpy as np
import pytest
import resvg_py
import shapely
from helpers import svg
from PIL import Image, ImageFilter
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

import fem_forage as ff

SIDE, CELL, PAGE = 6, 16, 'viewBox="-8 -8 112 112"'
CENTRES = (np.indices((SIDE, SIDE)).reshape(2, -1).T + 0.5) * CELL


def maze(seed):
    """Walls as (x0, y0, x1, y1), with a way in and a way out; and the route between those."""
    is_beside = np.triu(abs(CENTRES[:, None] - CENTRES).sum(axis=2) == CELL)
    tree = minimum_spanning_tree(
        is_beside * np.random.default_rng(seed).uniform(1, 2, is_beside.shape)
    )
    gaps = {tuple((CENTRES[a] + CENTRES[b]) / 2) for a, b in zip(*tree.nonzero(), strict=True)}
    gaps |= {(CELL / 2, 0), ((SIDE - 0.5) * CELL, SIDE * CELL)}
    level = [(x, y, x + 1, y) for x in range(SIDE) for y in range(SIDE + 1)]
    walls = np.array(level + [(y0, x0, y1, x1) for x0, y0, x1, y1 in level]) * CELL
    before, route = (
        shortest_path(tree, directed=False, return_predecessors=True)[1][0],
        [SIDE**2 - 1],
    )
    while route[-1]:
        route.append(before[route[-1]])
    return np.array([w for w in walls if tuple((w[:2] + w[2:]) / 2) not in gaps]), CENTRES[route]


def strokes(walls, look='stroke="black" stroke-linecap="square"'):
    lines = "".join('<line x1="{}" y1="{}" x2="{}" y2="{}"/>'.format(*wall) for wall in walls)
    return f'<g stroke-width="2" {look}>{lines}</g>'


def bars(walls, half, colour):
    corners = [
        (x0 - half, y0 - half, x1 - x0 + 2 * half, y1 - y0 + 2 * half) for x0, y0, x1, y1 in walls
    ]
    return "".join(
        '<rect x="{}" y="{}" width="{}" height="{}" fill="{}"/>'.format(*c, colour) for c in corners
    )


def page(colour):
    return f'<rect x="-8" y="-8" width="112" height="112" fill="{colour}"/>'


def picture(body, change=lambda image: image, kind="PNG"):
    png = resvg_py.svg_to_bytes(svg_string=svg(body, PAGE), width=448)
    change(Image.open(io.BytesIO(bytes(png)))).save(saved := io.BytesIO(), kind)
    return saved.getvalue()


def photographed(image):
    grey = np.asarray(image.convert("L").filter(ImageFilter.GaussianBlur(1)), float)
    lit = (0.6 * grey + 50) * np.linspace(0.85, 1.1, 448)
    return Image.fromarray((lit + np.random.default_rng(0).normal(0, 5, lit.shape)).astype("u1"))


def in_cad(walls):
    document = ezdxf.new()
    for x0, y0, x1, y1 in walls.tolist():
        document.modelspace().add_line((x0, 96 - y0), (x1, 96 - y1))
    document.write(saved := io.StringIO())
    return saved.getvalue()


def solved(walls, route):
    points = " ".join(f"{x},{y}" for x, y in route)
    return strokes(walls) + f'<polyline points="{points}" fill="none" stroke="red"/>'


WAYS = {
    "strokes.svg": lambda w, r: svg(strokes(w), PAGE),
    "on_white.svg": lambda w, r: svg(
        page("white") + strokes(w, 'stroke="#000" stroke-linecap="round"'), PAGE
    ),
    "on_black.svg": lambda w, r: svg(page("black") + strokes(w, 'stroke="white"'), PAGE),
    "solved.svg": lambda w, r: svg(solved(w, r), PAGE),
    "bars.svg": lambda w, r: svg(bars(w, 1, "#864"), PAGE),
    "blocks.svg": lambda w, r: svg(page("white") + bars(w, 4, "black"), PAGE),
    "lines.dxf": lambda w, r: in_cad(w),
    "clear.png": lambda w, r: picture(strokes(w)),
    "blocks.png": lambda w, r: picture(
        page("white") + bars(w, 4, "black"), lambda i: i.convert("1")
    ),
    "photo.jpg": lambda w, r: picture(page("white") + strokes(w), photographed, "JPEG"),
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", WAYS)
def test_the_corridors_are_one_water_between_the_walls(read, name, seed):
    walls, route = maze(seed)
    keys = {} if name.endswith(("svg", "dxf")) else {"scale": 0.25, "offset": (-8, -8)}
    with warnings.catch_warnings(action="ignore", category=ff.ModelWarning):
        water = read(name, WAYS[name](walls, route), **keys)

    def is_wet(points):
        return shapely.contains_xy(water, points[:, 0], 96 - points[:, 1])

    assert water.geom_type == "Polygon" and is_wet(CENTRES).all()
    assert not is_wet((walls[:, :2] + walls[:, 2:]) / 2).any()
    assert shapely.box(-4.5, -4.5, 100.5, 100.5).covers(water)


def test_an_entrance_in_a_hollow_of_the_wall_is_closed_there(read):
    wall = '<path fill="none" stroke="black" stroke-width="0.1" d="M50 44V90H10V10H90V40H54"/>'
    assert read("a.svg", svg(wall, 'viewBox="0 0 100 100"')).area == pytest.approx(4408, rel=0.01)
