"""The geometry of the rviz markers: few batches, each of one shape and colour.

A function returns the same batches in the same order whatever the fleet does, some of them empty,
so that its newest result alone describes the scene. Lengths are cells until they enter a `Batch`.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warehouse_fleet.floor.grid import LANE, NO_CELL, WALL
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Controls, RobotState, ShelfRecord
from warehouse_fleet.site.settings import Site
from warehouse_fleet.view import palette
from warehouse_fleet.view.activity import Activity, Route, activity_of
from warehouse_fleet.view.glide import Poses

Points = NDArray[np.float64]
Size = tuple[float, float, float]

TILE: Size = (0.94, 0.94, 0.02)
SHELF: Size = (0.74, 0.74, 0.5)
SHELF_HEIGHT = 0.55
LIFT = 0.15
BODY: Size = (0.92, 0.92, 0.22)
ABOVE_SHELVES = 1.0
"""Heading and charge float there, so that they show while a robot is under a shelf."""
FEWEST_FOR_TOP_DEMAND = 3
ROBOT_COLOURS = {
    Activity.EMPTY: palette.ROBOT,
    Activity.LOADED: palette.LOADED,
    Activity.CHARGING: palette.CHARGER,
    Activity.FAULT: palette.TROUBLE,
    Activity.SILENT: palette.CLOSED,
}
# Triangles run anticlockwise as seen from above, so that they face up.
SQUARE = np.array([(0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)])
# Ahead and to the left.
ARROW = np.array([(0.34, 0.0), (-0.14, 0.22), (-0.14, -0.22)])


class Shape(Enum):
    CUBES = "cubes"
    LINES = "lines"
    """Two points for each."""
    TRIANGLES = "triangles"
    """Three points for each."""


class Batch(NamedTuple):
    namespace: str
    shape: Shape
    colour: str
    size: Size
    """In metres. For lines, the first is their width."""
    points: Points
    """In metres from the floor's lower left corner, along its sides."""


class Shapes:
    def __init__(self, site: Site) -> None:
        self._floor = site.floor
        self._battery = site.battery
        self._cell_size = site.frame.cell_size
        self._most_requests = FEWEST_FOR_TOP_DEMAND

    def note_demand(self, shelves: Iterable[ShelfRecord]) -> None:
        """Shelves are coloured against the most requested one that was noted."""
        self._most_requests = max([self._most_requests, *(shelf.requests for shelf in shelves)])

    def floor(self) -> list[Batch]:
        floor = self._floor
        corners = SQUARE * (floor.width, floor.height) - 0.5
        return [
            self._triangles("floor", palette.FLOOR, corners, -0.02),
            self._cubes("floor", palette.LANE, TILE, floor.cells(LANE), 0),
            self._cubes("walls", palette.WALL, (1, 1, 0.6), self._wall_faces(), 0.3),
            self._cubes("pickers", palette.PICKER, TILE, floor.pickers, 0),
            self._cubes("chargers", palette.CHARGER, TILE, floor.chargers, 0),
        ]

    def closed(self, controls: Controls) -> list[Batch]:
        return [
            self._cubes("closed", palette.CLOSED, TILE, sorted(controls.closed), 0.02),
            self._cubes("people", palette.PERSON, (0.4, 0.4, 1.6), sorted(controls.people), 0.8),
        ]

    def kept_clear(self, cells: ArrayLike) -> list[Batch]:
        return [self._cubes("kept_clear", palette.KEPT_CLEAR, TILE, cells, 0)]

    def shelves(self, fleet: LedgerReplica) -> list[Batch]:
        standing = [shelf for shelf in fleet.shelves.values() if shelf.cell != NO_CELL]
        cells = np.array([shelf.cell for shelf in standing], dtype=int)
        levels = self._demand_levels([shelf.requests for shelf in standing])
        return [
            self._cubes("shelves", colour, SHELF, cells[levels == level], SHELF_HEIGHT)
            for level, colour in enumerate(palette.DEMAND)
        ]

    def paths(self, routes: Iterable[Route]) -> list[Batch]:
        released: list[int] = []
        planned: list[int] = []
        for cells, count in routes:
            released += _stretches(cells[:count])
            planned += _stretches(cells[max(count - 1, 0) :])
        return [
            self._lines("released", palette.RELEASED, 0.14, self._places(released), 0.06),
            self._lines("planned", palette.PLANNED, 0.06, self._places(planned), 0.05),
        ]

    def looks(self, states: Sequence[RobotState], fleet: LedgerReplica) -> Looks:
        activities = list(ROBOT_COLOURS)
        loads = [fleet.shelves.get(state.load) for state in states]
        levels = self._demand_levels([load.requests if load else 0 for load in loads])
        return Looks(
            np.array([activities.index(activity_of(state, fleet.controls)) for state in states]),
            np.where([bool(state.load) for state in states], levels, -1),
            np.clip(np.nan_to_num([state.charge for state in states]), 0, 1),
        )

    def robots(self, looks: Looks, poses: Poses) -> list[Batch]:
        places = poses[:, :2]
        bodies = [
            self._batch("robots", Shape.CUBES, colour, BODY, places[looks.activities == i], 0.17)
            for i, colour in enumerate(ROBOT_COLOURS.values())
        ]
        carried = SHELF_HEIGHT + LIFT
        loads = [
            self._batch("load", Shape.CUBES, colour, SHELF, places[looks.loads == i], carried)
            for i, colour in enumerate(palette.DEMAND)
        ]
        return [*bodies, *loads, self._arrows(poses), *self._gauges(looks, places)]

    def _demand_levels(self, requests: Collection[int]) -> NDArray[np.int_]:
        """Indices into `palette.DEMAND`. Demand has a long tail, so the scale is logarithmic."""
        shares = np.log1p(np.array(requests, dtype=float)) / math.log1p(self._most_requests)
        return np.ceil(np.minimum(shares, 1) * (len(palette.DEMAND) - 1)).astype(int)

    def _arrows(self, poses: Poses) -> Batch:
        angles = poses[:, 2:] * (math.pi / 2)
        cos, sin = np.cos(angles), np.sin(angles)
        columns = poses[:, :1] + ARROW[:, 0] * cos + ARROW[:, 1] * sin
        rows = poses[:, 1:2] + ARROW[:, 0] * sin - ARROW[:, 1] * cos
        corners = np.column_stack((columns.ravel(), rows.ravel()))
        return self._triangles("heading", palette.LOADED, corners, ABOVE_SHELVES)

    def _gauges(self, looks: Looks, places: Points) -> list[Batch]:
        """A bar along each robot's near edge, as long as its charge."""
        ends = np.repeat(places[:, None] + (-0.4, 0.4), 2, axis=1)
        ends[:, 1, 0] += 0.8 * np.maximum(looks.charges, 0.05)
        low = looks.charges < self._battery.charge_below
        return [
            self._lines("charge", colour, 0.08, ends[chosen].reshape(-1, 2), ABOVE_SHELVES)
            for colour, chosen in ((palette.PICKER, ~low), (palette.TROUBLE, low))
        ]

    def _wall_faces(self) -> NDArray[np.intp]:
        """Wall cells that touch a drivable one. A scanned map is mostly wall that does not."""
        floor = self._floor
        padded = np.pad(floor.drivable.reshape(floor.height, floor.width), 1)
        beside = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).any(axis=(2, 3))
        return np.flatnonzero(beside.ravel() & floor.mask(WALL))

    def _cubes(
        self, namespace: str, colour: str, size: Size, cells: ArrayLike, height: float
    ) -> Batch:
        return self._batch(namespace, Shape.CUBES, colour, size, self._places(cells), height)

    def _lines(
        self, namespace: str, colour: str, width: float, ends: Points, height: float
    ) -> Batch:
        return self._batch(namespace, Shape.LINES, colour, (width, 0, 0), ends, height)

    def _triangles(self, namespace: str, colour: str, corners: Points, height: float) -> Batch:
        return Batch(namespace, Shape.TRIANGLES, colour, (1, 1, 1), self._metres(corners, height))

    def _batch(
        self,
        namespace: str,
        shape: Shape,
        colour: str,
        size: Size,
        places: Points,
        height: float,
    ) -> Batch:
        x, y, z = (side * self._cell_size for side in size)
        return Batch(namespace, shape, colour, (x, y, z), self._metres(places, height))

    def _places(self, cells: ArrayLike) -> Points:
        rows, columns = np.divmod(np.asarray(cells, dtype=int), self._floor.width)
        return np.column_stack((columns, rows)).astype(float)

    def _metres(self, places: Points, height: float) -> Points:
        points = np.empty((len(places), 3))
        points[:, 0] = places[:, 0] + 0.5
        points[:, 1] = self._floor.height - 0.5 - places[:, 1]
        points[:, 2] = height
        return points * self._cell_size


class Looks(NamedTuple):
    """What changes with a robot's reports, but not between them."""

    activities: NDArray[np.int_]
    loads: NDArray[np.int_]
    """The demand level of each robot's shelf; -1 for none."""
    charges: NDArray[np.float64]


def _stretches(cells: Sequence[int]) -> list[int]:
    """Both ends of each straight stretch."""
    ends: list[int] = []
    step = 0
    for source, target in pairwise(cells):
        if source == target:
            continue
        if target - source == step:
            ends[-1] = target
        else:
            ends += (source, target)
            step = target - source
    return ends
