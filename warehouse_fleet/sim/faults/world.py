"""Where bodies and shelves truly are, whatever the records say, and the rules they must keep."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.robots.simulated import SimulatedDriver


class Violation(Exception):
    """The fleet has broken a promise. The text starts with the kind of promise and a colon."""


class World:
    def __init__(self, floor: Floor, shelves: Mapping[str, int]) -> None:
        self.floor = floor
        self.standing = {cell: shelf for shelf, cell in shelves.items()}
        self.bodies: dict[str, SimulatedDriver] = {}
        """The robots on the floor, running or not."""
        self.inside = set(shelves)
        """The shelves that must be standing or carried."""
        self.received: list[str] = []
        self.delivered: list[str] = []
        self.handled: set[str] = set()
        """Shelves that a person has moved."""
        self._seen: dict[str, tuple[tuple[int, ...], str]] = {}

    def put_robot(self, robot: str, body: SimulatedDriver) -> None:
        self.bodies[robot] = body
        self._seen[robot] = body.footprint, body.load

    def take_robot(self, robot: str) -> SimulatedDriver:
        body = self.bodies.pop(robot)
        if body.load:
            self.inside.remove(body.load)
            self.handled.add(body.load)
        return body

    def put_shelf(self, shelf: str, cell: int) -> None:
        self.standing[cell] = shelf
        self.inside.add(shelf)

    def take_shelf(self, cell: int) -> str:
        shelf = self.standing.pop(cell)
        self.inside.remove(shelf)
        self.handled.add(shelf)
        return shelf

    def covered(self) -> set[int]:
        return {cell for body in self.bodies.values() for cell in body.footprint}

    def is_connected(self, shelves: Iterable[int]) -> bool:
        """The thesis's definition 2.1."""
        neighbours, taken = self.floor.neighbours, set(shelves)
        reached, frontier = {self.floor.pickers[0]}, [self.floor.pickers[0]]
        while frontier:
            for cell in neighbours[frontier.pop()]:
                if cell not in reached:
                    reached.add(cell)
                    if cell not in taken:
                        frontier.append(cell)
        return len(reached) == self.floor.drivable.sum()

    def judge(self) -> None:
        """Check all that has happened since the last call, in which no robot passed two cells."""
        swept: dict[int, str] = {}
        changed = []
        for robot, body in self.bodies.items():
            footprint, load = self._seen[robot]
            self._seen[robot] = body.footprint, body.load
            for cell in (*footprint, *body.footprint):
                if swept.setdefault(cell, robot) != robot:
                    where = self.floor.label(cell)
                    raise Violation(f"collision: robots {swept[cell]} and {robot} on {where}")
                if body.load and cell in self.standing:
                    where = f"{self.standing[cell]} on {self.floor.label(cell)}"
                    raise Violation(f"collision: loaded robot {robot} hit shelf {where}")
            if load != body.load:
                changed.append((robot, body, load))
        for robot, body, load in changed:
            self._judge_handover(robot, body, load)
        if changed:
            loads = [body.load for body in self.bodies.values() if body.load]
            found = sorted([*self.standing.values(), *loads])
            if found != sorted(self.inside):
                wrong = {s for s in found if found.count(s) > 1} | (self.inside ^ set(found))
                raise Violation(f"shelves: {', '.join(sorted(wrong))} lost or doubled")

    def _judge_handover(self, robot: str, body: SimulatedDriver, before: str) -> None:
        cell, where = body.true_cell, self.floor.label(body.true_cell)
        if cell in self.floor.pickers and body.load:
            if body.load in self.inside:
                raise Violation(f"shelves: robot {robot} received a second {body.load}")
            self.inside.add(body.load)
            self.received.append(body.load)
        elif cell in self.floor.pickers:
            self.inside.remove(before)
            self.delivered.append(before)
        elif before and not self.floor.storable[cell]:
            raise Violation(f"layout: robot {robot} set {before} down on {where}, which is no slot")
        elif before and not self.is_connected(self.standing):
            raise Violation(f"layout: robot {robot} cut the warehouse with {before} on {where}")
