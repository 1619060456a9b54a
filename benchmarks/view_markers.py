"""What share of a core does the visualizer take with 200 robots and 5,000 shelves?

The real node runs in its own process, with every topic subscribed. This script stands in for the
fleet at its busiest: every robot moves in every second, reported as the real nodes do it.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", "52")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import rclpy
from support.pretend_fleet import PretendFleet

from warehouse_fleet import msg
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.geometry import mask_to_ros
from warehouse_fleet.nodes.item_manager import FLUSHES_PER_TICK, OPEN_REQUESTS_SHOWN
from warehouse_fleet.nodes.process import make_executor
from warehouse_fleet.nodes.roster import fleet_processes
from warehouse_fleet.nodes.supervisor import Supervisor
from warehouse_fleet.nodes.visualizer_layers import TF, marker_topic
from warehouse_fleet.site import build_site

TARGET = 0.1
LAYERS = ("floor", "closed", "kept_clear", "shelves", "robots", "ids", "paths")


class StandIn:
    def __init__(self, pretend: PretendFleet, site: object) -> None:
        self.pretend, self.node = pretend, rclpy.create_node("stand_in")
        self.received: Counter[str] = Counter()
        self.executor = make_executor()
        self.executor.add_node(self.node)
        self.publish = {
            topic.name: self.node.create_publisher(topic.type, topic.name, topic.qos).publish
            for topic in (topics.LEDGER, topics.ROUTES, topics.STATUS, topics.KEPT_CLEAR)
        }
        self.publish["kept_clear"](mask_to_ros(pretend.floor.mask("-"), site.frame))
        self.status = msg.FleetStatus(requests=[msg.Request()] * OPEN_REQUESTS_SHOWN)
        self.wants_whole = False
        self.listen(topics.LEDGER_REQUESTS, lambda _: setattr(self, "wants_whole", True))

    def listen(self, topic: topics.Topic, handle: object) -> None:
        self.node.create_subscription(topic.type, topic.name, handle, topic.qos, raw=True)

    def watch(self) -> None:
        for topic in [*map(marker_topic, LAYERS), *([TF] if TF.type else [])]:
            self.listen(topic, lambda _, name=topic.name: self.received.update([name]))

    def run_tick(self) -> None:
        started, floor = time.monotonic(), self.pretend.floor
        if self.wants_whole:
            self.wants_whole = False
            self.publish["ledger"](convert.ledger_to_ros(self.pretend.whole_ledger(), floor, 0.0))
        ledgers, routes = self.pretend.step(FLUSHES_PER_TICK), msg.Routes()
        for robot, (cells, released) in self.pretend.routes().items():
            routes.robots.append(robot)
            routes.lengths.append(len(cells))
            routes.released.append(released)
            routes.cells.extend(cells)
        for number, ledger in enumerate(ledgers, 1):
            self.publish["ledger"](convert.ledger_to_ros(ledger, floor, 0.0))
            if number % (FLUSHES_PER_TICK // 4) == 0:
                self.publish["routes"](routes)
                self.publish["status"](self.status)
            while (left := started + number / FLUSHES_PER_TICK - time.monotonic()) > 0:
                self.executor.spin_once(left)

    def share_of_a_core(self, process: int, ticks: int) -> float:
        def used() -> float:
            fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
            return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

        for _ in range(3):
            self.run_tick()
        self.received.clear()
        started, used_before = time.monotonic(), used()
        for _ in range(ticks):
            self.run_tick()
        return (used() - used_before) / (time.monotonic() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=200)
    parser.add_argument("--shelves", type=int, default=5000)
    parser.add_argument("--seconds", type=int, default=15)
    options = parser.parse_args()
    pretend = PretendFleet(options.robots, options.shelves)
    for _ in range(150):  # Until loads and paths are mixed, as in a fleet at work.
        pretend.step()
    site = build_site(floor=pretend.floor, robots=options.robots)
    site = replace(site, workload=replace(site.workload, name="none"))
    rclpy.init()
    stand_in = StandIn(pretend, site)
    with tempfile.TemporaryDirectory() as folder:
        processes = [p for p in fleet_processes(site, Path(folder)) if p.name == "visualizer"]
        with Supervisor(processes) as supervisor:
            while not stand_in.wants_whole and not supervisor.failure:
                stand_in.executor.spin_once(0.1)
            process = supervisor.running["visualizer"].pid
            unwatched = stand_in.share_of_a_core(process, 5)
            stand_in.watch()
            watched = stand_in.share_of_a_core(process, options.seconds)
    rates = {name: count / options.seconds for name, count in sorted(stand_in.received.items())}
    print("messages a second:", ", ".join(f"{name} {rate:.1f}" for name, rate in rates.items()))
    print(f"with no subscriber: {unwatched:.3f} of a core")
    verdict = "PASS" if watched < TARGET and rates.get("markers/robots") else "MISS"
    fleet = f"{options.robots} robots and {options.shelves} shelves"
    print(f"{fleet}: {watched:.3f} of a core (target: under {TARGET})  {verdict}")


if __name__ == "__main__":
    main()
