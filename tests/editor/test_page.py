"""The editor's page in real Chromium."""

import shlex
import tomllib

import numpy as np
import pytest
from editing import Page, chromium, serving
from helpers import ROOT
from PIL import Image
from selenium.webdriver import Keys

import fem_forage as ff
from fem_forage.export.headlines import headlines
from fem_forage.scenario.loading import BUILT_IN

STARTER = (ROOT / "fem_forage" / "editor" / "starter.toml").read_text()
COARSE = STARTER.replace("[domain]", "[domain]\nrefinement = 0.4")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("page")) as served, chromium() as browser:
        yield browser, served


@pytest.fixture
def show(opened):
    browser, served = opened

    def page_of(text, size=(1280, 640)):
        served.act("replace", text=text)
        earlier = browser.current_window_handle
        browser.switch_to.new_window("tab")  # which remembers no view
        latest = browser.current_window_handle
        browser.switch_to.window(earlier)
        browser.close()
        browser.switch_to.window(latest)
        pages.append(Page(browser, served, size))
        return pages[-1]

    pages = []
    yield page_of
    assert pages[-1].complaints() == []


def table_of(page):
    page.settle()
    return tomllib.loads(page.ask("state.draft.text"))


def test_draw_drag_play_sweep_and_save_and_the_command_line_agrees(show, cli, monkeypatch):
    page = show(STARTER)
    land, faint, strong = map(page.colour_at, [(-0.2, 1.5), (0.4, 3.1), (3.7, 0.8)])
    assert page.colour_at((0.7, 1.5)) != land

    page.click("#tool-wall")
    page.fill("#thickness", "0.2")
    page.drag((0, 1.5), (1.5, 1.5))
    page.settle()
    assert table_of(page)["domain"]["obstacles"][1] == {"rectangle": [[0, 1.4], [1.5, 1.6]]}
    assert page.colour_at((0.7, 1.5)) == land

    page.drag((3.5, 0.5), (3.4, 2), (3.3, 3.3))
    assert table_of(page)["food"][0]["shape"]["circle"]["center"] == [3.3, 3.3]
    assert page.colour_at((3.7, 0.8))[0] > strong[0] + 40  # the scent is paler where it was
    assert page.colour_at((3.5, 3.1))[0] < faint[0] - 80

    page.click("#play")
    page.until("state.played > 0.02")
    page.click("#play")
    page.find("#scrub").send_keys(Keys.END)
    assert (page.find("#play").text, page.find("#clock").text) == ("Play", "t = 60")
    last = page.ask("state.trials.positions.at(state.trials.times.length * 10 - 1)")

    page.click("#tab-sweep")
    page.fill("#sweep-values", "2,6")
    page.fill("#sweep-trials", "100000", then="\n")
    first_seen = page.until("state.sweep?.trials")
    page.until(f"state.sweep.trials > {max(first_seen, 30)}")
    page.press("Stop")
    page.keys(Keys.CONTROL, "s")
    page.settle()
    assert page.find("#saved").text == "saved" and "Stopped at" in page.find("#sweep-state").text
    assert len(page.browser.find_elements("css selector", "#chart circle, #chart .band")) == 3

    monkeypatch.chdir(page.served.folder)
    assert (page.served.folder / "tank.toml").read_text().startswith(STARTER.partition("\n\n")[0])
    for kind in ("run", "sweep"):
        assert cli(*shlex.split(page.find(f"#{kind}-command code").text)[1:]).code == 0
    with ff.load_result("tank-run") as trial, ff.load_result("tank-sweep") as study:
        np.testing.assert_allclose(trial.position[-1, -1], last, atol=1e-6)
        assert page.ask("state.trials.lines") == headlines(trial)
        curves = {curve["name"]: curve for curve in page.ask("state.sweep.curves")}
        summary = study.summary.query("outcome == 'success'")
        shown = [curves["success"][bound] for bound in ("value", "low", "high")]
        assert shown == summary[["probability", "low", "high"]].values.T.tolist()
        diameters = study.measures.query("measure == 'final_diameter'")["mean"]
        assert curves["final_diameter"]["value"] == diameters.tolist()


def test_it_works_by_keyboard_on_a_small_screen_and_survives_a_reload(show):
    page = show(COARSE, (1024, 520))
    hidden = page.ask(
        "[...document.querySelectorAll('header *, main button, main input, #tabs *')].filter((e) =>"
        " e.getBoundingClientRect().right > innerWidth || e.getBoundingClientRect().bottom > "
        "innerHeight)"
    )
    assert hidden == [] and page.find("#stage").rect["height"] > 280
    while page.browser.switch_to.active_element.get_attribute("id") != "tool-region":
        page.keys(Keys.TAB)
    page.keys(Keys.ENTER)
    page.keys(Keys.ENTER, Keys.RIGHT * 3, Keys.DOWN * 2, Keys.ENTER)
    drawn = np.array(table_of(page)["region"][0]["shape"]["rectangle"])
    np.testing.assert_allclose(drawn[1] - drawn[0], [0.3, 0.2])
    page.keys(Keys.LEFT * 2)
    np.testing.assert_allclose(table_of(page)["region"][0]["shape"]["rectangle"], drawn - [0.2, 0])
    page.keys(Keys.DELETE)
    assert "region" not in table_of(page)
    page.browser.refresh()
    assert "region" not in table_of(page)
    page.keys(Keys.CONTROL, "z")
    assert table_of(page)["region"][0]["name"] == "region 1"


def test_mistakes_show_beside_their_key_or_shape_and_names_stay_text(show):
    name = "<img src=x onerror=alert(1)>"
    page = show(f"{COARSE}[[region]]\nname = '{name}'\nshape = {{ rectangle = [[0, 0], [1, 1]] }}")
    assert page.find(".shape.region text").text == name
    page.drag((3.5, 0.5), (5, 0.5))
    page.settle()
    assert page.find(".shape.error").get_attribute("data-key") == "food[0].shape"
    page.press("Show")
    assert "outside the water" in page.find('[data-shape="food[0].shape"] .remark').text
    page.set("food[0].shape.circle.center", "3, 1")
    page.click("#tab-parameters")
    page.set("school.spacing", name)
    told = page.find('[data-key="school.spacing"] .remark').text
    assert told.startswith(f"school.spacing: in '{name}', at")
    assert page.ask("document.images.length") == 1  # the icon


def test_click_the_water_of_a_dropped_drawing_and_trace_a_photo_to_scale(show, tmp_path):
    def drop(path, use):
        page.find("#files").send_keys(str(path))
        page.until("document.getElementById('dialog').open")
        page.click(f"input[value={use}]")
        page.press("Import", "#dialog")
        page.settle()

    page = show(COARSE.replace("[[food]]", "[[region]]\nname = 'a'").replace("density = 12.5", ""))
    drop(ROOT / "geometry" / "sheet.dxf", "outline")
    assert page.ask("state.water.measure") == pytest.approx(200 * 100 - np.pi * 100, rel=1e-3)
    page.drag((340, 150))
    assert table_of(page)["domain"]["outline"] == {"file": "sheet.dxf", "water_at": [[340, 150]]}
    assert page.ask("state.water.measure") > 80_000

    page.press("The blue is the water")
    Image.new("RGB", (800, 500), "grey").save(tmp_path / "tank.jpg")
    drop(tmp_path / "tank.jpg", "photo")
    pixel = page.ask("state.photo.table.scale")
    page.press("Set scale", '[data-shape="photo"]')
    page.drag((103 * pixel, 50 * pixel), (703 * pixel, 50 * pixel))
    page.keys("30", Keys.ENTER)
    page.until(f"state.photo.table.scale !== {pixel}")
    assert page.ask("state.photo.table.scale") == pytest.approx(30 / 600, rel=0.005)


def test_a_3d_tank_is_shown_and_follows_its_numbers(show):
    page = show("[domain]\noutline = { box = [[0, 0, 0], [3, 2, 1]] }\nrefinement = 0.3")
    assert "volume 6" in page.find("#facts").text and not page.find("#tools").is_displayed()
    page.click('[data-shape="domain.outline"] summary')
    page.set("domain.outline.box[1]", "3, 2, 2")
    assert "volume 12" in page.find("#facts").text


def test_a_tank_whose_walls_are_formulas_is_drawn_refitted_and_played(show):
    page = show(BUILT_IN["shoal"].read_text().replace("slot = 12", "slot = 30"))
    assert page.colour_at((80, 10)) != page.colour_at((80, 25))
    page.click("#afresh")
    page.browser.find_element("xpath", "//dialog//button[.='Fit']").click()
    page.until("!state.draft.text.includes('size = 20')")
    table = table_of(page)
    assert table["school"]["attention"] == "sectors" and table["parameters"] == {"slot": 30}
    page.click("#play")
    page.until("state.played > 0.02")
