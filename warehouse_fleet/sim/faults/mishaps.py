"""What goes wrong, and what the operator then does, as the operations page tells them to.

Each is a story: a generator that yields to let a step pass.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Ask, RequestKind
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.sim.faults.clients import Clients
from warehouse_fleet.sim.faults.processes import Processes

Story = Iterator[None]

_ROBOT_FAULTS = (
    "stall",
    "slow",
    "out-of-service",
    "unexpected-code",
    "lift-failed",
    "drop-failed",
    "route-lost",
)


class Mishaps:
    def __init__(self, fleet: Processes, clients: Clients) -> None:
        self._fleet, self._world, self._clients = fleet, fleet.world, clients
        self._chance = random.Random(f"mishaps {fleet.site.seed}")
        self._claimed: set[str] = set()
        self._added = 0
        self.stories: dict[str, Callable[[], Story]] = {
            "manager restart": self.restart_manager,
            "planner restart": self.restart_planner,
            "second planner": self.start_second_planner,
            "robot restart": self.restart_robot,
            "silent robot": self.silence_robot,
            "robot rejoins elsewhere": self.carry_robot,
            "robot pushed": self.push_robot,
            "robot retired": self.retire_robot,
            "robot added": self.add_robot,
            "no shelf": self.remove_shelf,
            "wrong shelf": self.swap_shelves,
            "closed cells": self.close_cells,
            "person": self.walk_person,
            "pause": self.pause,
        }
        for fault in _ROBOT_FAULTS:
            self.stories[fault] = lambda fault=fault: self.inject(fault)  # type: ignore[misc]

    # Clients

    def request(self) -> Story:
        manager = yield from self._manager()
        request = self._clients.ask(manager, self._clients.random_ask(manager))
        if request and self._chance.random() < 0.3:
            yield from self._wait(0, 10)
            self._clients.retry((yield from self._manager()), request)
        if request and self._chance.random() < 0.25:
            yield from self._wait(0, 30)
            (yield from self._manager()).cancel(request, self._fleet.now)

    # Processes

    def restart_manager(self) -> Story:
        fleet = self._fleet
        yield from self._manager()
        if self._chance.random() < 0.5:
            fleet.kill_manager()
        else:
            fleet.dies_uncommitted = True
            yield
        yield from self._wait(0, 8)
        if fleet.manager is None:
            self._clients.reconnect(fleet.start_manager())

    def restart_planner(self) -> Story:
        planners = self._fleet.planners
        yield from self._until(lambda: bool(planners))
        dead = planners.pop(self._chance.randrange(len(planners)))
        yield from self._wait(0, 8)
        self._fleet.start_planner(dead.inbox)

    def start_second_planner(self) -> Story:
        """The old one may not hear of it for a while, and goes on commanding."""
        old = list(self._fleet.planners)
        self._fleet.start_planner()
        for process in old:
            process.deaf = self._chance.random() < 0.7
        yield from self._wait(1, 10)
        for process in old:
            process.deaf = False

    def restart_robot(self) -> Story:
        with self._claim((yield from self._free_robot())) as robot:
            self._fleet.kill_robot(robot)
            yield from self._wait(0, 12)
            self._fleet.start_robot(robot, self._world.bodies[robot].body)

    # Robots

    def inject(self, fault: str) -> Story:
        robot = yield from self._free_robot()
        self._world.bodies[robot].inject(fault, self._fleet.now, self._chance.uniform(2, 30))

    def silence_robot(self) -> Story:
        with self._claim((yield from self._free_robot())) as robot:
            self._fleet.cut_off.add(robot)
            yield from self._wait(2, 30)
            self._fleet.cut_off.remove(robot)

    def carry_robot(self) -> Story:
        fleet = self._fleet
        with self._claim((yield from self._free_robot())) as robot:
            yield from self._break_down(robot)
            yield from self._wait(0, 12)
            yield from self._enter_floor()
            body = self._world.bodies[robot].body
            fleet.cut_off.remove(robot)
            yield from self._set_down(robot, body.load)
            yield from self._leave_floor()

    def push_robot(self) -> Story:
        """It keeps running, and finds itself on a code that it did not expect."""
        with self._claim((yield from self._free_robot())) as robot:
            yield from self._enter_floor()
            yield from self._until_reported(robot)
            body = self._world.bodies[robot]
            body.carry_to(self._empty_cell(body.load))
            self._world.put_robot(robot, body)
            yield from self._until_reported(robot)
            yield from self._leave_floor()

    def retire_robot(self) -> Story:
        fleet = self._fleet
        with self._claim((yield from self._free_robot())) as robot:
            yield from self._break_down(robot)
            yield from self._wait(0, 12)
            manager = yield from self._manager()
            shelf = self._world.take_robot(robot).load
            manager.retire(robot, fleet.now)
            fleet.cut_off.remove(robot)
            if shelf:
                yield from self._bring_back(shelf)
            yield from self._wait(0, 20)
            yield from self._enter_floor()
            (yield from self._manager()).reinstate(robot)
            yield from self._set_down(robot, "")
            yield from self._leave_floor()

    def add_robot(self) -> Story:
        self._added += 1
        with self._claim(f"added{self._added}") as robot:
            yield from self._enter_floor()
            yield from self._set_down(robot, "")
            yield from self._leave_floor()

    # Shelves

    def remove_shelf(self) -> Story:
        yield from self._until(lambda: "shelves" not in self._claimed)
        with self._claim("shelves"):
            for cell in self._unattended_shelves(1):
                shelf = self._world.take_shelf(cell)
                yield from self._fetch_until(shelf, lambda m, s=shelf: _is_missing(m, s))  # type: ignore[misc]
                yield from self._bring_back(shelf)

    def swap_shelves(self) -> Story:
        world = self._world
        yield from self._until(lambda: "shelves" not in self._claimed)
        with self._claim("shelves"):
            if cells := self._unattended_shelves(2):
                shelves = [world.take_shelf(cell) for cell in cells]
                for shelf, cell in zip(shelves, reversed(cells), strict=True):
                    world.put_shelf(shelf, cell)
                for shelf in shelves:
                    yield from self._fetch_until(shelf, lambda m, s=shelf: self._is_known(m, s))  # type: ignore[misc]

    # The floor

    def close_cells(self) -> Story:
        cells = self._chance.sample(self._drivable(), self._chance.randint(1, 4))
        (yield from self._manager()).close_cells(cells)
        yield from self._wait(3, 30)
        (yield from self._manager()).open_cells(cells)

    def walk_person(self) -> Story:
        cell = self._chance.choice(self._drivable())
        for _ in range(self._chance.randint(2, 12)):
            (yield from self._manager()).set_people([cell])
            yield from self._wait(1, 3)
            cell = self._chance.choice(self._world.floor.neighbours[cell])
        (yield from self._manager()).set_people([])

    def pause(self) -> Story:
        yield from self._start_pause()
        yield from self._wait(0, 10)
        yield from self._leave_floor()

    # Parts of stories

    def _wait(self, shortest: float, longest: float) -> Story:
        end = self._fleet.now + self._chance.uniform(shortest, longest)
        yield from self._until(lambda: self._fleet.now >= end)

    @staticmethod
    def _until(condition: Callable[[], bool]) -> Story:
        while not condition():
            yield

    def _manager(self) -> Generator[None, None, ItemManager]:
        while self._fleet.manager is None:
            yield
        return self._fleet.manager

    @contextmanager
    def _claim(self, subject: str) -> Iterator[str]:
        """Keep other stories off a robot, the shelves or the pause button."""
        self._claimed.add(subject)
        yield subject
        self._claimed.remove(subject)

    def _free_robot(self) -> Generator[None, None, str]:
        while not (robots := [r for r in self._fleet.followers if r not in self._claimed]):
            yield
        return self._chance.choice(robots)

    def _drivable(self) -> list[int]:
        return self._world.floor.drivable.nonzero()[0].tolist()

    def _break_down(self, robot: str) -> Story:
        """The robot stops, is seen to have its true load, and then falls silent."""
        body = self._world.bodies[robot]
        body.inject("out-of-service", self._fleet.now)
        yield from self._until(lambda: body.at_rest)
        yield from self._until_reported(robot)
        self._fleet.kill_robot(robot)
        self._fleet.cut_off.add(robot)

    def _until_reported(self, robot: str) -> Story:
        body, boot = self._world.bodies[robot], self._fleet.followers[robot].boot
        while True:
            state = (yield from self._manager()).robots.get(robot)
            if state and (state.boot, state.cell, state.load) == (boot, body.cell, body.load):
                return
            yield

    def _start_pause(self) -> Story:
        yield from self._until(lambda: "pause" not in self._claimed)
        self._claimed.add("pause")
        (yield from self._manager()).set_paused(True)

    def _enter_floor(self) -> Story:
        """Pause, and wait until every running robot has heard of it and stands."""
        fleet = self._fleet
        yield from self._start_pause()
        yield from self._until(lambda: all(map(self._is_held, fleet.followers)))

    def _is_held(self, robot: str) -> bool:
        fleet, command = self._fleet, self._fleet.newest_command.get(robot)
        paused_everywhere = all(
            p.heard.controls.paused or p.planner.superseded for p in fleet.planners
        )
        return (
            bool(command and command.hold and paused_everywhere)
            and self._world.bodies[robot].at_rest
        )

    def _leave_floor(self) -> Story:
        (yield from self._manager()).set_paused(False)
        self._claimed.remove("pause")

    def _empty_cell(self, load: str) -> int:
        barred = self._world.covered().union(self._world.standing if load else ())
        return self._chance.choice([cell for cell in self._drivable() if cell not in barred])

    def _set_down(self, robot: str, load: str) -> Story:
        body = Body(self._empty_cell(load), self._chance.randrange(4), load)
        self._fleet.start_robot(robot, body)
        yield from self._until_reported(robot)

    def _unattended_shelves(self, count: int) -> list[int]:
        cells = sorted(self._world.standing.keys() - self._world.covered())
        return self._chance.sample(cells, count) if len(cells) >= count else []

    def _is_known(self, manager: ItemManager, shelf: str) -> bool:
        record = manager.shelf(shelf)
        return not record or bool(record.robot) or self._world.standing.get(record.cell) == shelf

    def _fetch_until(self, shelf: str, condition: Callable[[ItemManager], bool]) -> Story:
        """Keep asking for a shelf, so that a robot finds out what has become of it."""
        request = ""
        while not condition(manager := (yield from self._manager())):
            if not request or request in self._clients.endings:
                request = self._clients.ask(manager, Ask(RequestKind.PRESENT, shelf))
            yield

    def _bring_back(self, shelf: str) -> Story:
        """A missing shelf is set down and reported, or written off and stored anew."""
        world = self._world
        yield from self._wait(0, 10)
        if self._chance.random() < 0.5:
            yield from self._enter_floor()
            manager = yield from self._manager()
            barred = world.covered().union(world.standing, (s.cell for s in manager.shelves()))
            cells = [c for c in self._drivable() if world.floor.storable[c] and c not in barred]
            self._chance.shuffle(cells)
            cell = next((c for c in cells if world.is_connected([c, *world.standing])), None)
            if cell is not None:
                world.put_shelf(shelf, cell)
                manager.locate(shelf, cell, self._fleet.now)
            yield from self._leave_floor()
        if shelf not in world.inside:
            manager = yield from self._manager()
            manager.write_off(shelf, self._fleet.now)
            self._clients.ask(manager, Ask(RequestKind.STORE, shelf))


def _is_missing(manager: ItemManager, shelf: str) -> bool:
    record = manager.shelf(shelf)
    return bool(record and record.missing)
