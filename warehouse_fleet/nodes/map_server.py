"""The `map_server` node: the floor, its QR codes and its closed cells."""

from __future__ import annotations

from typing import Any

from warehouse_fleet import msg, srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.nodes import convert, geometry, topics
from warehouse_fleet.nodes.base import FleetNode
from warehouse_fleet.nodes.caller import serve_by_relay
from warehouse_fleet.nodes.process import run_node


class MapServerNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("map_server")
        floor = self.site.floor
        self._closed: frozenset[int] = frozenset()
        self._map = self.publisher(topics.MAP)
        self._publish_map()
        self.publisher(topics.FLOOR).publish(
            msg.Floor(
                width=floor.width,
                height=floor.height,
                cell_size=float(self.site.motion.cell_size),
                rows=list(floor.rows),
                surveyed_cells=list(floor.surveyed_codes),
                surveyed_codes=list(floor.surveyed_codes.values()),
            )
        )
        self.subscribe(topics.STATUS, self._on_status)
        self.serve(srv.LookUpCode, "look_up_code", self._look_up)
        serve_by_relay(self, srv.SetCells, ("close_cells", "open_cells", "set_people"))

    def figures(self) -> dict[str, object]:
        return {"closed cells": len(self._closed)}

    def _on_status(self, status: msg.FleetStatus) -> None:
        closed = convert.controls_from_ros(status.controls, self.site.floor).closed
        if closed != self._closed:
            self._closed = closed
            self._publish_map()

    def _publish_map(self) -> None:
        occupied = ~self.site.floor.drivable
        occupied[list(self._closed)] = True
        grid = geometry.mask_to_ros(occupied, self.site.frame)
        grid.header.stamp = grid.info.map_load_time = self.get_clock().now().to_msg()
        self._map.publish(grid)

    def _look_up(self, ask: Any, answer: Any) -> None:
        floor = self.site.floor
        if not ask.code:
            cell = geometry.cell_from_ros(ask.cell, floor, "look_up_code")
        elif (cell := floor.cell_of_code(ask.code)) == NO_CELL:
            raise InputError(f"no cell bears the code {quote(ask.code)}")
        answer.code, answer.cell = floor.code(cell), geometry.cell_to_ros(cell, floor)
        answer.x, answer.y = self.site.frame.centre(cell)


def main() -> None:
    run_node(MapServerNode)


if __name__ == "__main__":
    main()
