"""`kill -9` of real nodes while a client stores and fetches shelves. Takes about three minutes.

Work has resumed once the new process has been heard, and a robot has then moved on a newer command.
The time is counted from the start of the new process, so it includes Python's own start.
"""

import argparse
import json
import os
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import rclpy
from checked_runs import checker_figures, data_folder
from rclpy.executors import SingleThreadedExecutor

from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.client import FleetClient
from warehouse_fleet.nodes.roster import discovery_environment, fleet_processes
from warehouse_fleet.nodes.supervisor import Supervisor
from warehouse_fleet.nodes.visualizer_layers import marker_topic
from warehouse_fleet.site import build_site

TARGET_SECONDS = 5.0
PATIENCE = 60.0
OPEN_REQUESTS = 16
SHELVES_KEPT = 30


class Observer:
    def __init__(self, namespace):
        self.lives = defaultdict(set)
        """For each node, something that differs between its processes."""
        self.robots = {}
        self.endings = defaultdict(set)
        node = rclpy.create_node("observer", namespace=namespace)
        for topic, handle in (
            (topics.LEDGER, self._on_ledger),
            (topics.ROBOT_STATES, self._on_robot),
            (topics.REQUESTS, self._on_request),
            (topics.FLOOR, self._counter("map_server")),
            (marker_topic("floor"), self._counter("visualizer")),
        ):
            node.create_subscription(topic.type, topic.name, handle, topic.reader_qos or topic.qos)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def spin_until(self, condition, what):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                sys.exit(f"MISS no {what} in {PATIENCE:.0f} s")
            self._executor.spin_once(0.01)

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() > end, "")

    def await_work(self):
        before = dict(self.robots)

        def has_moved():
            return any(
                (now.epoch, now.revision) > (was.epoch, was.revision) and now.cell != was.cell
                for now, was in ((self.robots[robot], before[robot]) for robot in before)
            )

        self.spin_until(has_moved, "robot moved")

    def _counter(self, node):
        return lambda _: self.lives[node].add(len(self.lives[node]))

    def _on_ledger(self, ledger):
        self.lives["item_manager"].add(ledger.boot)
        self.lives["planner"].add(ledger.controls.leader)

    def _on_robot(self, state):
        self.robots[state.robot] = state
        if state.robot == "robot_0":
            self.lives["simulation"].add(state.boot)

    def _on_request(self, request):
        if request.ended:
            self.endings[request.id].add((request.state, request.finished))


def keep_busy(namespace, stopping):
    """Store and fetch until told to stop, then empty the floor. Returns the requests as ended."""
    ended, waiting, stored = [], [], []
    with FleetClient(namespace, PATIENCE) as fleet:
        moved = time.monotonic()
        while waiting or stored or not stopping.is_set():
            while len(waiting) < OPEN_REQUESTS and (stored or not stopping.is_set()):
                is_fetch = len(stored) > SHELVES_KEPT or stopping.is_set()
                waiting.append(fleet.fetch(stored.pop(0)) if is_fetch else fleet.store())
            current = [fleet.request(request.id) for request in waiting]
            waiting = [request for request in current if not request.ended]
            for request in current:
                if request.ended:
                    moved = time.monotonic()
                    ended.append(request)
                    stored += [request.shelf] if request.kind == "store" else []
            if time.monotonic() > moved + PATIENCE:
                raise TimeoutError(f"no request ends: {waiting} {fleet.status().alarms}")
            time.sleep(0.2)
        return ended


def kill_and_time(nodes, observer, victim):
    starts, lives = nodes.starts[victim], len(observer.lives[victim])
    nodes.running[victim].kill()
    observer.spin_until(lambda: nodes.starts[victim] > starts, f"restart of {victim}")
    restarted = time.monotonic()
    observer.spin_until(lambda: len(observer.lives[victim]) > lives, f"word from {victim}")
    observer.await_work()
    return time.monotonic() - restarted


def check_books(trace, ended, endings):
    seen, objection = checker_figures(trace)
    if objection:
        return objection
    events = Counter(
        (event["kind"], event.get("shelf"))
        for line in trace.read_text().splitlines()
        for event in json.loads(line).get("events", ())
        if event["kind"] in ("receive", "deliver", "gap", "placed")
    )
    asked = Counter(("receive" if r.kind == "store" else "deliver", r.shelf) for r in ended)
    if events != asked or seen["left"]:
        return f"the trace and the requests differ: {(events - asked) + (asked - events)}"
    for request in ended:
        if endings[request.id] | {(request.state, request.finished)} != {
            ("done", request.finished)
        }:
            return f"request {request.id} ended as {request.state} and {endings[request.id]}"
    return ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--speed", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    data_folder()
    os.environ.update(discovery_environment("localhost"))
    rclpy.init()
    namespace, chance = f"benchmark_{os.getpid()}", random.Random(options.seed)
    observer, stopping, seconds = Observer(namespace), threading.Event(), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        trace, state = Path(folder, "trace.jsonl"), Path(folder, "state.db")
        site = build_site(workload="none", motion="kiva", seed=options.seed, state=state)
        processes = fleet_processes(site, Path(folder), speed=options.speed, trace=trace)
        victims = [processes[n % len(processes)].name for n in range(options.kills)]
        chance.shuffle(victims)
        with Supervisor(processes, namespace) as nodes, ThreadPoolExecutor() as pool:
            client = pool.submit(keep_busy, namespace, stopping)
            try:
                observer.spin_until(lambda: len(observer.lives) == len(processes), "fleet")
                observer.await_work()
                for victim in victims:
                    observer.spin_for(chance.uniform(0, 1))
                    seconds[victim].append(kill_and_time(nodes, observer, victim))
            finally:
                stopping.set()
            while not client.done():
                observer.spin_for(0.1)
            deaths = nodes.starts.total() - len(processes)
        ended = client.result()
        fault = check_books(trace, ended, observer.endings)
    if deaths != options.kills:
        fault = fault or f"{deaths - options.kills} nodes died by themselves"

    for victim, times in sorted(seconds.items()):
        print(
            f"{victim:<13}{len(times):>3} kills, work resumed after "
            f"{statistics.median(times):.2f} s (median), {max(times):.2f} s (worst)"
        )
    worst = max(map(max, seconds.values()))
    books = fault or "no collision, no shelf lost or doubled, each ended exactly once"
    print(f"{'MISS' if fault else 'PASS'} {len(ended)} acknowledged requests: {books}")
    is_quick = worst <= TARGET_SECONDS
    print(f"{'PASS' if is_quick else 'MISS'} worst {worst:.2f} s (target {TARGET_SECONDS:.0f} s)")
    return bool(fault) or not is_quick


if __name__ == "__main__":
    sys.exit(main())
