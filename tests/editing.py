"""The editor as a user starts it, and its page as a user handles it."""

import json
import os
import re
import shutil
import signal
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest
from helpers import start_command


def chromium():
    from selenium import webdriver

    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync" + " no-sandbox" * (os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Served:
    def __init__(self, process, folder):
        self.process, self.folder = process, folder
        self.address = process.stdout.readline().strip()
        assert self.address, process.stderr.read()
        self.origin, _, self.token = self.address.partition("/?token=")

    def open(self, path, body=None, **headers):
        """A path without a leading slash is below the token."""
        path = path if path.startswith("/") else f"/{self.token}/{path}"
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return direct.open(
                urllib.request.Request(self.origin + path, data, headers), timeout=200
            )
        except urllib.error.HTTPError as refusal:
            return refusal

    def ask(self, path, body=None):
        with self.open(path, body) as answer:
            return json.load(answer)

    def act(self, action, **details):
        return self.ask(
            "draft", {"action": action, "revision": self.ask("draft")["revision"], **details}
        )

    def job(self, name, **arguments):
        with self.open(f"job/{name}", arguments) as answer:
            return [json.loads(line) for line in answer]


@contextmanager
def serving(folder, *arguments, **options):
    with start_command("edit", *arguments, "--no-browser", cwd=folder, **options) as process:
        try:
            yield Served(process, folder)
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(20)


class Page:
    def __init__(self, browser, served, size=(1280, 640)):
        self.browser, self.served = browser, served
        self.resize(*size)
        browser.get(served.address)
        self.settle()

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def ask(self, expression):
        """In the page's own terms: `state`, and the modules `view` and `draft`."""
        return self.browser.execute_script(
            "return Promise.all(['state.js', 'stage/view.js', 'draft.js']"
            ".map((name) => import(new URL(name, document.baseURI))))"
            f".then(async ([{{ state }}, view, draft]) => ({expression}))"
        )

    def until(self, expression):
        from selenium.webdriver.support.ui import WebDriverWait

        return WebDriverWait(self.browser, 150, 0.03).until(lambda _: self.ask(expression))

    def settle(self):
        """Until all is computed and drawn."""
        drawn = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
        idle = "Object.keys(state.busy).every((job) => job === 'warm_up')"
        self.until(f"({drawn}, await draft.settled(), {drawn}, state.view && {idle})")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def click(self, selector):
        self.find(selector).click()

    def press(self, text, within="body"):
        buttons = self.find(within).find_elements("xpath", f".//button[.='{text}']")
        next(each for each in buttons if each.is_displayed()).click()

    def keys(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def fill(self, selector, text, then="\t"):
        box = self.find(selector)
        self.browser.execute_script("arguments[0].focus(); arguments[0].select()", box)
        box.send_keys((text or "\ue003") + then)

    def set(self, key, text):
        self.fill(f'section:not([hidden]) [data-key="{key}"] input', text)
        self.settle()

    def drag(self, *points):
        """Through points of the tank. One point is a click."""
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        corner, actions = self.find("#overlay").rect, ActionBuilder(self.browser, duration=20)
        for number, point in enumerate(points):
            x, y = self.ask(f"view.toScreen({list(point)})")
            actions.pointer_action.move_to_location(round(corner["x"] + x), round(corner["y"] + y))
            if not number:
                actions.pointer_action.pointer_down()
        actions.pointer_action.pointer_up()
        actions.perform()

    def colour_at(self, point):
        pen = "document.getElementById('backdrop').getContext('2d')"
        return self.ask(f"[...{pen}.getImageData(...view.toScreen({list(point)}), 1, 1).data]")

    def complaints(self):
        """The browser's console, but for refusals that the page shows, and `colour_at`."""
        logged = (entry["message"] for entry in self.browser.get_log("browser"))
        return [text for text in logged if not re.search("status of 40|getImageData", text)]
