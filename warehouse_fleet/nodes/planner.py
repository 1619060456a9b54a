"""The `planner` node. The role runs in a worker thread, so the executor is never held up."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from warehouse_fleet import msg
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Alarm, Ledger, RobotCommand
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.caller import serve_by_relay
from warehouse_fleet.nodes.geometry import mask_to_ros
from warehouse_fleet.nodes.path_finder import PathFinder
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.planning.planner import Planner

ROUNDS_PER_TICK = 3
DEADLINE_TICKS = 0.5
SHORTEST_ROUND_SECONDS = 0.01
SHORTEST_DEADLINE_SECONDS = 0.03
DISPLAY_SECONDS = 0.25
"""These three are in real time."""


class PlannerNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("planner")
        site = self.site
        self._planner = Planner(site, time.time_ns())
        self._replica = LedgerReplica()
        self._ledgers: queue.SimpleQueue[Ledger] = queue.SimpleQueue()
        self._heard = -math.inf
        self._round_seconds = 0.0
        self._sent: dict[str, RobotCommand] = {}
        self._kept_clear = np.zeros(0, dtype=bool)
        self._failure: BaseException | None = None
        self._is_closing = False

        self._commands: dict[str, Any] = {}
        for robot in site.robots:
            self._command_publisher(robot.id)
        self._status = self.publisher(topics.PLANNER_STATUS)
        self._routes = self.publisher(topics.ROUTES)
        self._kept_clear_grid = self.publisher(topics.KEPT_CLEAR)
        self.subscribe(topics.LEDGER, self._on_ledger)
        serve_by_relay(self, Trigger, ("pause", "resume"))
        self._path_finder = PathFinder(self, self._replica)
        self.create_timer(DISPLAY_SECONDS, self._raise_failure)
        self._worker = threading.Thread(target=self._work, name="planning", daemon=True)
        self._worker.start()

    def alarms(self) -> Iterable[Alarm]:
        if self._planner.superseded:
            yield Alarm("planner", "a newer planner leads the fleet; stop this one")
        if self.now() - self._heard > self.site.link.silence_seconds:
            yield Alarm("item_manager", "no ledger arrives, so no further step is released")

    def figures(self) -> dict[str, object]:
        return {
            "epoch": self._replica.controls.epoch,
            "last round in ms": round(1000 * self._round_seconds, 2),
        }

    def close(self) -> None:
        self._is_closing = True
        self._path_finder.stop()
        self._worker.join()

    def _on_ledger(self, message: msg.Ledger) -> None:
        self._ledgers.put(convert.ledger_from_ros(message, self.site.floor))
        self._heard = self.now()

    def _raise_failure(self) -> None:
        """A planner whose worker has died must exit, so that it is started again."""
        if self._failure:
            raise self._failure

    def _work(self) -> None:
        tick = self.site.motion.tick_seconds / self.speed
        period = max(tick / ROUNDS_PER_TICK, SHORTEST_ROUND_SECONDS)
        allowance = max(tick * DEADLINE_TICKS, SHORTEST_DEADLINE_SECONDS)
        round_due = display_due = 0.0
        try:
            while not self._is_closing:
                if self._observe(min(max(round_due - time.monotonic(), 0), DISPLAY_SECONDS)):
                    self._send_commands()
                if (began := time.monotonic()) >= round_due:
                    self._plan(began, began + allowance)
                    round_due = began + max(period, 1.25 * self._round_seconds)
                if began >= display_due and not self._planner.superseded:
                    display_due = began + DISPLAY_SECONDS
                    self._send_displays()
        except Exception as failure:
            self._failure = failure

    def _observe(self, wait: float) -> bool:
        try:
            ledgers = [self._ledgers.get(timeout=wait)]
        except queue.Empty:
            return False
        ledgers += [self._ledgers.get() for _ in range(self._ledgers.qsize())]
        for ledger in ledgers:
            self._planner.observe(ledger, self.now())
            self._replica.apply(ledger)
        return True

    def _plan(self, began: float, deadline: float) -> None:
        self._planner.plan(self.now(), lambda: time.monotonic() >= deadline)
        self._round_seconds = time.monotonic() - began
        self._send_commands()
        status = convert.planner_status_to_ros(self._planner.status())
        status.planning_seconds = self._round_seconds
        self._status.publish(status)

    def _send_commands(self) -> None:
        now = self.now()
        for command in self._planner.commands(now):
            self._sent[command.robot] = command
            self._command_publisher(command.robot).publish(convert.command_to_ros(command, now))

    def _command_publisher(self, robot: str) -> Any:
        if robot not in self._commands:
            self._commands[robot] = self.publisher(topics.COMMAND.of_robot(robot))
        return self._commands[robot]

    def _send_displays(self) -> None:
        if self._routes.get_subscription_count():
            robots = self._replica.robots
            pairs = [(sent, robots[robot]) for robot, sent in self._sent.items() if robot in robots]
            self._routes.publish(convert.routes_to_ros(pairs))
        if not np.array_equal(kept_clear := self._planner.kept_clear, self._kept_clear):
            self._kept_clear = kept_clear.copy()
            self._kept_clear_grid.publish(mask_to_ros(kept_clear, self.site.frame))


def main() -> None:
    run_node(PlannerNode)


if __name__ == "__main__":
    main()
