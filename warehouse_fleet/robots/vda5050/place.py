"""Between the cells of the floor and a vehicle's map."""

from __future__ import annotations

import math
from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.robots.driver import Pose
from warehouse_fleet.robots.vda5050 import wire
from warehouse_fleet.site.settings import Site

CENTRED = 0.1
"""In cells: how near the middle a vehicle must be, unless its vendor's settings say."""


class Place(NamedTuple):
    cell: int
    """The nearest cell; `NO_CELL` if that is a wall or off the floor."""
    centred: bool = False
    problem: str = ""
    """Why the vehicle's word on where it stands cannot be used."""


class SiteMap:
    def __init__(self, site: Site, allowed_deviation: float | None) -> None:
        self.floor = site.floor
        self._frame = site.frame
        self._map_id = site.vda5050.map_id
        self._tolerance = allowed_deviation or CENTRED * site.motion.cell_size

    def node(self, cell: int) -> wire.Node:
        return wire.Node(self.floor.code(cell), *self._frame.centre(cell))

    def locate(self, state: wire.VehicleState) -> Place:
        position = state.position
        if position is None:
            # A vehicle that only follows lines knows the last code that it read, and no more.
            if state.distance_since_last_node > self._tolerance:
                return Place(NO_CELL, problem="it stands between cells and reports no position")
            return Place(self.floor.cell_of_code(state.last_node_id), centred=True)
        if not position.initialized:
            return Place(NO_CELL, problem="its position is not initialised")
        if position.map_id != self._map_id:
            its_map = wire.words(position.map_id)
            return Place(NO_CELL, problem=f"it is on the map {its_map!r}, not {self._map_id!r}")
        cell = self._frame.cell_at(position.x, position.y)
        if cell == NO_CELL or not self.floor.drivable[cell]:
            return Place(NO_CELL)
        distance = math.dist(self._frame.centre(cell), (position.x, position.y))
        return Place(cell, distance <= self._tolerance)

    def pose(self, state: wire.VehicleState) -> Pose | None:
        position = state.position
        if position is None or not position.initialized or position.map_id != self._map_id:
            return None
        heading = (self._frame.rotation - position.theta) / (math.pi / 2) % 4
        return Pose(*self._frame.place(position.x, position.y), heading)
