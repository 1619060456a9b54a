import http.client
from urllib.parse import urlsplit

import pytest

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.inventory.requests import Line
from warehouse_fleet.messages import Action, Alarm, Controls, Fault, Ledger, RobotState, ShelfRecord
from warehouse_fleet.site import Site
from warehouse_fleet.view.live_feed import LiveFeed, RequestSummary, difference
from warehouse_fleet.view.server import LiveServer
from warehouse_fleet.view.throughput import MOST_BINS, Throughput

FLOOR = Floor(("-P-.....", "---....@", "C-......"))


class Warehouse:
    """Stands where the web node does: it feeds a real server."""

    def __init__(self):
        self.fleet = LedgerReplica()
        self.feed = LiveFeed(Site(FLOOR, ()), self.fleet)
        self.server = LiveServer("test", 0)
        self.port = urlsplit(self.server.address).port
        self.report(whole=True)

    def report(self, *robots, shelves=(), whole=False, **controls):
        revision = self.fleet.revision + 1
        ledger = Ledger(1, revision, whole, Controls(**controls), robots, tuple(shelves))
        self.feed.observe(self.fleet.apply(ledger), float(revision))

    def show(self, tab, condition, in_touch=True):
        def publish():
            self.server.publish(self.feed.snapshot(in_touch))

        tab.wait_for(condition, meanwhile=publish)


@pytest.fixture
def warehouse():
    warehouse = Warehouse()
    yield warehouse
    warehouse.server.close()


@pytest.fixture
def tab(warehouse, open_tab):
    tab = open_tab(None, bypass_csp=True)
    tab.page.goto(warehouse.server.address)
    warehouse.show(tab, "app.stage")
    return tab


def shows(element, text):
    return f"byId({element!r}).textContent.includes({text!r})"


def test_the_page_follows_robots_shelves_batteries_and_alarms(warehouse, tab):
    ada, bob = RobotState("ada", 1, 1, 3, charge=0.9), RobotState("bob", 1, 1, 16, charge=0.08)
    warehouse.report(ada, bob, shelves=[ShelfRecord("S1", 3), ShelfRecord("S2", 4)])
    warehouse.show(tab, shows("batteries", "bob8%ada90%"))
    warehouse.feed.routes = {"ada": ([3, 2, 1], 2)}
    warehouse.feed.alarms = [Alarm("bob", "cannot lift", True)]
    warehouse.feed.requests = [RequestSummary("7", "order", "at_picker", "S1", [Line("bolt", 3)])]
    warehouse.report(
        ada._replace(cell=2, load="S1"),
        bob._replace(cell=NO_CELL, fault=Fault.UNEXPECTED_CODE, detail="Z9"),
        shelves=[ShelfRecord("S1", robot="ada"), ShelfRecord("S2")],
        paused=True,
    )
    tab.run("""() => {
        window.seen = [];
        const [robot] = app.source.scene.robots;
        (function note() { seen.push(robot.x); requestAnimationFrame(note); })();
    }""")
    warehouse.show(tab, "seen.at(-1) === 2")
    assert any(2 < x < 3 for x in tab.run("seen")), "it glides, and does not jump"
    assert tab.text("#badge") == "Paused"
    assert tab.text("#requests").split("\n") == ["7", "order 3 \xd7 bolt", "at picker"]
    assert tab.run("app.source.scene.shelves.map((shelf) => shelf.id)") == ["S1"]
    assert tab.run("app.source.route(app.source.scene.robots[0])") == {"cells": [1], "released": 0}
    tab.page.click("#alarms li")
    warehouse.show(tab, shows("facts", "unexpected code: Z9"))
    tab.page.click("#requests li")
    warehouse.show(tab, shows("facts", "on robot ada"))
    assert tab.requests == [warehouse.server.address, f"{warehouse.server.address}events"]


def test_product_names_and_ids_stay_text(warehouse, tab, hostile_texts):
    feed = warehouse.feed
    feed.alarms = [Alarm(text, text) for text in hostile_texts]
    feed.requests = [
        RequestSummary(t, "order", "failed", t, [Line(t, 1)], t) for t in hostile_texts
    ]
    warehouse.report(
        *(RobotState(text, 1, 1, cell, load=text) for cell, text in enumerate(hostile_texts)),
        shelves=[ShelfRecord(text, robot=text) for text in hostile_texts],
    )
    warehouse.show(tab, shows("batteries", "007"))
    for text in hostile_texts:
        assert f"{text}: {text}" in tab.text("#alarms")
        assert f"{text}\norder 1 \xd7 {text} ({text})" in tab.text("#requests")
        assert text in tab.text("#batteries")
    assert tab.run("[window.hacked, document.images.length]") == [None, 0]


def test_a_page_says_when_it_is_out_of_date_and_recovers_by_itself(warehouse, tab):
    warehouse.show(tab, shows("badge", "No word from the item manager"), in_touch=False)
    warehouse.server.close()
    try:
        tab.wait_for(shows("badge", "Disconnected"))
    finally:
        warehouse.server = LiveServer("test", warehouse.port)
    warehouse.report(RobotState("ada", 1, 1, 3))
    warehouse.show(tab, shows("batteries", "ada"))
    assert tab.text("#badge") == "Live"
    tab.errors[:] = [error for error in tab.errors if "net::ERR" not in error]


@pytest.mark.parametrize(
    ("method", "path", "host", "status"),
    [
        ("GET", "/", "localhost:9000", 200),
        ("POST", "/", "127.0.0.1", 405),
        ("PUT", "/events", "127.0.0.1", 405),
        ("GET", "/main.js", "127.0.0.1", 404),
        ("GET", "/events", "localhost.example:8080", 403),
    ],
)
def test_the_server_only_reads_and_only_under_its_own_name(warehouse, method, path, host, status):
    assert warehouse.server.address.startswith("http://127.0.0.1:")
    connection = http.client.HTTPConnection("127.0.0.1", warehouse.port, timeout=10)
    connection.request(method, path, headers={"Host": host})
    assert connection.getresponse().status == status
    connection.close()


def test_a_port_in_use_is_named(warehouse):
    with pytest.raises(InputError, match=f"port {warehouse.port}: Address already in use"):
        LiveServer("test", warehouse.port)


def test_only_what_changed_is_sent_and_skipped_cells_come_from_the_route(warehouse):
    ada, feed = RobotState("ada", 1, 1, 3), warehouse.feed
    warehouse.report(ada, RobotState("bob", 1, 1, 16), shelves=[ShelfRecord("S1", 4)])
    feed.routes = {"ada": ([3, 11, 10, 9, 1], 5)}
    before = feed.snapshot()
    warehouse.report(ada._replace(cell=9))
    message = difference(before, feed.snapshot())
    assert set(message) == {"time", "robots", "traffic"}
    assert [robot for robot, _ in message["robots"]] == ["ada"]
    assert message["traffic"] == [(11, 1), (10, 1), (9, 1)]


def test_a_step_that_heartbeats_repeat_is_counted_once(warehouse):
    ada = RobotState("ada", 1, 1, 1)
    warehouse.report(ada)
    for sequence, job in enumerate([5, 5, 5, 6], 2):
        warehouse.report(ada._replace(sequence=sequence, action=Action.PRESENT, job=job))
    (series,) = warehouse.feed.snapshot()["throughput"]["series"]
    assert series == {"name": "Presented", "values": [2 * 60 / 15]}


def test_the_chart_of_a_long_run_stays_small_and_true():
    throughput = Throughput()
    for second in range(0, 200_000, 5):
        throughput.advance(second)
        throughput.count("Picks")
    (series,) = throughput.as_page_data()["series"]
    assert MOST_BINS / 2 <= len(series["values"]) <= MOST_BINS
    assert set(series["values"]) == {12}
