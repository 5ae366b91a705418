"""SVG: what is painted, against a real renderer, and where the water is in it."""

import gzip
import io
import math

import numpy as np
import pytest
import resvg_py
import shapely
from helpers import holes, offered_points, svg
from PIL import Image

import fem_forage as ff
from fem_forage.domain.files.choosing import read_file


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
            '<use href="#p" x="2" y="2" fill="red"/><use href="#p" x="5" y="5" fill="red"/>'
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
    assert read("a.svg", svg(top_left)).bounds == (10, 38, 14, 40)
    assert read("a.svg", svg(top_left, 'viewBox="5 10 100 50"')).bounds == (10, 48, 14, 50)
    assert read("a.svg", svg(top_left, 'width="90" height="30"').encode("utf-16")).bounds == (
        10,
        8,
        14,
        10,
    )


def test_an_open_filled_svg_path_is_closed_with_a_warning(read):
    with pytest.warns(ff.ModelWarning, match=r"not closed between \(4, 56\) and \(0, 60\)"):
        assert read("a.svg", svg('<path d="M0 0 H4 V4"/>')).area == 8


COLOURS = ["#ff0000", "#00ff00", "#0000ff", "#ffff00", "#000000"]
SHEET = "<style>.a, #none { fill: #ff00ff } g > .b { stroke: #00ffff !important }</style>"


class RandomDrawing:
    def __init__(self, seed):
        self.random, self.definitions = np.random.default_rng(seed), []

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def numbers(self, count, low=5, high=55):
        return [f"{x:.2f}" for x in self.random.uniform(low, high, count)]

    def transform(self):
        turn, skew, x, y = self.numbers(4, -15, 15)
        sx, sy = self.numbers(2, 0.7, 1.3)
        return self.pick(
            "",
            f"rotate({turn} 30 30) scale({sx},{sy})",
            f"translate({x}) skewX({skew})",
            f"matrix(-1 0 0 1 80 {y})",
        )

    def geometry(self):
        return self.pick(
            'rect x="{}%" y="{}" width="{}" height="{}%" rx="3"',
            'circle cx="{}" cy="{}" r="3mm"',
            'ellipse cx="{}" cy="{}" rx="20" ry="9"',
            'polygon points="{},{} {},{} {},{} {},{} {},{}"',
            'path d="M{} {}C{} {} {} {} {} {}a12 7 30 1 0 {} 3z M20 20h20v20h-20z"',
        ).format(*self.numbers(10))

    def shape(self):
        if self.random.random() < 0.3:
            cap = self.pick("butt", "round", "square")
            drawn = 'polyline points="{},{} {},{} {},{}"'.format(*self.numbers(6))
            pen = f'stroke-width="4" stroke-linecap="{cap}" stroke-linejoin="round"'
            return f'<{drawn} class="b" fill="none" stroke="{self.pick(*COLOURS)}" {pen}/>'
        look = self.pick(
            *(f'fill="{colour}"' for colour in COLOURS),
            *("", 'class="a" fill="red"', 'style="fill:currentColor" color="lime"'),
            *('opacity="0"', 'style="display:none"', 'visibility="hidden"'),
        )
        rule = self.pick("evenodd", "nonzero")
        return f'<{self.geometry()} {look} fill-rule="{rule}" transform="{self.transform()}"/>'

    def defined(self, kind, keys, content):
        self.definitions.append(f'<{kind} id="d{len(self.definitions)}" {keys}>{content}</{kind}>')
        return f"#d{len(self.definitions) - 1}"

    def element(self, depth=0):
        if depth == 2 or self.random.random() < 0.3:
            return self.shape()
        content = self.element(depth + 1) + self.element(depth + 1)
        box = 'x="{}" y="5" width="{}" height="{}"'.format(*self.numbers(3, 25))
        fit = self.pick("xMidYMid", "none", "xMinYMax slice")
        view = f'viewBox="5 5 60 50" preserveAspectRatio="{fit}"'
        match self.pick("group", "nested", "symbol", "copy", "clip", "mask"):
            case "nested":
                return f"<svg {box} {view}>{content}</svg>"
            case "symbol":
                content = content.replace("%", "")  # which resvg does not take from the viewBox
                return f'<use xlink:href="{self.defined("symbol", view, content)}" {box}/>'
            case "copy":
                return f'<use xlink:href="{self.defined("g", "", content)}" x="9" fill="#ffff00"/>'
            case "clip":
                clip = self.defined("clipPath", "", f'<{self.geometry()} clip-rule="evenodd"/>')
                return f'<g clip-path="url({clip})" transform="{self.transform()}">{content}</g>'
            case "mask":
                shapes = f'<{self.geometry()} fill="white"/><{self.geometry()}/>'
                return f'<g mask="url({self.defined("mask", "", shapes)})">{content}</g>'
        return f'<g transform="{self.transform()}" fill="{self.pick(*COLOURS)}">{content}</g>'

    def text(self):
        body = "".join(self.element() for _ in range(5))
        return svg(f"{SHEET}<defs>{''.join(self.definitions)}</defs>{body}", 'viewBox="0 0 100 60"')


@pytest.mark.parametrize("seed", range(30))
def test_the_marks_of_a_generated_drawing_are_what_resvg_paints(tmp_path, seed):
    text = RandomDrawing(seed).text()
    (tmp_path / "a.svg").write_text(text)
    png = resvg_py.svg_to_bytes(svg_string=text, width=500, background="white", dpi=96)
    rendered = np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGB")) / 255
    x, y = np.meshgrid((np.arange(500) + 0.5) / 5, 60 - (np.arange(300) + 0.5) / 5)
    painted = np.ones_like(rendered)
    for mark in read_file(ff.File("a.svg"), tmp_path, False)[0].marks:
        if not mark.is_hidden:
            area = mark.ink if mark.is_line else mark.geometry
            painted[shapely.contains_xy(area, x, y)] = mark.paint.colour
    is_clear = np.isin(rendered, (0, 1)).all(axis=2)  # and not blended at an edge
    is_wrong = (painted != rendered).any(axis=2) & is_clear
    assert is_wrong.sum() < 0.002 * (rendered != 1).any(axis=2).sum()


TANK = '<rect x="10" y="10" width="80" height="40" fill="#8cf"/>'
PAPER = '<rect x="5" y="5" width="90" height="50" fill="white"/>'
ROCK = '<rect x="40" y="20" width="10" height="10" {}/>'
STOPS = '<stop stop-color="#8cf"/><stop offset="1" stop-color="#48f"/>'
GRADIENT = f'<linearGradient id="g">{STOPS}</linearGradient>'


@pytest.mark.parametrize(
    ("body", "area"),
    [
        (ROCK.format("") + TANK, 3200),  # painted over
        (ROCK.format("") + TANK.replace("/>", ' opacity="0.5"/>'), 3100),  # and showing through
        (GRADIENT + TANK + ROCK.format('fill="url(#g)"'), 3100),
        ('<pattern id="p"/>' + TANK + ROCK.format('fill="url(#p)"'), 3100),
        (TANK + f"<flowRoot><flowRegion>{ROCK.format('')}</flowRegion></flowRoot>", 3200),
        (TANK + '<path d="M20 5V55" stroke="black" stroke-dasharray="2 1"/>', 3200),
        (TANK + f'<g id="Labels">{ROCK.format("")}</g>', 3200),
        (TANK + '<rect x="200" width="90" height="90" fill="#8cf"/>', 3200),  # off the page
        (
            TANK
            + '<rect x="90" y="20" width="5" height="10" fill="#8cf" transform="translate(1e-5)"/>',
            3250,
        ),
        ('<rect width="100" height="60" fill="#8cf"/>' + ROCK.format(""), 5900),
        ('<rect width="100" height="60" fill="#9c6"/>' + TANK + ROCK.format('fill="#9c6"'), 3100),
        ('<rect x="5" y="5" width="90" height="50" fill="#333"/>' + TANK, 3200),
        ('<rect width="100" height="60" fill="white"/>', 6000),
    ],
)
def test_the_water_is_where_it_is_seen(read, body, area):
    water = read("a.svg", svg(body))
    assert water.area == pytest.approx(area, rel=1e-5) and water.geom_type == "Polygon"


@pytest.mark.parametrize(
    ("body", "guess", "other"),
    [
        ('<rect width="100" height="60" fill="#9c6"/>' + ROCK.format(""), 5900, 100),
        ('<rect width="100" height="60" fill="white"/>' + ROCK.format(""), 100, 5900),
        (
            PAPER + TANK.replace("#8cf", "tan"),
            1300,
            3200,
        ),
        ('<rect x="5" y="5" width="90" height="50"/>' + TANK.replace("80", "40"), 1600, 2900),
        (
            '<rect x="5" y="5" width="90" height="50" fill="none" stroke="red" stroke-width=".2"/>'
            + TANK,
            3200,
            1300,
        ),
        (
            TANK.replace("#8cf", "pink") + '<rect y="10" width="10" height="40" fill="tan"/>',
            3600,
            3200,
        ),
    ],
)
def test_another_reading_is_offered_and_can_be_had(read, body, guess, other):
    with pytest.warns(ff.ModelWarning, match="water is guessed") as caught:
        assert read("a.svg", svg(body)).area == pytest.approx(guess)
    assert read("a.svg", None, water_at=offered_points(caught)[0]).area == pytest.approx(other)


def test_water_at_is_in_the_scenarios_coordinates(read):
    content, keys = svg(TANK + ROCK.format("")), {"scale": 0.1, "offset": (100, 0)}
    assert read("a.svg", content, water_at=[104.5, 3.5], **keys).bounds == (104, 3, 105, 4)
    assert read("a.svg", content, water_at=[[104.5, 3.5], [102, 2]], **keys).area == 32
    with pytest.raises(ff.InputError, match=r"\(45, 35\) is outside the drawing.*after any scale"):
        read("a.svg", content, water_at=[45, 35], **keys)


def test_wide_closed_strokes_can_be_walls(read):
    content = svg(
        '<rect x="10" y="10" width="80" height="40" fill="none" stroke="#000" stroke-width="4"/>'
    )
    with pytest.warns(ff.ModelWarning, match="wall_width = 4 "):
        assert read("a.svg", content).area == 3200
    assert read("a.svg", content, wall_width=4).area == pytest.approx(76 * 36)


def test_a_file_of_obstacles_is_what_is_drawn_and_not_what_that_encloses(tmp_path):
    ring = '<path fill-rule="evenodd" d="M10 10h40v40h-40z M11 11h38v38h-38z"/>'
    stroke = '<path d="M70 10v40" stroke="black" stroke-width="2"/>'
    (tmp_path / "a.svgz").write_bytes(gzip.compress(svg(ring + stroke).encode()))
    domain = {"outline": ff.Rectangle((0, 0), (100, 60)), "obstacles": tmp_path / "a.svgz"}
    water = ff.make_mesh(ff.Scenario(domain=domain))
    assert (water.measure, water.parts) == (pytest.approx(6000 - 156 - 80), 2)
