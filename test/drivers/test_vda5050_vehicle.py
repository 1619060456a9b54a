"""One AGV of vda-5050-lib behind a real broker, commanded by a script."""

from dataclasses import replace
from itertools import pairwise

import pytest
from support.driver_benches import Script
from support.robot_bench import moves
from support.vda5050_rig import VENDOR, Vda5050Rig
from support.vda5050_schemas import validate

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.messages import Action, Controls, Fault, ShelfRecord, Step
from warehouse_fleet.robots.vda5050.probe import probe
from warehouse_fleet.site.drivers import ActionSettings
from warehouse_fleet.site.settings import MotionSettings, OriginSettings, RobotSettings, Site

SITE = Site(
    Floor(("." * 30, "C" + "." * 29), {1: "QR-0001"}),
    (RobotSettings("r", 0),),
    motion=MotionSettings("kiva", cell_size=1.5),
    origin=OriginSettings(x=4.0, y=-2.0, rotation=0.7),
)
EAST = moves(*range(1, 30))
SHELF = "rack 7_ž"
LIFT = Step(0, action=Action.LIFT, shelf=SHELF)


class OneAgv(Vda5050Rig):
    @property
    def state(self):
        return self.commander.state

    @property
    def agv(self):
        return self.truth["r"]

    def new_session(self):
        self.commander.new_session()
        self.run_until(lambda: self.commander.confirmed)

    def drive(self, steps, released=None, done=None, **fields):
        self.commander.command(steps, released, **fields)
        if done is not None:
            self.run_until(lambda: self.state.done >= done)

    def restart_bridge(self, while_away=lambda: True):
        boot = self.state.boot
        self.stop_bridge()
        self.run_until(while_away)
        self.start_bridge()
        self.run_until(lambda: self.state.boot > boot)

    def assert_rests_on_its_cell(self):
        self.run(3)
        position = self.agv["agvPosition"]
        centre = self.site.frame.centre(self.state.cell)
        assert (position["x"], position["y"]) == pytest.approx(centre, abs=0.15)
        assert not self.agv["nodeStates"] and not self.agv["driving"]


@pytest.fixture
def start(tmp_path):
    rigs = []

    def start(vendor=VENDOR, **options):
        rigs.append(rig := OneAgv(tmp_path, SITE, lambda site: Script(), vendor, **options))
        rig.run_until(lambda: rig.state and rig.truth)
        rig.new_session()
        return rig

    yield start
    for rig in rigs:
        rig.close()


def test_released_steps_are_the_base_and_updates_stitch_on_its_end(start):
    rig = start()
    route = moves(1, 2, 1, 31, 32, 33)
    for released in (2, 3, 6):
        rig.drive(route, released, done=released)
        rig.run(2)
        assert (rig.state.done, rig.state.cell) == (released, route[released - 1].cell)
    orders = list({o["orderUpdateId"]: o for o in rig.messages("order")}.values())
    assert len({order["orderId"] for order in orders}) == 1
    assert [(n["nodeId"], n["sequenceId"], n["released"]) for n in orders[0]["nodes"][:4]] == [
        ("X0Y0", 0, True),
        ("QR-0001", 2, True),
        ("X2Y0", 4, True),
        ("QR-0001", 6, False),
    ]
    for earlier, later in pairwise(orders):
        assert later["nodes"][0] == [node for node in earlier["nodes"] if node["released"]][-1]
    for subtopic in ("order", "instantActions"):
        ids = [message["headerId"] for message in rig.messages(subtopic)]
        assert ids == list(range(len(ids)))
    assert rig.notices == []
    rig.assert_rests_on_its_cell()
    assert [answer[:3] for answer in probe(rig.site, 20)] == [("r", True, 33)]


def test_a_hold_pauses_the_vehicle_and_a_pause_by_hand_is_left_alone(start):
    rig = start()
    rig.drive(EAST, done=2)
    rig.drive(EAST, hold=True)
    rig.run_until(lambda: rig.agv["paused"])
    stopped = rig.agv["agvPosition"]
    rig.run(6)
    assert rig.agv["agvPosition"] == stopped and rig.state.done < len(EAST)
    rig.drive(EAST, done=rig.state.done + 2)
    asked = rig.instant_actions()
    assert set(asked) == {"startPause", "stopPause"}
    rig.tell("report", "r", state={"paused": True})
    rig.run_until(lambda: "paused at the vehicle" in rig.state.detail)
    rig.run(6)
    assert rig.instant_actions() == asked
    validate(rig.sent)


def test_charging_starts_without_a_horizon_and_stops_before_the_vehicle_drives(start):
    rig = start(charge=20)
    route = moves(30, 31, 32)
    rig.drive(route, 1, charge=True)
    rig.run_until(lambda: rig.state.charging and rig.state.charge > 0.201)
    assert rig.state.cell == 30
    rig.drive(route, done=3)
    assert not rig.state.charging and rig.notices == []
    assert set(rig.instant_actions()) == {"startCharging", "stopCharging"}
    validate(rig.sent)


def test_a_new_session_waits_for_a_lost_and_then_slow_cancel(start):
    rig = start()
    rig.tell("arm", "r", fault="slow cancel", value=10)
    rig.loses = lambda _, sent: "cancelOrder" in str(sent) and len(rig.instant_actions()) == 1
    rig.drive(EAST, done=1)
    began = rig.now
    rig.new_session()
    assert rig.struck == ["slow cancel"] and rig.now - began > 10
    assert 1 <= rig.state.cell < 29 and not rig.state.fault
    rig.assert_rests_on_its_cell()
    assert rig.notices == []
    validate(rig.sent)


def test_a_vehicle_that_reboots_during_a_cancel_and_returns_elsewhere_works_again(start):
    rig = start()
    rig.tell("arm", "r", fault="slow cancel", value=10_000)
    rig.drive(EAST, done=1)
    rig.commander.new_session()
    rig.run_until(lambda: rig.struck)
    x, y = rig.site.frame.point(20.3, 1)
    rig.commander.controls = Controls(paused=True)
    rig.tell("reboot", "r", seconds=8, position={"x": x, "y": y})
    rig.run_until(lambda: not rig.bridge.drivers["r"].in_touch)
    rig.run_until(lambda: rig.state.cell == 50)
    rig.run(4)
    assert rig.agv["agvPosition"]["x"] == x and not rig.commander.confirmed
    rig.commander.controls = Controls()
    rig.run_until(lambda: rig.commander.confirmed)
    rig.assert_rests_on_its_cell()
    rig.drive(moves(51), done=1)


@pytest.mark.parametrize(
    ("broken", "mended", "words"),
    [
        ({"operatingMode": "MANUAL"}, {"operatingMode": "SEMIAUTOMATIC"}, "MANUAL"),
        (
            {"errors": [{"errorType": "motorHot", "errorLevel": "FATAL"}]},
            {"errors": []},
            "motorHot",
        ),
    ],
)
def test_manual_mode_or_a_fatal_error_outlasts_new_sessions(start, broken, mended, words):
    rig = start()
    rig.tell("report", "r", state=broken)
    rig.run_until(lambda: rig.state.fault)
    rig.new_session()
    rig.drive(EAST)
    rig.run(6)
    assert rig.state.fault == Fault.OUT_OF_SERVICE and words in rig.state.detail
    assert rig.messages("order") == []
    rig.tell("report", "r", state=mended)
    rig.run_until(lambda: rig.state.fault == Fault.ROUTE_LOST)
    rig.new_session()
    rig.drive(EAST, 1, done=1)


@pytest.mark.parametrize("horizon", [10, 0])
def test_a_vehicle_that_stitches_on_the_horizon_is_shown_and_works_without_one(start, horizon):
    rig = start(replace(VENDOR, horizon=horizon), stitchesOnHorizon=True)
    rig.drive(EAST, 4, done=1)
    rig.drive(EAST, 6)
    rig.run_until(lambda: rig.state.fault or rig.state.done == 6)
    if horizon:
        assert rig.state.fault == Fault.ROUTE_LOST and "orderUpdateError" in rig.state.detail
        assert any("orderUpdateError" in notice for notice in rig.notices)
    else:
        assert not rig.state.fault
        assert all(node["released"] for order in rig.messages("order") for node in order["nodes"])


def test_a_vehicle_that_rejects_every_order_is_taken_out_of_service(start):
    rig = start(replace(VENDOR, pick=ActionSettings("hoist")))
    for _ in range(3):
        assert not rig.state.fault
        rig.drive([LIFT])
        rig.run_until(lambda: rig.state.fault)
        assert "not supported" in rig.state.detail
        rig.new_session()
    rig.run_until(lambda: rig.state.fault == Fault.OUT_OF_SERVICE)


def test_a_wrong_shelf_is_put_back_and_named(start):
    rig = start(replace(VENDOR, reads_shelf_codes=True), readsCodes=True)
    rig.tell("arm", "r", fault="wrong shelf", value="S9")
    rig.drive([LIFT])
    rig.run_until(lambda: rig.state.fault and rig.agv.get("loads") == [])
    assert (rig.state.fault, rig.state.detail, rig.state.done) == (Fault.WRONG_SHELF, "S9", 0)
    assert not any(state.load for state in rig.reports)
    rig.new_session()
    rig.drive([LIFT], done=1)
    assert rig.state.load == SHELF


def test_a_restarted_bridge_says_nothing_until_the_old_base_is_cancelled(start):
    rig = start()
    rig.drive([LIFT, *EAST], 1, done=1)
    rig.drive([LIFT, *EAST], done=2)
    rig.tell("arm", "r", fault="slow cancel", value=5)
    rig.restart_bridge()
    first = next(state for state in rig.reports if state.boot == 2)
    assert rig.struck and first.cell < 29 and (first.load, first.fault) == (SHELF, Fault.NONE)
    rig.assert_rests_on_its_cell()
    assert rig.state.cell == first.cell


@pytest.mark.parametrize("reboots", [False, True])
def test_a_restarted_bridge_learns_which_shelf_was_lifted_meanwhile(start, reboots):
    """From the action's id; or, if the vehicle has forgotten that too, from the records."""
    rig = start(
        replace(VENDOR, pick=ActionSettings("pick", {**VENDOR.pick.parameters, "duration": 8}))
    )
    rig.commander.shelves = (ShelfRecord(SHELF, 0),) if reboots else ()
    rig.drive([LIFT])
    rig.run_until(lambda: "pick" in str(rig.agv["actionStates"]))
    rig.stop_bridge()
    rig.run_until(lambda: rig.agv.get("loads"))
    assert not rig.state.load and rig.agv["loads"][0]["loadId"] != SHELF
    if reboots:
        rig.tell("reboot", "r", seconds=1)
    rig.restart_bridge(lambda: bool(rig.struck) == reboots)
    assert (rig.state.cell, rig.state.load, rig.state.fault) == (0, SHELF, Fault.NONE)


def test_a_shelf_that_was_lost_out_of_sight_is_not_reported_as_dropped(start):
    rig = start()
    rig.drive([LIFT], done=1)
    rig.commander.shelves = (ShelfRecord(SHELF, robot="r"),)
    x, y = rig.site.frame.centre(5)
    rig.tell("reboot", "r", seconds=1, position={"x": x, "y": y}, loseLoad=True)
    rig.run_until(lambda: rig.state.fault == Fault.OUT_OF_SERVICE)
    assert (rig.state.cell, rig.state.load) == (5, SHELF)
