"""Following a fleet from outside, for displays."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Empty

from warehouse_fleet import msg
from warehouse_fleet.floor.grid import Mask
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Alarm, Ledger
from warehouse_fleet.nodes import convert, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.geometry import mask_from_ros

CATCH_UP_SECONDS = 0.25


class Watcher:
    """Keeps its attributes current while `node` spins. `on_change` gets each change as a delta."""

    def __init__(
        self,
        node: FleetNode,
        on_change: Callable[[Ledger], object] | None = None,
        routes: bool = False,
    ) -> None:
        self.replica = LedgerReplica()
        self.time = 0.0
        """The warehouse time of the newest ledger."""
        self.status = msg.FleetStatus()
        self.alarms: tuple[Alarm, ...] = ()
        self.routes: dict[str, tuple[Sequence[int], int]] = {}
        """For each robot on its way: its cells from where it is, and how many are released."""
        self.kept_clear: Mask = np.zeros(node.site.floor.size, dtype=bool)
        """Like `routes`, it is followed only on request, and replaced whenever it changes."""
        self._floor = node.site.floor
        self._on_change = on_change
        self._ledger_requests = node.publisher(topics.LEDGER_REQUESTS)
        node.subscribe(topics.LEDGER, self._on_ledger)
        node.subscribe(topics.STATUS, self._on_status)
        if routes:
            node.subscribe(topics.ROUTES, self._on_routes)
            node.subscribe(topics.KEPT_CLEAR, self._on_kept_clear)
        node.create_timer(CATCH_UP_SECONDS, self._catch_up)

    def _catch_up(self) -> None:
        if self.replica.behind:
            self._ledger_requests.publish(Empty())

    def _on_ledger(self, message: msg.Ledger) -> None:
        change = self.replica.apply(convert.ledger_from_ros(message, self._floor))
        if change is not None:
            self.time = message.time
            if self._on_change:
                self._on_change(change)

    def _on_status(self, message: msg.FleetStatus) -> None:
        self.status, self.alarms = message, convert.alarms_from_ros(message.alarms)

    def _on_routes(self, message: msg.Routes) -> None:
        self.routes = convert.routes_from_ros(message, self._floor)

    def _on_kept_clear(self, grid: OccupancyGrid) -> None:
        self.kept_clear = mask_from_ros(grid, self._floor)
