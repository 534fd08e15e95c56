"""Start `synspec app` as a user would, and work its page in Chromium."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

LAPTOP = {"width": 1366, "height": 680}  # what a browser leaves of 1366 × 768
PATIENCE_MS = 180_000  # the first analysis compiles the solver


@contextmanager
def served(folder, home=None):
    """Run the app on a folder, and give the address that it prints."""
    command = [sys.executable, "-m", "synspec", "app", str(folder), "--no-browser"]
    env = os.environ | dict.fromkeys(("HOME", "USERPROFILE") if home else (), str(home))
    with tempfile.TemporaryFile("w+") as log:
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=env
        ) as server:
            try:
                yield server.stdout.readline().strip()
            finally:
                server.terminate()
        log.seek(0)
        said = log.read()
    assert "Traceback" not in said, said


def skip_without_chromium():
    if not shutil.which("chromium"):
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")


@contextmanager
def chromium():
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        expect.set_options(timeout=PATIENCE_MS)
        yield browser
        browser.close()


class User:
    """Someone at the page. `noise` gathers its errors and dialogs, `requests` all it asks for.

    `read` has the text of each screen that was shown, without the command that gives the same.
    """

    def __init__(self, browser, address):
        self.page = page = browser.new_page(viewport=LAPTOP, reduced_motion="reduce")
        self.noise, self.requests, self.read = [], [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda said: said.type == "error" and self.noise.append(said.text))
        page.on("pageerror", lambda error: self.noise.append(str(error)))
        page.on("dialog", lambda dialog: self.noise.append(dialog.message))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.goto(address)
        self.settle()

    def settle(self):
        """Wait until all that is shown has been computed."""
        expect(self.page.locator(".screen")).to_have_attribute("aria-busy", "false")
        lines = self.text("body").splitlines()
        lines += self.page.locator(".q-expansion-item .hint").all_text_contents()  # folded away
        self.read += [line for line in lines if not line.startswith("The same as: ")]

    @contextmanager
    def redrawn(self):
        """Wait for the page to follow what is done in the block."""
        main = self.page.locator(".screen")
        before = main.get_attribute("data-drawing")
        yield
        expect(main).not_to_have_attribute("data-drawing", before)
        self.settle()

    def control(self, name):
        return self.page.get_by_label(name, exact=True).first

    def click(self, name):
        with self.redrawn():
            self.control(name).click()

    def step(self, name):
        with self.redrawn():
            self.page.get_by_role("tab", name=name).first.click()

    def choose(self, name, option):
        with self.redrawn():
            self.control(name).click()
            self.page.get_by_role("option", name=option, exact=True).click()

    def choose_too(self, name, option, search=False):
        """Add an option to a list of several, which changes no study."""
        self.control(name).click()
        if search:
            self.page.keyboard.type(option)
        self.page.get_by_role("option", name=option).click()
        expect(self.page.get_by_role("option")).to_have_count(0)

    def enter(self, name, text):
        with self.redrawn():
            self.control(name).fill(text)
            self.page.keyboard.press("Enter")

    def unfold(self, title):
        self.page.get_by_text(title, exact=True).click()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def at(self, time_s, down=0.5):
        """Give the place on the screen of a time on the signals, some way down the figure."""
        plot = self.control("Signals")
        box = plot.locator(".nsewdrag").first.bounding_box()
        start, end = plot.evaluate("plot => plot.layout.xaxis.range")
        across = (time_s - start) / (end - start)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, from_s, to_s):
        mouse = self.page.mouse
        mouse.move(*self.at(from_s))
        mouse.down()
        mouse.move(*self.at(to_s), steps=3)
        mouse.up()

    def tool(self, name, hint):
        self.page.get_by_role("button", name=name, exact=True).click()
        expect(self.page.locator(".screen")).to_contain_text(hint)
