"""Masks, traced."""

import io
import math

import numpy as np
import pytest
import shapely
from helpers import holes
from PIL import Image

import fem_forage as ff

Y, X = np.indices((300, 400)) + 0.5
ARENA = (np.hypot(X - 200, Y - 140) < 120) & (np.hypot(X - 150, Y - 100) > 20)


def saved(values, kind="PNG", **options):
    Image.fromarray(values).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def coloured(inside, outside):
    return np.where(ARENA[..., None], inside, outside).astype("u1")


def turned_by_a_camera():
    exif = Image.Exif()
    exif[0x0112] = 6
    return saved(np.rot90(ARENA).astype("u1") * 255, "JPEG", exif=exif, quality=80)


@pytest.mark.parametrize(
    "content",
    [
        saved(ARENA),
        saved(ARENA.astype("u1")),  # labels 0 and 1
        saved(~ARENA),
        saved(ARENA.astype("u2") * 4095),
        saved(coloured([120, 190, 250], [150, 200, 100])),
        saved(coloured([255, 255, 255, 255], [0, 0, 0, 0])),
        turned_by_a_camera(),
    ],
    ids=range(7),
)
def test_a_round_arena_comes_out_round_and_upright(read, content):
    water = read("a.png", content, scale=0.1)
    assert water.area == pytest.approx(math.pi * (12**2 - 2**2), rel=0.005) and holes(water) == 1
    assert water.exterior.length == pytest.approx(24 * math.pi, rel=0.003)  # stairs add 5 %
    assert len(water.exterior.coords) < 100
    assert shapely.Polygon(water.interiors[0]).centroid.coords[0] == pytest.approx(
        (15, 20), abs=0.03
    )


def test_a_wall_one_pixel_thick_holds_and_specks_go(layout):
    mask = (abs(X - 200) < 150) & (abs(Y - 150) < 100)
    mask[X - Y == 50] = mask[60, 300] = False
    found = layout("a.png", saved(mask))
    water = found.outline.polygon(0)
    assert len(water.geoms) == 2 and holes(water) == 0 and "1 speck" in " ".join(found.notes)


def test_a_picture_that_is_no_mask_warns_and_a_huge_one_is_refused(read, monkeypatch):
    with pytest.warns(ff.ModelWarning) as caught:
        read("a.png", saved((128 + (X - 200) * (Y - 150) / 240).astype("u1")))
    assert any("not clearly light and dark" in str(each.message) for each in caught)
    monkeypatch.setattr("fem_forage.limits.PIXELS", 100_000)
    with pytest.raises(ff.InputError, match="more than 100,000 pixels"):
        read("b.png", saved(ARENA))
