"""The `visualizer` node: rviz markers, TF, and "Publish Point" to fetch a shelf."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from rclpy.qos import QoSProfile

from warehouse_fleet import srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.files import printable, quote
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.requests import RequestKind
from warehouse_fleet.messages import Ledger
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.process import run_node
from warehouse_fleet.nodes.topics import Topic
from warehouse_fleet.nodes.visualizer_layers import Layer, RobotLayers
from warehouse_fleet.nodes.watcher import Watcher
from warehouse_fleet.view.shapes import Shapes

CLICKED_POINT = Topic("clicked_point", PointStamped, QoSProfile(depth=10))
FRAME_SECONDS = 0.05
SECONDS_PER_ROBOT = 1 / 4000
"""A fleet of over 200 robots gets fewer frames."""


class Visualizer(FleetNode):
    def __init__(self) -> None:
        super().__init__("visualizer")
        with_tf = self.parameter("tf", True, "Publish each robot's frame, if tf2_msgs exists.")
        keep = self.parameter("keep", True, "Store a clicked shelf again. If false, it leaves.")
        self._fetch = RequestKind.PRESENT if keep else RequestKind.DELIVER
        watcher = self._watcher = Watcher(self, self._on_change, routes=True)
        shapes = self._shapes = Shapes(self.site)
        fleet = watcher.replica
        self._controls = fleet.controls
        self._shelves_change: Ledger | None = None
        self._floor = Layer(self, "floor", shapes.floor)
        self._closed = Layer(self, "closed", lambda: shapes.closed(fleet.controls))
        self._kept_clear = Layer(
            self, "kept_clear", lambda: shapes.kept_clear(np.flatnonzero(watcher.kept_clear))
        )
        self._shelves = Layer(self, "shelves", lambda: shapes.shelves(fleet))
        self._paths = Layer(self, "paths", lambda: shapes.paths(watcher.routes.values()))
        frame_seconds = max(FRAME_SECONDS, SECONDS_PER_ROBOT * len(self.site.robots))
        glide_seconds = max(self.site.motion.tick_seconds / self.speed, frame_seconds)
        self._robots = RobotLayers(self, shapes, glide_seconds, with_tf)
        self.create_timer(frame_seconds, self._draw_frame)
        self._submit = self.create_client(srv.Submit, "submit")
        self.subscribe(CLICKED_POINT, self._on_click)

    def _on_change(self, change: Ledger) -> None:
        if change.controls != self._controls:
            self._controls, self._robots.changed = change.controls, True
        if change.robots:
            self._robots.changed = True
        if change.shelves:
            self._shelves_change = change
            self._shapes.note_demand(change.shelves)

    def _draw_frame(self) -> None:
        now = time.monotonic()
        self._robots.refresh(self._watcher.replica, now)
        self._floor.refresh(self.site, now)
        self._closed.refresh(self._controls, now)
        self._kept_clear.refresh(self._watcher.kept_clear, now)
        self._shelves.refresh(self._shelves_change, now)
        self._paths.refresh(self._watcher.routes, now)

    def _on_click(self, click: PointStamped) -> None:
        frame, fleet = self.site.frame, self._watcher.replica
        if click.header.frame_id != frame.name:
            found = quote(click.header.frame_id)
            raise InputError(f"the point is in the frame {found}, not {quote(frame.name)}")
        cell = frame.cell_at(click.point.x, click.point.y)
        if cell == NO_CELL:
            raise InputError("the point is off the floor")
        standing = [shelf.shelf for shelf in fleet.shelves.values() if shelf.cell == cell]
        carried = [state.load for state in fleet.robots.values() if state.cell == cell]
        shelf = next(filter(None, standing + carried), None)
        if shelf is None:
            raise InputError(f"no shelf is on {self.site.floor.label(cell)}")
        if not self._submit.service_is_ready():
            raise InputError("the item manager is not running")
        request = srv.Submit.Request(kind=self._fetch.value, shelf=shelf)
        self._submit.call_async(request).add_done_callback(partial(self._on_answer, shelf))

    def _on_answer(self, shelf: str, future: Any) -> None:
        answer = future.result()
        if answer.success:
            self.get_logger().info(printable(f"fetching {shelf} as request {answer.request.id}"))
        else:
            self.reject(CLICKED_POINT.name, InputError(answer.message))


def main() -> None:
    run_node(Visualizer)


if __name__ == "__main__":
    main()
