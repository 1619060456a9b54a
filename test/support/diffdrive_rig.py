"""Differential-drive drivers on simulated bases, in simulated time, with late messages."""

import math
from collections import deque
from dataclasses import replace

from support.driver_benches import Script

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.robots.diffdrive.base import STEP_SECONDS, SimulatedBase
from warehouse_fleet.robots.diffdrive.driver import DiffDriveDriver
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.records import Records
from warehouse_fleet.site.settings import MotionSettings, RobotSettings, Site

CAMERA_DELAY = 0.1


class Robot:
    def __init__(self, site, settings, records, error):
        self.base = SimulatedBase(site, settings, error)
        self.odometry_works = self.lift_answers = True
        self.camera = lambda sighting: sighting
        self.work_lift = self.base.work_lift
        self._site, self._id, self._records = site, settings.id, records
        self._boot = 0
        self._images, self._calls = deque(), deque()
        self.restart_driver()

    def restart_driver(self):
        self._boot += 1
        site = self._site
        self.driver = DiffDriveDriver(site, self._id, self._records)
        self.follower = Follower(self._id, site.floor, self.driver, self._boot, site.link)

    def sense(self, now):
        self._images.extend(filter(None, map(self.camera, self.base.advance(now))))
        if self.odometry_works:
            self.driver.localiser.add_odometry(self.base.odometry, now)
        while self._images and self._images[0].stamp + CAMERA_DELAY <= now:
            self.driver.see(self._images.popleft())
        while self._calls and self._calls[0][0] <= now:
            _, caller, (number, action, shelf) = self._calls.popleft()
            answer = self.work_lift(action, shelf)
            if self.lift_answers:
                caller.lift.hear(number, answer)
        self.driver.read_battery(self.base.charge, self.base.charging)

    def control(self, now):
        states = self.follower.advance(now)
        self.base.command(self.driver.velocity, now)
        if request := self.driver.lift.take_request():
            free = max(now, self._calls[-1][0]) if self._calls else now
            self._calls.append(
                (free + self.base.lift_seconds(request.action), self.driver, request)
            )
        return states


class DiffDriveRig:
    def __init__(self, site, commander, error=0.02):
        self.site, self.commander, self._records = site, commander, Records()
        self.robots = {r.id: Robot(site, r, self._records, error) for r in site.robots}
        self.now, self.reports = 0.0, []
        self._steps = 0
        self.watch = lambda: None

    def run_until(self, condition, seconds=60):
        deadline = self.now + seconds
        steps_per_control = round(1 / self.site.diffdrive.control_hz / STEP_SECONDS)
        while not condition():
            assert self.now < deadline, f"timed out; the last reports: {self.reports[-4:]}"
            self._steps += 1
            now = self.now = self._steps * STEP_SECONDS
            for robot in self.robots.values():
                robot.sense(now)
            self.watch()
            if self._steps % steps_per_control == 0:
                states = [s for robot in self.robots.values() for s in robot.control(now)]
                self.reports += states
                for command in self.commander.exchange(states, self._records, now):
                    self.robots[command.robot].follower.command(command, now)

    def run(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end, seconds + 1)


class OneBase(DiffDriveRig):
    """One robot on cell 0 of a 10 by 3 floor, facing east, in a confirmed session."""

    def __init__(self, error=0.02, **changes):
        robot = RobotSettings("r", 0, "diffdrive")
        site = Site(Floor(("." * 10,) * 3), (robot,), motion=MotionSettings("kiva"))
        super().__init__(replace(site, **changes), Script(), error)
        self.robot, self.script = self.robots["r"], self.commander
        self.base = self.robot.base
        self.run_until(lambda: self.state)
        self.new_session()

    @property
    def state(self):
        return self.script.state

    @property
    def place(self):
        """The true column and row."""
        return self.site.frame.place(*self.base.true_pose[:2])

    @property
    def is_still(self):
        return self.base.odometry.velocity == (0, 0)

    def distance_to(self, cell):
        return math.dist(self.base.true_pose[:2], self.site.frame.centre(cell))

    def new_session(self):
        self.script.new_session()
        self.run_until(lambda: self.script.confirmed)
