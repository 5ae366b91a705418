"""The report in a real browser, and the ParaView files in real ParaView."""

import os
import subprocess

import numpy as np
import pytest
from editing import chromium
from helpers import NO_FORCES, SQUARE, paper
from PIL import Image

import fem_forage as ff

NAME = "</script><img src=x onerror=\"document.title='broken'\"> & $x$"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_the_report_plays_pauses_and_scrubs_offline_with_names_as_text(browser, tmp_path, kind):
    from selenium.webdriver import Keys
    from selenium.webdriver.support.ui import WebDriverWait

    scenario = paper(name=NAME).with_values({"outcome[0].name": NAME})
    result = (
        ff.simulate(scenario, seed=1)
        if kind == "run"
        else ff.sweep(scenario, {"school.size": [2, 3]}, trials=4)
    )
    ff.write_report(result, tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    button, slider, clock = (
        browser.find_element("id", name) for name in ("play", "scrub", "clock")
    )

    def picture():
        return browser.execute_script("return document.getElementById('stage').toDataURL()")

    first = picture()
    button.click()
    WebDriverWait(browser, 60).until(lambda _: int(slider.get_property("value")) > 2)
    slider.send_keys(Keys.HOME)
    assert (button.text, clock.text, picture()) == ("Play", "t = 0", first)
    browser.execute_script("arguments[0].click(); arguments[0].click()", button)
    browser.execute_async_script("setTimeout(arguments[0], 200)")
    assert (button.text, clock.text) == ("Play", "t = 0")
    slider.send_keys(Keys.END)
    assert clock.text == "t = 60" and picture() != first
    assert browser.title == browser.find_element("tag name", "h1").text == NAME
    assert NAME in [cell.text for cell in browser.find_elements("css selector", "td:nth-child(2)")]
    assert browser.execute_script(
        "return [...document.images].every(i => i.naturalWidth && i.src.startsWith('data:'))"
    )
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_a_report_fits_a_phone(browser, tmp_path):
    vary = {"school.size": [2, 3], "school.start": [ff.Circle((1, 1), r) for r in (0.2, 0.3)]}
    ff.write_report(ff.sweep(paper(time__duration=1), vary, trials=2), tmp_path / "report.html")
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.get((tmp_path / "report.html").as_uri())
    edges = browser.execute_script(
        "for (const each of document.querySelectorAll('details')) each.open = true;"
        "return [...document.querySelectorAll('td, img')].map(e => e.getBoundingClientRect().right)"
    )
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert len(edges) > 500 and 300 < max(edges) <= 360


def rendered(folder, time):
    """The scene of a folder that has been moved, as RGB."""
    moved = folder.rename(folder.with_name("moved é"))
    command = ["xvfb-run", "-a", "-s", "-screen 0 1280x800x24 -noreset", "pvpython"]
    done = subprocess.run(
        [*command, moved / "paraview_scene.py", moved / "a.png", str(time)],
        capture_output=True,
        text=True,
        env={**os.environ, "PATH": os.defpath},  # pvpython must not find this environment
    )
    assert (done.returncode, done.stderr) == (0, "")
    return np.array(Image.open(moved / "a.png").convert("RGB"), int)[:, :1000]  # without legends


def red_places(pixels):
    red, green, blue = np.moveaxis(pixels, 2, 0)
    return np.argwhere((red > 1.8 * green) & (red > 1.8 * blue) & (red > 90))


@pytest.mark.paraview
def test_paraview_shows_a_fish_where_it_is_and_pointing_its_way(tmp_path):
    school = {**NO_FORCES, "sensitivity": 0, "positions": [(1, 1)], "velocities": [(0, 0.1)]}
    food = {"shape": ff.Circle((3.5, 0.5), 0.1)}
    trial = ff.simulate(ff.Scenario(domain=SQUARE, food=food, school=school, time={"duration": 25}))
    ff.write_paraview(trial, tmp_path / "first")
    pixels = rendered(tmp_path / "first", 20)
    walls = np.argwhere((pixels[60:] < 20).all(axis=2)) + (60, 0)  # below the clock
    places = 4 * (red_places(pixels) - walls.min(axis=0)) / np.ptp(walls, axis=0)
    down, across = places.T
    assert (across.mean(), 4 - down.mean()) == pytest.approx((1, 3), abs=0.06)
    assert np.ptp(down) > 1.5 * np.ptp(across) and np.median(down) > (down.min() + down.max()) / 2
    assert pixels[600, 750, 0] < pixels[120, 400, 0] - 80  # bluer near the food


@pytest.mark.paraview
def test_paraview_shows_fish_and_field_through_the_walls_of_a_solid(tmp_path):
    scenario = ff.Scenario(
        domain={"outline": ff.Box((0, 0, 0), (2, 1, 1)), "cell_size": 0.3},
        food={"shape": ff.Sphere((1.7, 0.5, 0.2), 0.1)},
        species={"a": {"size": 4}, "b c": {"size": 4}},
        feeding={"rate": 1},
        time={"duration": 1},
    )
    ff.write_paraview(ff.simulate(scenario, seed=1), tmp_path / "first")
    pixels = rendered(tmp_path / "first", 1)
    assert len(red_places(pixels)) > 100 and (pixels[..., 2] - pixels[..., 0] > 40).mean() > 0.01


@pytest.mark.paraview
def test_paraview_colours_fish_by_their_state(tmp_path):
    school = {**NO_FORCES, "positions": [(1, 2), (3, 2)], "velocities": [(0, 0.1)]}
    state = {"hunger": {"initial": "x"}}
    scenario = ff.Scenario(domain=SQUARE, school=school, state=state, time={"duration": 1})
    ff.write_paraview(ff.simulate(scenario), tmp_path / "first")
    red, _, blue = np.moveaxis(rendered(tmp_path / "first", 1), 2, 0)
    low, high = (np.argwhere(is_it)[:, 1] for is_it in (blue > red + 50, red > blue + 50))
    assert min(len(low), len(high)) > 50 and low.max() + 200 < high.min()


@pytest.mark.paraview
def test_paraview_shows_the_current_of_each_time(tmp_path):
    current = {"values": ["t / 4", 0], "drift": 0}
    school = {**NO_FORCES, "positions": [(1, 2)]}
    time = {"duration": 4, "save_interval": 1}
    trial = ff.simulate(ff.Scenario(domain=SQUARE, current=current, school=school, time=time))
    for name in ("slack", "flood"):
        ff.write_paraview(trial, tmp_path / name / "first")
    slack = red_places(rendered(tmp_path / "slack" / "first", 0)[:, :900])
    flood = red_places(rendered(tmp_path / "flood" / "first", 4)[:, :900])
    assert len(flood) > 20 * len(slack) > 0  # the fish is red too
