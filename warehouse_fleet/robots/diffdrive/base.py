"""A simulated base whose wheels are not the size that its odometry believes, and slip."""

from __future__ import annotations

import math
import random

from warehouse_fleet.floor.grid import CHARGER, NO_CELL
from warehouse_fleet.robots.diffdrive.signals import (
    MARK_HEADING,
    LiftAction,
    LiftAnswer,
    Odometry,
    PlanePose,
    Sighting,
    Velocity,
)
from warehouse_fleet.site.settings import RobotSettings, Site

STEP_SECONDS = 0.025
"""The physics, and the camera, run at 40 Hz."""
WATCHDOG_SECONDS = 0.5
"""The base stops when its commands do."""
TRACK = 0.6
"""In cells: the distance between the wheels."""
CAMERA_RADIUS = 0.08
"""In metres: how far from the turning centre a code is still read."""
CAMERA_NOISE = PlanePose(0.002, 0.002, 0.004)
SLIP_SECONDS, SLIP_SHARE, METRES_PER_SLIP = 0.1, 0.05, 10.0
"""Now and then one wheel loses this share of its grip for a moment."""


class SimulatedBase:
    """`error` is the share by which odometry misjudges distances and turns.

    The two wheels also differ by that share, so a base that believes it drives straight curves.
    """

    def __init__(self, site: Site, robot: RobotSettings, error: float = 0.02) -> None:
        self._site, self._frame, self._error = site, site.frame, error
        self._random = random.Random(f"base {site.seed} {robot.id}")
        scale, skew, track = (self._random.choice((-error, error)) for _ in range(3))
        self._wheel_sizes = 1 + scale - skew / 2, 1 + scale + skew / 2
        self._track = TRACK * site.motion.cell_size
        self._true_track = self._track * (1 + scale) * (1 + track)
        self.true_pose = PlanePose(*self._frame.centre(robot.start), self._frame.yaw(0))
        self.charge, self.charging = 1.0, False
        self.load = ""
        self._believed, self._velocity, self._wanted = PlanePose(), Velocity(), Velocity()
        self._clock, self._commanded = math.nan, -math.inf
        self._slipping_wheel, self._slip_ends = 0, -math.inf

    @property
    def odometry(self) -> Odometry:
        return Odometry(self._clock, self._believed, self._velocity)

    def command(self, velocity: Velocity, now: float) -> None:
        if all(map(math.isfinite, velocity)):
            self._wanted, self._commanded = velocity, now

    def advance(self, now: float) -> list[Sighting]:
        """Move until `now`, and return what the camera has read meanwhile."""
        if math.isnan(self._clock):
            self._clock = now
        sightings = []
        while self._clock + STEP_SECONDS <= now + 1e-9:
            self._clock += STEP_SECONDS
            self._roll()
            cell = self._frame.cell_at(*self.true_pose[:2])
            sighting = self._look(cell)
            if sighting is not None:
                sightings.append(sighting)
            self._run_battery(sighting is not None and self._site.floor.symbols[cell] == CHARGER)
        return sightings

    def lift_seconds(self, action: LiftAction) -> float:
        return 0.0 if action == LiftAction.REPORT else self._site.motion.lift_seconds

    def work_lift(self, action: LiftAction, shelf: str) -> LiftAnswer:
        """Call it after `lift_seconds`. The base finds whichever shelf it is asked for."""
        if action in (LiftAction.LIFT, LiftAction.RECEIVE):
            self.load = self.load or shelf
        elif action != LiftAction.REPORT:
            self.load = ""
        return LiftAnswer(True, bool(self.load), self.load)

    def _roll(self) -> None:
        fresh = self._clock - self._commanded <= WATCHDOG_SECONDS and self.charge > 0
        wanted = self._wanted if fresh else Velocity()
        # The motors have some more to give than the fleet plans with.
        linear_step = 1.5 * self._site.motion.acceleration * STEP_SECONDS
        steps = linear_step, 3 * linear_step / (self._track / 2)
        self._velocity = Velocity(
            *(
                max(rate - step, min(rate + step, target))
                for rate, target, step in zip(self._velocity, wanted, steps, strict=True)
            )
        )
        if self._velocity == (0, 0):
            return
        distance, turn = (rate * STEP_SECONDS for rate in self._velocity)
        self._believed = self._believed.rolled(distance, turn)
        wheels = [distance - turn * self._track / 2, distance + turn * self._track / 2]
        if self._error and self._random.random() < max(map(abs, wheels)) / METRES_PER_SLIP:
            self._slipping_wheel = self._random.randrange(2)
            self._slip_ends = self._clock + SLIP_SECONDS
        if self._clock < self._slip_ends:
            wheels[self._slipping_wheel] *= 1 - SLIP_SHARE
        left, right = (
            rolled * self._random.gauss(size, self._error)
            for rolled, size in zip(wheels, self._wheel_sizes, strict=True)
        )
        self.true_pose = self.true_pose.rolled(
            (left + right) / 2, (right - left) / self._true_track
        )

    def _look(self, cell: int) -> Sighting | None:
        if cell == NO_CELL or not self._site.floor.drivable[cell]:
            return None
        centre = self._frame.centre(cell)
        if math.dist(centre, self.true_pose[:2]) > CAMERA_RADIUS:
            return None
        seen = self.true_pose.to(PlanePose(*centre, self._frame.yaw(MARK_HEADING)))
        noisy = PlanePose(*map(self._random.gauss, seen, CAMERA_NOISE))
        return Sighting(self._clock, self._site.floor.code(cell), noisy)

    def _run_battery(self, on_charger: bool) -> None:
        battery = self._site.battery
        self.charging = on_charger and self._velocity == (0, 0)
        if self.charging:
            self.charge = min(1.0, self.charge + battery.charge_per_second * STEP_SECONDS)
        elif self._site.floor.chargers:
            cells = abs(self._velocity.linear) * STEP_SECONDS / self._site.motion.cell_size
            per_cell = battery.drain_per_loaded_cell if self.load else battery.drain_per_cell
            drain = cells * per_cell + battery.drain_per_second * STEP_SECONDS
            self.charge = max(0.0, self.charge - drain * battery.drain_factor)
