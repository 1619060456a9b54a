"""Headless Chromium, as the system has it, driven by Playwright."""

import shutil
import time
from contextlib import contextmanager


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # No name resolves, so not even the browser's own services can leave the machine.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=[offline])
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A page, with everything that it asked for and every error that it raised."""

    def __init__(self, browser, width=1280, height=800, **options):
        options.setdefault("reduced_motion", "reduce")  # A replay then opens paused.
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))

    def open(self, address):
        self.page.goto(address if isinstance(address, str) else address.as_uri())
        self.wait_for("app.stage")
        self.settle()
        return self

    def run(self, script, argument=None):
        return self.page.evaluate(script, argument)

    def wait_for(self, condition, seconds=30, meanwhile=lambda: None):
        # Playwright's own waiting needs eval, which the page's security policy forbids.
        deadline = time.monotonic() + seconds
        while not self.run(f"Boolean({condition})"):
            assert time.monotonic() < deadline, f"never true: {condition}; errors: {self.errors}"
            meanwhile()
            self.page.wait_for_timeout(20)

    def settle(self):
        """Wait until the page shows what it knows."""
        self.wait_for("app.playing || !DATA.run || !(app.stageStale || app.panelsStale)")

    def text(self, selector):
        self.settle()
        return self.page.locator(selector).inner_text()

    def seek(self, moment):
        self.page.locator("#scrub").fill(str(moment))
        self.settle()

    def point(self, x, y):
        """Where the middle of a cell is in the window."""
        box = self.page.locator("#stage").bounding_box()
        left, top, scale = self.run("[app.camera.left, app.camera.top, app.camera.scale]")
        return box["x"] + left + (x + 0.5) * scale, box["y"] + top + (y + 0.5) * scale

    def click_cell(self, x, y):
        self.page.mouse.click(*self.point(x, y))
        self.settle()
