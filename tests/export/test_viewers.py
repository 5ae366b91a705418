"""The report in a real browser, and the ParaView files in real ParaView."""

import json
import os
import subprocess

import numpy as np
import pytest
from editing import chromium
from helpers import ROOT, paper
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


@pytest.mark.paraview
def test_paraview_opens_and_renders_a_moved_run(tmp_path):
    trial = ff.simulate("paper-2", seed=1)
    ff.write_paraview(trial, tmp_path / "first")
    folder = (tmp_path / "first").rename(tmp_path / "moved")
    command = ["xvfb-run", "-a", "pvpython", ROOT / "docs" / "paraview_picture.py"]
    environment = {**os.environ, "PATH": os.defpath}  # pvpython must not find this environment
    done = subprocess.run(
        [*command, folder / "school.pvd", tmp_path / "a.png"],
        capture_output=True,
        text=True,
        env=environment,
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen["times"] == len(trial.time)
    assert {"scent", "gradient", "id", "velocity", "speed", "group"} <= set(seen["arrays"])
    np.testing.assert_allclose(
        seen["fish_bounds"][:4:2], trial.position.sel(time=seen["time"]).min("fish")
    )
    pixels = np.array(Image.open(tmp_path / "a.png").convert("RGB"), int)
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 100
    assert ((pixels[..., 0] > 150) & (pixels[..., 1:].max(axis=2) < 60)).sum() > 100  # red fish
