"""The `web` node: the live fleet as a read-only page on loopback."""

from __future__ import annotations

import math

import numpy as np
from std_msgs.msg import String

from warehouse_fleet import msg
from warehouse_fleet.inventory.requests import Line
from warehouse_fleet.messages import Ledger
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.watcher import Watcher
from warehouse_fleet.view import DEFAULT_PORT
from warehouse_fleet.view.live_feed import LiveFeed, RequestSummary
from warehouse_fleet.view.server import LiveServer

UPDATE_SECONDS = 0.125


class WebNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("web")
        port = self.parameter("port", DEFAULT_PORT, "The page's port. 0 is any free one.")
        self._watcher = Watcher(self, self._on_change, routes=True)
        self._feed = LiveFeed(self.site, self._watcher.replica, self.speed)
        self._heard = -math.inf
        self._shown_status: object = None
        self._shown_kept_clear: object = None
        self._server = LiveServer(self.get_namespace().strip("/") or "Warehouse fleet", port)
        self.publisher(topics.WEB_ADDRESS).publish(String(data=self._server.address))
        self.get_logger().info(f"live view: {self._server.address}")
        self.create_timer(UPDATE_SECONDS, self._update_page)

    def figures(self) -> dict[str, object]:
        return {"address": self._server.address}

    def close(self) -> None:
        self._server.close()

    def _on_change(self, change: Ledger) -> None:
        self._heard = self.now()
        self._feed.routes = self._watcher.routes
        self._feed.observe(change, self._watcher.time)

    def _update_page(self) -> None:
        if not self._server.watched:
            return
        watcher, feed = self._watcher, self._feed
        feed.routes, feed.alarms = watcher.routes, watcher.alarms
        if watcher.kept_clear is not self._shown_kept_clear:
            self._shown_kept_clear = watcher.kept_clear
            feed.kept_clear = np.flatnonzero(watcher.kept_clear).tolist()
        if (status := watcher.status) is not self._shown_status:
            self._shown_status = status
            feed.requests = [_summary(request) for request in status.requests]
            feed.open_requests = status.open_requests
            feed.progress = (status.work_done, status.work_total)
        in_touch = self.now() - self._heard < self.site.link.silence_seconds
        self._server.publish(feed.snapshot(in_touch))


def _summary(request: msg.Request) -> RequestSummary:
    lines = [Line(line.product, line.quantity) for line in request.lines]
    return RequestSummary(
        request.id, request.kind, request.state, request.shelf, lines, request.reason
    )


def main() -> None:
    run_node(WebNode)


if __name__ == "__main__":
    main()
