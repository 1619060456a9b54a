"""What the bridge makes of messages that the virtual AGVs never send, and of bad settings."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.driver_benches import Script
from support.robot_bench import moves
from support.vda5050_rig import MAKER, VENDOR, with_vehicles
from support.vda5050_schemas import validate

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import Action, Fault, ShelfRecord, Step
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.vda5050.bridge import Bridge
from warehouse_fleet.robots.vda5050.channel import Received
from warehouse_fleet.site import load_site
from warehouse_fleet.site.drivers import ActionSettings
from warehouse_fleet.site.settings import LinkSettings, RobotSettings, Site

TOPIC = f"uagv/v2/{MAKER}/r/"
HEADER = {"manufacturer": MAKER, "serialNumber": "r"}
IDLE = HEADER | {
    "orderId": "",
    "orderUpdateId": 0,
    "lastNodeId": "X0Y0",
    "lastNodeSequenceId": 0,
    "nodeStates": [],
    "driving": False,
    "actionStates": [],
    "loads": [],
    "batteryState": {"batteryCharge": 80, "charging": False},
    "operatingMode": "AUTOMATIC",
    "errors": [],
    "safetyState": {"eStop": "NONE", "fieldViolation": False},
}
LIFT = Step(0, action=Action.LIFT, shelf="S1")


class Desk:
    """The bridge with no broker. The test writes the states of a vehicle that has no position."""

    def __init__(self, vendor=VENDOR, version="2.1.0"):
        site = Site(Floor(("......",)), (RobotSettings("r"),))
        self.site = replace(with_vehicles(site, None, vendor, version), link=LinkSettings())
        self.script, self.vehicle = Script(), dict(IDLE)
        self.now, self.boot, self.sent, self.reports = 0.0, 0, [], []
        self.restart()
        self.script.new_session()
        self.run(3)
        assert self.script.confirmed

    def restart(self):
        self.boot += 1
        self.bridge = Bridge(self.site, self.boot)
        self.driver = self.bridge.drivers["r"]
        self.follower = Follower("r", self.site.floor, self.driver, self.boot, self.site.link)
        self.run(8)

    @property
    def orders(self):
        return [message for topic, message in self.sent if topic.endswith("order")]

    def receive(self, subtopic, message, retained=False):
        payload = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.bridge.receive(Received(TOPIC + subtopic, payload, retained), self.now)

    def run(self, seconds, speaking=True, **changes):
        self.vehicle |= changes
        for _ in range(seconds * 2):
            self.now += 0.5
            if speaking:
                self.receive("state", self.vehicle)
            self.reports += (states := self.follower.advance(self.now))
            for command in self.script.exchange(states, self.bridge.records, self.now):
                self.follower.command(command, self.now)
            publications = self.driver.channel.take_publications(1.8e9 + self.now)
            self.sent += [(topic, json.loads(payload)) for topic, payload in publications]
        return self.script.state

    def accept(self, **changes):
        order = self.orders[-1]
        ahead = [{"sequenceId": node["sequenceId"]} for node in order["nodes"][1:]]
        echo = {key: order[key] for key in ("orderId", "orderUpdateId")}
        return self.run(1, **echo | {"nodeStates": ahead} | changes)

    def action(self, status):
        (action,) = (action for node in self.orders[-1]["nodes"] for action in node["actions"])
        return [{"actionId": action["actionId"], "actionStatus": status}]


def test_an_update_waits_for_the_echo_and_the_same_order_is_repeated_until_then():
    desk = Desk()
    desk.script.command(moves(1, 2, 3), 1)
    desk.run(1)
    desk.script.command(moves(1, 2, 3), 3)
    assert "does not answer" in desk.run(7).detail
    bodies = [(order["orderId"], order["orderUpdateId"], order["nodes"]) for order in desk.orders]
    assert len(bodies) > 3 and all(body == bodies[0] for body in bodies)
    desk.accept()
    assert desk.orders[-1]["orderUpdateId"] == 1


def test_the_last_node_of_the_order_before_is_no_progress():
    desk = Desk()
    desk.script.command(moves(1, 0, 1))
    desk.run(1)
    assert desk.accept(lastNodeId="X0Y0", lastNodeSequenceId=4).done == 0
    assert desk.run(1, nodeStates=[{"sequenceId": 6}]).done == 2


def test_a_lingering_rejection_of_another_order_is_shown_and_stops_nothing():
    desk = Desk()
    references = [{"referenceKey": "orderId", "referenceValue": "old"}]
    error = {
        "errorType": "orderError\x1b[2J",
        "errorLevel": "WARNING",
        "errorReferences": references,
    }
    desk.script.command(moves(1))
    assert not desk.run(3, errors=[error]).fault and desk.orders
    assert desk.bridge.take_notices() == ["robot r reports orderError [2J"]


def test_a_pick_ends_when_the_action_and_the_load_both_say_so():
    desk = Desk()
    desk.script.command([LIFT])
    desk.run(1)
    desk.accept(nodeStates=[], lastNodeSequenceId=4, actionStates=desk.action("RUNNING"))
    assert desk.run(2, actionStates=desk.action("FINISHED")).done == 0
    state = desk.run(1, loads=[{}])
    assert (state.done, state.load, state.fault) == (1, "S1", Fault.NONE)


def test_a_pick_that_finishes_with_no_load_found_no_shelf():
    desk = Desk()
    desk.script.command([LIFT])
    desk.run(1)
    desk.accept(nodeStates=[], lastNodeSequenceId=4, actionStates=desk.action("FINISHED"))
    state = desk.run(15)
    assert (state.done, state.load, state.fault) == (0, "", Fault.NO_SHELF)


def test_a_pick_missed_by_the_bridge_is_reported_on_its_cell_though_the_vehicle_was_moved():
    desk = Desk()
    desk.script.command([LIFT])
    desk.run(1)
    desk.vehicle |= {"actionStates": desk.action("FINISHED"), "loads": [{}], "lastNodeId": "X4Y0"}
    desk.restart()
    told = [(state.cell, state.load) for state in desk.reports if state.boot == 2]
    assert list(dict.fromkeys(told)) == [(0, "S1"), (4, "S1")]


def test_a_shelf_that_a_person_moves_by_hand_is_followed():
    desk = Desk()
    desk.script.shelves = (ShelfRecord("S7", 2),)
    desk.run(8, operatingMode="MANUAL", lastNodeId="X2Y0")
    assert desk.run(1, loads=[{"loadId": "random"}]).load == "S7"
    desk.script.shelves = (ShelfRecord("S7", robot="r"),)
    desk.run(1, lastNodeId="X5Y0")
    state = desk.run(1, loads=[])
    assert (state.cell, state.load, state.fault) == (5, "", Fault.OUT_OF_SERVICE)


def test_an_unknown_load_or_code_is_reported():
    desk = Desk()
    assert "did not give it" in desk.run(8, loads=[{"loadId": "crate"}]).detail
    state = desk.run(8, loads=[], lastNodeId="dock-9")
    assert (state.cell, state.fault, state.detail) == (NO_CELL, Fault.UNEXPECTED_CODE, "dock-9")


def test_a_cancel_that_never_ends_calls_a_person_and_confirms_nothing():
    desk = Desk()
    desk.script.command(moves(1, 2))
    desk.run(1)
    desk.accept(driving=True)
    desk.script.new_session()
    state = desk.run(int(desk.site.vda5050.cancel_seconds) + 2)
    assert state.fault == Fault.OUT_OF_SERVICE and not desk.script.confirmed


def test_a_last_will_of_any_age_silences_the_robot_until_a_fresh_state():
    desk = Desk()
    will = {
        "headerId": 0,
        "timestamp": "2001-01-01T00:00:00Z",
        "connectionState": "CONNECTIONBROKEN",
    }
    desk.receive("connection", HEADER | will, retained=True)
    last = desk.script.state
    desk.receive("connection", HEADER | {"connectionState": "ONLINE"}, retained=True)
    desk.receive("state", IDLE, retained=True)
    assert desk.run(3, speaking=False) is last
    assert desk.run(1).sequence > last.sequence


def test_vendors_names_and_each_versions_spelling_go_on_the_wire():
    hoist = ActionSettings("hoist", {"rack": "#{shelf}", "height": 0.05, "slow": True})
    vendor = replace(VENDOR, receive=hoist, allowed_deviation=0.05)
    for version, key in (("2.0.0", "allowedDeviationXy"), ("2.1.0", "allowedDeviationXY")):
        desk = Desk(vendor, version)
        desk.script.command([LIFT._replace(action=Action.RECEIVE)])
        desk.run(1)
        first, acting, last = desk.orders[0]["nodes"]
        (action,) = acting["actions"]
        assert (action["actionType"], action["blockingType"]) == ("hoist", "HARD")
        assert [item["value"] for item in action["actionParameters"]] == ["#S1", 0.05, True]
        assert first["actions"] == last["actions"] == []
        assert (desk.orders[0]["version"], first["nodePosition"][key]) == (version, 0.05)
        validate(desk.sent)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (b"\xff{", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[]", "not a JSON object"),
        (IDLE | {"information": ["x" * 300_000]}, "longer than"),
        (IDLE | {"serialNumber": "other"}, "another vehicle"),
        (IDLE | {"lastNodeSequenceId": "2"}, "lastNodeSequenceId"),
        (
            IDLE | {"batteryState": {"batteryCharge": float("nan"), "charging": False}},
            "batteryCharge",
        ),
    ],
    ids=range(7),
)
def test_a_bad_message_is_dropped_and_reported_once(message, words):
    desk = Desk()
    before = desk.driver.channel.state
    for _ in range(5):
        desk.receive("state", message)
    (notice,) = desk.bridge.take_notices()
    assert words in notice and desk.bridge.dropped == {"r": 5}
    assert desk.driver.channel.state is before


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["actionId", "sequenceId", "loadId", "x"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.sampled_from([*IDLE, "agvPosition", "paused", "distanceSinceLastNode"]), _VALUES)
def test_a_state_with_any_field_garbled_finishes_no_step(key, value):
    desk = Desk()
    desk.script.command(moves(1, 2))
    desk.run(1)
    desk.accept()
    assert desk.run(2, **{key: value}).done == 0


@pytest.mark.parametrize(
    ("robot", "section", "words"),
    [
        ("manufacturer: a/b", "broker: {host: h}", "alter an MQTT topic"),
        ("manufacturer: m, serial_number: '7+'", "broker: {host: h}", "alter an MQTT topic"),
        ("manufacturer: m", "broker: {host: h}, interface: '#'", "alter an MQTT topic"),
        ("manufacturer: m", "map_id: hall", "no default broker"),
        ("manufacturer: m", "broker: {host: 'mqtt://me:horse@h'}", "not a URL"),
        ("manufacturer: m", "broker: {host: h, password: horse}", "password"),
        ("manufacturer: m, version: 3.0.0", "broker: {host: h}", "2.1.0"),
        ("manufacturer: m", "broker: {host: h}, vendors: {n: {horizon: 0}}", "no robot has"),
    ],
)
def test_settings_that_would_misaddress_a_vehicle_are_refused(tmp_path, robot, section, words):
    config = tmp_path / "site.yaml"
    config.write_text(
        f"floor: {{rows: 7, cols: 7}}\nvda5050: {{{section}}}\n"
        f"robots: [{{id: r, driver: vda5050, {robot}}}]\n"
    )
    with pytest.raises(InputError, match=words) as error:
        load_site(config)
    assert "horse" not in str(error.value)
