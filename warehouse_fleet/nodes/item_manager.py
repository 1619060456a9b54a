"""The `item_manager` node: the hub between robots and planner, with the workload and the trace."""

from __future__ import annotations

import math
import time
from pathlib import Path

from warehouse_fleet import msg
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import Alarm
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.convert_requests import pick_to_ros, put_results, request_to_ros
from warehouse_fleet.nodes.fulfil import FulfilServer
from warehouse_fleet.nodes.item_services import ItemServices
from warehouse_fleet.nodes.job import Job
from warehouse_fleet.nodes.process import run_node

FLUSHES_PER_TICK = 16
"""Reports wait for the next flush, so that a large fleet's share one commit and one ledger."""
SHORTEST_FLUSH_SECONDS = 0.002
LONGEST_FLUSH_SECONDS = 0.05
STATUS_SECONDS = 0.25
WHOLE_LEDGER_SECONDS = 0.5
"""The least real time between two whole ledgers that displays have asked for."""
OPEN_REQUESTS_SHOWN = 50
ENDED_REQUESTS_SHOWN = 20


class ItemManagerNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("item_manager")
        site = self.site
        state = self.parameter("state", site.state, "The SQLite file. Empty keeps nothing.")
        sync = self.parameter("sync", True, "Whether commits also outlive a power cut.")
        trace = self.parameter("trace", "", "The trace file to write. Empty for none.")
        until_done = self.parameter("until_done", False, "End the trace when the workload ends.")
        self._store = StateStore(state or None, site.floor, sync)
        self._job = Job(site, self._store, Path(trace) if trace else None, until_done)
        self.manager: ItemManager = self._job.manager
        self.set_now(self.manager.time)

        self._has_news = True
        self._tick_due = -math.inf
        self._whole_is_wanted = False
        self._whole_allowed = -math.inf
        self._alarms: list[Alarm] = []
        self._ledgers = self.publisher(topics.LEDGER)
        self._requests = self.publisher(topics.REQUESTS)
        self._status = self.publisher(topics.STATUS)
        self.subscribe(topics.ROBOT_STATES, self._on_robot)
        self.subscribe(topics.PLANNER_STATUS, self._on_planner)
        self.subscribe(topics.LEDGER_REQUESTS, self._on_ledger_request)
        ItemServices(self, self.manager, self.status, self._note_news)
        self._action = FulfilServer(self, self.manager, self._note_news)

        period = site.motion.tick_seconds / FLUSHES_PER_TICK / self.speed
        period = min(max(period, SHORTEST_FLUSH_SECONDS), LONGEST_FLUSH_SECONDS)
        self.create_timer(period, self._flush)
        self.create_timer(STATUS_SECONDS, self._send_status)

    def status(self) -> msg.FleetStatus:
        manager, floor, now = self.manager, self.site.floor, self.now()
        waiting, ended = manager.requests(), manager.recent_requests()
        shown = waiting[:OPEN_REQUESTS_SHOWN] + ended[-ENDED_REQUESTS_SHOWN:]
        status = msg.FleetStatus(
            time=now,
            controls=convert.controls_to_ros(manager.controls),
            alarms=convert.alarms_to_ros(self._job.alarms(now)),
            open_requests=len(waiting),
            requests=[request_to_ros(request, floor) for request in shown],
            picks=[pick_to_ros(pick, floor) for pick in manager.picks()],
        )
        status.work_done, status.work_total = self._job.progress(now)
        put_results(status, self._job.results())
        return status

    def alarms(self) -> list[Alarm]:
        return self._alarms

    def figures(self) -> dict[str, object]:
        manager = self.manager
        return {
            "robots": len(manager.robots),
            "silent robots": len(manager.controls.silent),
            "open requests": manager.totals.submitted - manager.totals.ended,
            "paused": manager.controls.paused,
            "rejected by the item manager": manager.rejected,
        }

    def close(self) -> None:
        self._job.close()
        self._store.close()

    def _on_robot(self, message: msg.RobotState) -> None:
        self.manager.observe_robot(convert.state_from_ros(message, self.site.floor), self.now())
        self._has_news = True

    def _on_planner(self, message: msg.PlannerStatus) -> None:
        status = convert.planner_status_from_ros(message, self.site.floor)
        self.manager.observe_planner(status, self.now())
        if self.manager.status is status:
            self._job.add_planning(message.planning_seconds)
        self._has_news = True

    def _on_ledger_request(self, _: object) -> None:
        self._whole_is_wanted = True

    def _note_news(self) -> None:
        self._has_news = True

    def _flush(self) -> None:
        now = self.now()
        if now >= self._tick_due:
            tick = self.site.motion.tick_seconds
            self._tick_due = max(self._tick_due + tick, now + tick / 2)
            if summary := self._job.tick(now):
                for line in summary.splitlines():
                    self.get_logger().info(f"results: {line}")
                self._send_status()
        elif not (self._has_news or self._whole_is_wanted):
            return
        self._has_news = False
        self._job.advance(now)
        if self._whole_is_wanted and time.monotonic() >= self._whole_allowed:
            self._whole_is_wanted = False
            self._whole_allowed = time.monotonic() + WHOLE_LEDGER_SECONDS
            self._send_ledger(now, whole=True)
        self._send_ledger(now, whole=False)
        for request in self.manager.take_updates():
            message = request_to_ros(request, self.site.floor)
            self._requests.publish(message)
            self._action.update(message)

    def _send_ledger(self, now: float, whole: bool) -> None:
        if ledger := self.manager.ledger(now, whole):
            self._ledgers.publish(convert.ledger_to_ros(ledger, self.site.floor, now))

    def _send_status(self) -> None:
        status = self.status()
        self._alarms = list(convert.alarms_from_ros(status.alarms))
        self._status.publish(status)


def main() -> None:
    run_node(ItemManagerNode)


if __name__ == "__main__":
    main()
