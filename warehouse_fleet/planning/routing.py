"""Fits one robot's route into the timetable, moving idle robots out of its way."""

from __future__ import annotations

from collections.abc import Sequence

from warehouse_fleet._kernel.timetable import FOREVER, Route, Timetable
from warehouse_fleet.floor.grid import CHARGER, LANE, PICKER, Floor

Constraint = tuple[int, int, int]
"""A time, a cell, and for an edge constraint the cell moved from; else -1."""

_PUSH_DEPTH = 4
"""How long a chain of robots may be in which each moves aside for the one before."""
_ATTEMPTS = 3
_PATIENCE = 1500
_SEARCH_LIMIT = 60_000
_CONTRAFLOW_MOVES = 0.25
_REST_MOVES = {PICKER: 60, CHARGER: 40, LANE: 5}
"""How far a robot drives to avoid resting on such a cell."""


class Routing:
    """Every method leaves the timetable valid, or as it found it if it returns False."""

    def __init__(self, floor: Floor, timetable: Timetable, move: int) -> None:
        self._timetable = timetable
        rest_costs = [_REST_MOVES.get(symbol, 2) * move for symbol in floor.symbols]
        timetable.set_guidance(rest_costs, _CONTRAFLOW_MOVES * move)

    def search(
        self, robot: int, constraints: Sequence[Constraint] = (), deadline: int = FOREVER
    ) -> Route | None:
        """The best route through an open robot's stops, given all others and the constraints."""
        return self._timetable.find_route(
            robot, True, True, (), constraints, deadline, _PATIENCE, _SEARCH_LIMIT
        )

    def place(
        self, robot: int, to_stops: bool, depth: int = _PUSH_DEPTH, deadline: int = FOREVER
    ) -> bool:
        """Route an open robot through its stops, or merely to a place of rest."""
        timetable = self._timetable
        immovable: list[int] = []
        attempts = _ATTEMPTS if depth == _PUSH_DEPTH else 2 if depth else 1
        for attempts_left in reversed(range(attempts)):
            route = timetable.find_route(
                robot,
                to_stops,
                attempts_left > 0,
                immovable,
                (),
                deadline,
                _PATIENCE,
                _SEARCH_LIMIT,
            )
            if route is None:
                return False
            savepoint = timetable.savepoint()
            displaced = timetable.extend(robot, route)
            stuck = robot if displaced is None else self.move_aside(displaced, depth - 1)
            if stuck is None:
                return True
            timetable.roll_back(savepoint)
            immovable.append(stuck)
        return False

    def move_aside(self, robots: Sequence[int], depth: int = _PUSH_DEPTH - 1) -> int | None:
        """Find each robot a new place of rest after its stops; return one that has none.

        The caller must then roll back.
        """
        for robot in robots:
            self._timetable.cut(robot, True)
        return next((robot for robot in robots if not self.place(robot, False, depth)), None)
