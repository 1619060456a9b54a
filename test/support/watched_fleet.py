"""The fault simulation's processes and judge, with a perfect network and a test for an operator."""

from dataclasses import replace

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.requests import Ask, RequestKind
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.sim.faults.processes import Processes
from warehouse_fleet.site.settings import (
    MotionSettings,
    RobotSettings,
    Site,
    StorageSettings,
)

PATIENCE_SECONDS = 600


class WatchedFleet(Processes):
    """Cells are given as `(x, y)`. Every step raises if the true floor breaks a rule."""

    def __init__(self, folder, rows, robots, shelves=None, model="unit", charges=None, **settings):
        floor = Floor(tuple(rows))
        self.cell = lambda place: floor.cell(*place)
        site = Site(
            floor,
            tuple(RobotSettings(robot, self.cell(place)) for robot, place in robots.items()),
            motion=MotionSettings(model),
            storage=StorageSettings("anarchy"),
        )
        cells = {shelf: self.cell(place) for shelf, place in (shelves or {}).items()}
        super().__init__(replace(site, **settings), cells, folder / "state.sqlite")
        self.start_manager()
        self.start_planner()
        for robot in site.robots:
            self.start_robot(robot.id, Body(robot.start, charge=(charges or {}).get(robot.id, 1.0)))
        self.run_until(lambda: all(state.session for state in self.manager.robots.values()))
        self.run_for(2)

    def ask(self, kind, shelf="", **fields):
        return self.manager.submit(Ask(RequestKind(kind), shelf, **fields), self.now).id

    def send(self, robot, place):
        return self.ask("errand", robot=robot, cell=self.cell(place))

    def request(self, request):
        return self.manager.request(request)

    def body(self, robot):
        return self.world.bodies[robot]

    def place(self, robot):
        return self.site.floor.xy(self.body(robot).true_cell)

    def alarm_subjects(self):
        return {alarm.subject for alarm in self.manager.alarms(self.now)}

    def run_for(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.step()

    def run_until(self, condition):
        """Returns the seconds that it took."""
        start = self.now
        while not condition():
            assert self.now - start < PATIENCE_SECONDS, self.manager and self.manager.requests()
            self.step()
        assert not self.rejections
        return self.now - start

    def finish(self, *requests):
        """Run until these have ended and no shelf is on a robot. Returns how they ended."""
        self.run_until(
            lambda: (
                all(self.request(request).ended for request in requests)
                and not any(body.load for body in self.world.bodies.values())
                and not any(state.load for state in self.manager.robots.values())
            )
        )
        return [self.request(request).state.value for request in requests]

    def records_are_true(self):
        return {s.cell: s.shelf for s in self.manager.shelves()} == self.world.standing
