"""The bridge, a real mosquitto and the AGVs of vda-5050-lib, in sped-up real time."""

import json
import subprocess
import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

import pytest
import stand_ins
from witness import Witness

from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.vda5050.bridge import Bridge
from warehouse_fleet.robots.vda5050.mqtt import BrokerLink, Connection
from warehouse_fleet.site.drivers import (
    ActionSettings,
    BrokerSettings,
    Vda5050Settings,
    VendorSettings,
)
from warehouse_fleet.site.settings import LinkSettings

SPEED = 20.0
MAKER = "Virtual"
FAULTY_AGVS = Path(__file__).parents[1] / "drivers" / "faulty_agvs.js"
_HANDLING = {"stationType": "floor", "loadType": "EPAL", "loadId": "{shelf}", "duration": 1}
VENDOR = VendorSettings(
    pick=ActionSettings("pick", _HANDLING), drop=ActionSettings("drop", _HANDLING)
)


def require_tools():
    try:
        stand_ins.mosquitto_tool("mosquitto")
        stand_ins.install_agvs()
    except stand_ins.Unavailable as error:
        pytest.skip(f"needs mosquitto and vda-5050-lib: {error}")


def with_vehicles(site, port, vendor=VENDOR, version="2.0.0", **broker):
    """The site with VDA 5050 vehicles for robots, and time-outs that suit `SPEED`."""
    settings = Vda5050Settings(
        BrokerSettings("127.0.0.1", port, **broker),
        vendors={MAKER: vendor},
        cancel_seconds=10 * SPEED,
    )
    robots = tuple(
        replace(robot, driver="vda5050", manufacturer=MAKER, version=version)
        for robot in site.robots
    )
    return replace(
        site,
        robots=robots,
        vda5050=settings,
        link=LinkSettings(0.2 * SPEED, 2 * SPEED),
        planner=replace(site.planner, stall_seconds=2 * SPEED),
    )


class Vda5050Rig:
    def __init__(self, folder, site, make_commander, vendor=VENDOR, **agv_options):
        require_tools()
        self.broker = stand_ins.Broker(folder)
        self.site = site = with_vehicles(site, self.broker.port, vendor)
        self.commander = make_commander(site)
        self.trace = folder / "trace.jsonl"
        self.witness = Witness(site, self.trace)
        self.reports, self.sent, self.struck, self.notices = [], [], [], []
        self.truth = {}
        """The newest state of each AGV, read from its process and not from the broker."""
        self.loses = lambda topic, message: False
        self._started, self._news = time.monotonic(), threading.Event()
        self._journal, self._boot, self._link = deque(), 0, None
        self._agvs = stand_ins.start_agvs(site, SPEED, FAULTY_AGVS, subprocess.PIPE, **agv_options)
        self._reader = threading.Thread(target=self._read_journal)
        self._reader.start()
        self.start_bridge()

    @property
    def now(self):
        return (time.monotonic() - self._started) * SPEED

    def start_bridge(self):
        self._boot += 1
        site, bridge = self.site, Bridge(self.site, self._boot)
        self.bridge = bridge
        self._followers = {
            robot: Follower(robot, site.floor, driver, self._boot, site.link)
            for robot, driver in bridge.drivers.items()
        }
        limit = site.vda5050.max_message_bytes
        self._link = BrokerLink(site.vda5050.broker, bridge.subscriptions, limit, self._news.set)

    def stop_bridge(self):
        link, self._link, self._followers = self._link, None, {}
        if link:
            link.close()

    def tell(self, command, robot, **fields):
        line = json.dumps({"command": command, "robot": robot, **fields}) + "\n"
        self._agvs.stdin.write(line.encode())
        self._agvs.stdin.flush()

    def run_until(self, condition, real_seconds=40):
        deadline = time.monotonic() + real_seconds
        while not condition():
            assert time.monotonic() < deadline, (self.reports[-6:], self.notices, self.truth)
            self._news.wait(0.02)
            self._news.clear()
            self._step(self.now)

    def run(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end)

    def messages(self, subtopic):
        return [message for topic, message in self.sent if topic.endswith(subtopic)]

    def instant_actions(self):
        """Their types, without the state requests."""
        types = (m["actions"][0]["actionType"] for m in self.messages("instantActions"))
        return [name for name in types if name != "stateRequest"]

    def close(self):
        stand_ins.stop(self._agvs)
        self._reader.join()
        self._agvs.stdin.close()
        self._agvs.stdout.close()
        self.stop_bridge()
        self.broker.close()
        self.witness.close()

    def _read_journal(self):
        self._journal.extend(map(json.loads, self._agvs.stdout))

    def _step(self, now):
        states = []
        for event in self._link.events() if self._link else ():
            if isinstance(event, Connection):
                self.bridge.set_connected(event.up)
            elif robot := self.bridge.receive(event, now):
                states += self._followers[robot].advance(now)
        for follower in self._followers.values():
            states += follower.advance(now)
        while self._journal:
            entry = self._journal.popleft()
            if state := entry.get("state"):
                self.truth[state["serialNumber"]] = state
                self.witness.observe(state, now)
            else:
                self.struck.append(entry["struck"])
        self.reports += states
        self.notices += self.bridge.take_notices()
        for command in self.commander.exchange(states, self.bridge.records, now):
            if follower := self._followers.get(command.robot):
                follower.command(command, now)
                self._news.set()
        for driver in self.bridge.drivers.values() if self._link else ():
            for publication in driver.channel.take_publications(time.time()):
                self.sent.append((publication.topic, json.loads(publication.payload)))
                if not self.loses(*self.sent[-1]):
                    self._link.publish([publication])
