"""The two manoeuvres: a turn on the spot, and a straight run that holds the lane."""

from __future__ import annotations

import math

from warehouse_fleet.robots.diffdrive.signals import PlanePose, Velocity
from warehouse_fleet.site.settings import MotionSettings

BRAKING_SHARE = 0.7
"""Stops are planned with this share of the acceleration; the rest absorbs slip and corrections."""
APPROACH_RATE = 4.0
"""Per second: how fast the last centimetres or degrees are closed."""
LANE_RATE = 2.5
"""Per second at top speed: how fast a drift from the lane dies away."""


class Steering:
    """Both manoeuvres take the robot's pose in the frame of its goal."""

    def __init__(self, motion: MotionSettings, period: float) -> None:
        self.velocity = Velocity()
        self._motion = motion
        # A quarter turn takes about `turn_seconds` if half of that is spent at the top rate.
        seconds = max(motion.turn_seconds, 10 * period)
        self._top_rate = math.pi / 2 / (0.75 * seconds)
        self._spin_up = self._top_rate / (0.25 * seconds)
        # Faster responses than these would make a slow control loop swing.
        self._approach_rate = min(APPROACH_RATE, 0.3 / period)
        self._lane_length = max(motion.cell_size / 3, motion.speed / min(LANE_RATE, 0.15 / period))

    @property
    def braking_distance(self) -> float:
        speed = max(0.0, self.velocity.linear)
        return speed * speed / (2 * BRAKING_SHARE * self._motion.acceleration)

    def run(self, pose: PlanePose, drift: float, seconds: float) -> None:
        motion = self._motion
        wanted = self._closing_speed(-pose.x, motion.speed, motion.acceleration)
        speed = _towards(self.velocity.linear, wanted, motion.acceleration * seconds)
        # Critically damped over distance, so that the path is the same at any speed.
        length = self._lane_length
        self.velocity = Velocity(
            speed, -speed * (drift + pose.y / length**2) - abs(speed) * 2 * pose.yaw / length
        )

    def turn(self, pose: PlanePose, seconds: float) -> None:
        wanted = self._closing_speed(-pose.yaw, self._top_rate, self._spin_up)
        self.velocity = Velocity(
            0.0, _towards(self.velocity.angular, wanted, self._spin_up * seconds)
        )

    def stop(self) -> None:
        """As hard as the base can."""
        self.velocity = Velocity()

    def _closing_speed(self, gap: float, top: float, acceleration: float) -> float:
        """A braking curve that joins an exponential approach, which it never has to outbrake."""
        braking, rate = BRAKING_SHARE * acceleration, self._approach_rate
        distance = abs(gap)
        if distance <= braking / rate**2:
            speed = rate * distance
        else:
            speed = math.sqrt(2 * braking * distance - (braking / rate) ** 2)
        return math.copysign(min(top, speed), gap)


def _towards(value: float, target: float, step: float) -> float:
    return max(value - step, min(value + step, target))
