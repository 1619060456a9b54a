"""Is the web page fluid with 1,000 robots and 5,000 shelves? Needs chromium and playwright.

Headless Chromium paints on the processor, and makes at most 60 frames a second. Each case is set
beside the same page with 10 robots, which shows what the machine and the browser allow.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.browser import Tab, chromium
from support.pretend_fleet import PretendFleet
from support.pretend_traffic import PretendTraffic

from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.site import Site
from warehouse_fleet.view.live_feed import LiveFeed
from warehouse_fleet.view.replay import write_replay
from warehouse_fleet.view.server import LiveServer

FLUID = 30
"""Frames a second."""
SHELVES = 5000
CASES = {
    "playing, whole floor": "app.camera.fit(); app.seek(100); app.play(true)",
    "playing, zoomed in": "app.camera.zoom(3); app.seek(100); app.play(true)",
    "playing, heat map": "app.camera.fit(); app.toggle('traffic'); app.seek(100); app.play(true)",
    "scrubbing at random": "app.toggle('traffic'); app.play(false); window.scrubbing = true",
}
COUNT_FRAMES = """(seconds) => new Promise((resolve) => {
    const times = [];
    requestAnimationFrame(function frame(now) {
        times.push(now);
        if (window.scrubbing) app.seek((times.length * 0.618 % 1) * app.source.end);
        if (now - times[0] < seconds * 1000) requestAnimationFrame(frame);
        else resolve(times);
    });
})"""


class Frames(NamedTuple):
    rate: float
    work: float
    """Milliseconds of processor time a frame, in all of the browser's processes."""


def count_frames(tab: Tab) -> Frames:
    session = tab.page.context.browser.new_browser_cdp_session()

    def used() -> float:
        return sum(
            each["cpuTime"] for each in session.send("SystemInfo.getProcessInfo")["processInfo"]
        )

    tab.run(COUNT_FRAMES, 1)
    before = used()
    times = tab.run(COUNT_FRAMES, 3)
    return Frames(
        1000 * (len(times) - 1) / (times[-1] - times[0]), 1000 * (used() - before) / len(times)
    )


@contextmanager
def live_fleet(robots: int) -> Iterator[str]:
    """The address of a page on which every robot moves once a second."""
    pretend, fleet = PretendFleet(robots, SHELVES), LedgerReplica()
    feed = LiveFeed(Site(pretend.floor, ()), fleet)
    server, stop = LiveServer("benchmark", 0), threading.Event()

    def drive() -> None:
        feed.observe(fleet.apply(pretend.whole_ledger()), 0)
        while True:
            for ledger in pretend.step(ledgers=8):
                feed.observe(fleet.apply(ledger), ledger.revision / 8)
                server.publish(feed.snapshot())
                if stop.wait(1 / 8):
                    return
            feed.routes = pretend.routes()

    driver = threading.Thread(target=drive)
    driver.start()
    try:
        yield server.address
    finally:
        stop.set()
        driver.join()
        server.close()


def measure(browser: object, robots: int, ticks: int, folder: Path) -> dict[str, Frames]:
    trace = PretendTraffic(robots, SHELVES).write_trace(folder / "run.jsonl", ticks)
    page = folder / "run.html"
    started = time.perf_counter()
    write_replay(trace, page)
    written = time.perf_counter()
    tab = Tab(browser, 1920, 1080)
    tab.open(page)
    print(
        f"{robots} robots, {ticks} ticks: trace {trace.stat().st_size / 1e6:.1f} MB, "
        f"page {page.stat().st_size / 1e6:.2f} MB, written in {written - started:.1f} s, "
        f"opened in {time.perf_counter() - written:.1f} s"
    )
    frames = {}
    for case, script in CASES.items():
        tab.run(script)
        frames[case] = count_frames(tab)
    with live_fleet(robots) as address:
        frames["live"] = count_frames(tab.open(address))
        tab.page.close()
    assert not tab.errors, tab.errors
    return frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=1000)
    parser.add_argument("--ticks", type=int, default=2000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        few = measure(browser, 10, options.ticks, Path(folder))
        many = measure(browser, options.robots, options.ticks, Path(folder))
    print(f"Load average {os.getloadavg()[0]:.1f}. In brackets, the same with 10 robots.")
    for case, (rate, work) in many.items():
        verdict = "PASS" if rate >= FLUID else "MISS"
        print(
            f"{case:22} {rate:3.0f} ({few[case].rate:.0f}) frames/s, "
            f"{work:3.0f} ({few[case].work:.0f}) ms of CPU a frame  {verdict}"
        )


if __name__ == "__main__":
    main()
