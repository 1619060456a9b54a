"""Builds a trace from the AGVs' own state messages, and from nothing that the fleet believes."""

from __future__ import annotations

import math
from collections import Counter
from pathlib import Path
from typing import Any

from warehouse_fleet.floor.grid import NO_CELL, PICKER
from warehouse_fleet.inventory.events import FloorEvent
from warehouse_fleet.sim.trace import Recorder
from warehouse_fleet.site import Site


class Witness:
    """A shelf is named after the load id under which an AGV first reported it.

    Beyond what a trace can show, it notes any cell that two AGVs are free to drive to at once.
    """

    def __init__(self, site: Site, trace: Path) -> None:
        self.counts: Counter[str] = Counter()
        self.violations: list[str] = []
        self.cells: dict[str, int] = {}
        self.loads: dict[str, str] = {}
        self.standing: dict[int, str] = {}
        self._floor, self._frame = site.floor, site.frame
        self._robots = {robot.serial_number or robot.id: robot.id for robot in site.robots}
        self._claims: dict[str, set[int]] = {}
        self._recorder = Recorder(site, {}, trace)

    def observe(self, state: dict[str, Any], now: float) -> None:
        floor, robot = self._floor, self._robots[state["serialNumber"]]
        cell, before = self._cell_under(state["agvPosition"]), self.cells.get(robot)
        if cell not in (NO_CELL, before):
            if before is not None and cell not in floor.neighbours[before]:
                self.violations.append(f"{robot} jumped to {floor.label(cell)}")
            self.cells[robot] = cell
            self._record(robot, "join" if before is None else "move", "", now)
        if robot in self.cells:
            self._check_claims(robot, state)
            self._note_load(robot, state.get("loads", []), now)

    def close(self) -> None:
        self._recorder.close()
        if self._recorder.trouble:
            self.violations.append(self._recorder.trouble)

    def _cell_under(self, position: dict[str, Any]) -> int:
        """An AGV is on a cell from when it reaches its middle until it reaches another's."""
        frame, point = self._frame, (position["x"], position["y"])
        cell = frame.cell_at(*point)
        return cell if math.dist(frame.centre(cell), point) <= frame.cell_size / 9 else NO_CELL

    def _check_claims(self, robot: str, state: dict[str, Any]) -> None:
        codes = (node["nodeId"] for node in state["nodeStates"] if node["released"])
        claims = {self.cells[robot], *map(self._floor.cell_of_code, codes)} - {NO_CELL}
        self._claims[robot] = claims
        for other, theirs in self._claims.items():
            if other != robot and (shared := claims & theirs):
                where = self._floor.label(min(shared))
                self.violations.append(f"{robot} and {other} may both drive to {where}")

    def _note_load(self, robot: str, loads: list[dict[str, Any]], now: float) -> None:
        cell = self.cells[robot]
        at_picker = self._floor.symbols[cell] == PICKER
        if loads and robot not in self.loads:
            shelf = self.loads[robot] = self.standing.pop(cell, loads[0]["loadId"])
            self._record(robot, "receive" if at_picker else "lift", shelf, now)
        elif not loads and robot in self.loads:
            shelf = self.loads.pop(robot)
            if not at_picker:
                self.standing[cell] = shelf
            self._record(robot, "deliver" if at_picker else "drop", shelf, now)

    def _record(self, robot: str, kind: str, shelf: str, now: float) -> None:
        self.counts[kind] += 1
        self._recorder.advance(now)
        self._recorder.record([FloorEvent(now, robot, kind, self.cells[robot], shelf)])
