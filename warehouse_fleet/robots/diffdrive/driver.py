"""Drives a differential-drive base from its odometry and the floor codes that it sees."""

from __future__ import annotations

import math

from warehouse_fleet.files import printable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Fault
from warehouse_fleet.robots.diffdrive.lift import Lift
from warehouse_fleet.robots.diffdrive.localiser import Localiser
from warehouse_fleet.robots.diffdrive.signals import PlanePose, Sighting, Velocity
from warehouse_fleet.robots.diffdrive.steering import Steering
from warehouse_fleet.robots.driver import Driver, Pose
from warehouse_fleet.robots.records import Records
from warehouse_fleet.site.settings import Site

ARRIVED = 0.01
"""In cells: how near the middle a run ends."""
PASSED = 0.02
"""In cells: how near the middle a move counts as finished."""
ON_CELL = 0.03
"""In cells: how near the middle the robot must rest to begin a session."""
ASTRAY = 0.4
"""In cells: a code that puts the robot this far from its reckoned place is unexpected."""
ALIGNED, ASKEW = 0.015, 0.06
"""In radians: a turn ends within the first, and a run starts only within the second."""
CAMERA_SECONDS = 0.3
"""A code counts as missed this long after the robot has reached its cell."""
STILL = Velocity(0.03, 0.08)


class DiffDriveDriver(Driver):
    """Feed `localiser`, `see`, `read_battery` and `lift`; send `velocity` after each `advance`."""

    reads_horizon = False

    def __init__(self, site: Site, robot_id: str, records: Records) -> None:
        super().__init__(site.floor)
        self.localiser, self.lift = Localiser(site), Lift(site)
        self._robot_id, self._records = robot_id, records
        self._frame, self._settings, self._link = site.frame, site.diffdrive, site.link
        self._size, self._period = site.motion.cell_size, 1 / site.diffdrive.control_hz
        self._steering = Steering(site.motion, self._period)
        self._lane = 0
        """The heading that the robot has, or is turning to."""
        self._running = self._turning = self._recalled = False
        self._stop_at: int | None = None
        """The step on which a run that was cut short ends."""
        self._first_advance = self._last_advance = math.nan
        self._failure = Fault.NONE, ""
        self._unseen, self._unseen_since = 0, 0.0
        """How many cells in a row were reached without their code."""
        self._last_seen = NO_CELL
        self._doubted = ""
        """An unexpected code that was seen on the move. No step counts until a good one is."""
        self._strayed = False
        self._load_trouble = ""

    @property
    def velocity(self) -> Velocity:
        return self._steering.velocity

    @property
    def pose(self) -> Pose | None:
        pose, frame = self.localiser.pose, self._frame
        if pose is None:
            return None
        linear, angular = self.localiser.velocity
        heading = (frame.rotation - pose.yaw) / (math.pi / 2) % 4
        return Pose(*frame.place(*pose[:2]), heading, linear / self._size, -angular / (math.pi / 2))

    def read_battery(self, share: float, charging: bool) -> None:
        self.charging = charging
        if math.isfinite(share):
            self.charge = min(1.0, max(0.0, share))

    def see(self, sighting: Sighting) -> None:
        localiser = self.localiser
        if not localiser.is_usable(sighting):
            return
        cell, code = self.floor.cell_of_code(sighting.code), printable(sighting.code[:200])
        located = localiser.pose is not None
        expected = (
            located
            and cell != NO_CELL
            and localiser.disagreement(sighting, cell) <= ASTRAY * self._size
        )
        if expected and self.cell != NO_CELL:
            localiser.correct(sighting, cell)
            self._last_seen, self._unseen, self._doubted = cell, 0, ""
            if not self._running and self._is_still and cell not in self._cells_of_run():
                self._find_itself(sighting, cell)  # It was pushed there.
        elif self._running or not self._is_still:
            if located and code:
                self._doubted = code
                self._fail(Fault.UNEXPECTED_CODE, code)
        elif cell != NO_CELL and (expected or code != self._doubted):
            self._find_itself(sighting, cell)
        elif code:
            # A misplaced code and a misplaced robot look alike, so a person has to say which.
            self.cell, self._strayed = NO_CELL, True
            self._failure = Fault.UNEXPECTED_CODE, code

    def _find_itself(self, sighting: Sighting, cell: int) -> None:
        """The robot rests on a code: it has started, or a person has set it down there."""
        self.localiser.correct(sighting, cell, afresh=True)
        if self.in_touch and cell != self.cell:
            self._fail(Fault.UNEXPECTED_CODE, self.floor.code(cell))
            self._strayed = True
        self.cell = self._last_seen = cell
        self._unseen, self._doubted, self._turning = 0, "", False
        assert self.localiser.pose is not None
        self.heading = self._lane = self._frame.heading(self.localiser.pose.yaw)

    def advance(self, now: float) -> None:
        if math.isnan(self._first_advance):
            self._first_advance = self._last_advance = now
        seconds = min(now - self._last_advance, 3 * self._period)
        self._last_advance = now
        self._work_lift(now)
        blind = self._blindness(now)
        if blind or self.cell == NO_CELL:
            self._running = self._turning = False
            self._steering.stop()
        else:
            self._drive(now, seconds)
        trouble = blind or self._trouble(now)
        if not self.in_touch:
            self._wake(bool(trouble), now)
        elif trouble:
            self._fail(Fault.ROUTE_LOST, f"it stopped because {trouble}")
        if not (self._running or self._turning) and (blind or self._is_still):
            self._stand(now, blind, trouble)

    @property
    def _is_still(self) -> bool:
        linear, angular = self.localiser.velocity
        return abs(linear) <= STILL.linear and abs(angular) <= STILL.angular

    def _fail(self, fault: Fault, detail: str) -> None:
        if not self._failure[0]:
            self._failure = fault, detail

    def _blindness(self, now: float) -> str:
        """Why the robot cannot even be steered to a stop."""
        if now - self.localiser.heard > self._settings.stale_seconds:
            return "its odometry is stale"
        if self.localiser.pose is None:
            return "it does not know its place: put it on a floor code"
        if self.cell != NO_CELL and not self._turning:
            offset = abs(self._in_lane(now).y)
            if offset > self._settings.lane_tolerance:
                return "it has left its lane: put it on a floor code"
        return ""

    def _trouble(self, now: float) -> str:
        if self._misses_codes(now):
            return "it has missed floor codes: put it on one"
        if self.lift.overdue or (self.lift.answer is None and not self._recalled):
            return "its lift does not answer"
        return self._load_trouble

    def _misses_codes(self, now: float) -> bool:
        too_many = self._unseen > self._settings.missed_codes
        return too_many and now - self._unseen_since > CAMERA_SECONDS

    def _wake(self, troubled: bool, now: float) -> None:
        """The robot is silent until it rests and all is known, or it is clear that it won't be."""
        waited = now - self._first_advance > self._link.silence_seconds
        ready = self._recalled and not troubled and self._is_still
        self.in_touch = ready or (waited and troubled and not self._records.behind)
        stored = self._records.robots.get(self._robot_id)
        if self.in_touch and not self._recalled and stored is not None:
            self.load = stored.load
        if self.in_touch and self.localiser.pose is None and stored is not None:
            self.cell = stored.cell

    def _stand(self, now: float, blind: str, trouble: str) -> None:
        if self.resetting and not blind and self._recalled and self.lift.answer is not None:
            if self.cell == NO_CELL:
                self.finish_reset()
            elif self._is_on_cell(now):
                self.finish_reset()
                self._failure, self._strayed = (Fault.NONE, ""), False
        self.fault, self.detail = (Fault.OUT_OF_SERVICE, trouble) if trouble else self._failure

    def _is_on_cell(self, now: float) -> bool:
        return abs(self._in_lane(now).x) <= ON_CELL * self._size

    def _work_lift(self, now: float) -> None:
        outcome = self.lift.advance(now)
        if outcome is not None and outcome.fault:
            self._fail(*outcome)
        elif outcome is not None:
            step = self.step(self.done + 1)
            self.load = step.shelf if step.action in (Action.RECEIVE, Action.LIFT) else ""
            self.done += 1
        answer = self.lift.answer
        if answer is None:
            return
        if not self._recalled and not self._records.behind and self.cell != NO_CELL:
            self._recall(answer.loaded, answer.shelf)
        if self._recalled and answer.loaded != bool(self.load):
            aboard = self._records.shelf_aboard(self._robot_id)
            if self._load_trouble and answer.loaded == bool(aboard):
                self.load = aboard  # An operator has corrected the records.
            self._load_trouble = (
                "it carries a load that the fleet did not give it"
                if answer.loaded
                else f"it should carry {self.load} and reports no load"
            )
            self.lift.poll(now)
        else:
            self._load_trouble = ""

    def _recall(self, loaded: bool, shelf: str) -> None:
        """A lift may have ended while no driver ran, but only on the cell that was stored."""
        self._recalled = True
        stored = self._records.robots.get(self._robot_id)
        self.load = stored.load if stored else ""
        if stored is not None and stored.cell == self.cell and loaded != bool(self.load):
            self.load = (shelf or self._records.shelf_on(self.cell)) if loaded else ""

    def _in_lane(self, now: float) -> PlanePose:
        """The pose from the middle of `cell`, with the time since the last odometry made up."""
        pose, age = self.localiser.pose, now - self.localiser.heard
        assert pose is not None
        pose = pose.rolled(*(rate * age for rate in self.velocity))
        return PlanePose(*self._frame.centre(self.cell), self._frame.yaw(self._lane)).to(pose)

    def _cells_of_run(self) -> list[int]:
        """`cell`, and the released cells straight ahead of it."""
        cells = [self.cell]
        for step in () if self._strayed else self.released_steps:
            if step.action != Action.MOVE or self.floor.heading(cells[-1], step.cell) != self._lane:
                break
            cells.append(step.cell)
        return cells

    def _drive(self, now: float, seconds: float) -> None:
        pose, steering = self._in_lane(now), self._steering
        if self._turning:
            steering.turn(pose, seconds)
            if abs(pose.yaw) <= ALIGNED and abs(steering.velocity.angular) <= STILL.angular:
                self._turning, self.heading = False, self._lane
                steering.stop()
            return
        ahead = self._cells_of_run()[1:]
        while ahead and pose.x >= (1 - PASSED) * self._size and not self._doubted:
            self._arrive(ahead.pop(0), now)
            pose = pose._replace(x=pose.x - self._size)
        stopping = bool(self.route.hold or self.resetting or self._failure[0])
        cells = len(ahead)
        if not (stopping and self._running):
            self._stop_at = None
        elif self._stop_at is None:
            reach = (pose.x + steering.braking_distance) / self._size
            margin = PASSED if self.velocity.linear else self._settings.lane_tolerance / self._size
            self._stop_at = self.done + max(0, math.ceil(reach - margin))
        if self._stop_at is not None:
            cells = min(cells, max(0, self._stop_at - self.done))
        if self._running:
            goal = pose._replace(x=pose.x - cells * self._size)
            steering.run(goal, self.localiser.drift, seconds)
            if (
                abs(goal.x) <= ARRIVED * self._size
                and abs(self.velocity.linear) <= 2 * STILL.linear
            ):
                self._running = False
                steering.stop()
        elif self.resetting and not self._is_on_cell(now):
            # In a pause, whoever set the robot down off its mark may still stand beside it.
            self._running = self._is_still and not (self._doubted or self._records.controls.paused)
        elif not stopping and self.released_steps and self.lift.answer is not None:
            self._begin_step(pose, now)

    def _arrive(self, cell: int, now: float) -> None:
        self.cell = cell
        self.done += 1
        if self._last_seen != cell:
            if self._unseen <= self._settings.missed_codes:
                self._unseen_since = now
            self._unseen += 1

    def _begin_step(self, pose: PlanePose, now: float) -> None:
        step = self.released_steps[0]
        if step.action in (Action.PRESENT, Action.GOAL):
            self.done += 1
        elif step.action != Action.MOVE:
            if self._is_still:
                self.lift.start(step, now)
        else:
            lane = self.floor.heading(self.cell, step.cell)
            self._turning = lane != self._lane or abs(pose.yaw) > ASKEW
            self._running, self._lane = not self._turning, lane
