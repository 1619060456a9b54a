"""What passes between the driver and a base. Metres, radians anticlockwise, and seconds."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple


class PlanePose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def then(self, move: PlanePose) -> PlanePose:
        """The pose after a move that is given in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return PlanePose(
            self.x + move.x * cos - move.y * sin,
            self.y + move.x * sin + move.y * cos,
            math.remainder(self.yaw + move.yaw, math.tau),
        )

    def to(self, other: PlanePose) -> PlanePose:
        """The other pose as seen from this one."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        dx, dy = other.x - self.x, other.y - self.y
        turn = math.remainder(other.yaw - self.yaw, math.tau)
        return PlanePose(dx * cos + dy * sin, dy * cos - dx * sin, turn)

    def rolled(self, distance: float, turn: float) -> PlanePose:
        """The pose after a short arc."""
        half = turn / 2
        return self.then(PlanePose(distance * math.cos(half), distance * math.sin(half), turn))


class Velocity(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


class Odometry(NamedTuple):
    stamp: float
    """On the base's own clock, which need not agree with any other."""
    pose: PlanePose
    velocity: Velocity


class Sighting(NamedTuple):
    stamp: float
    code: str
    offset: PlanePose
    """The code's centre and direction mark, as seen from the robot."""


class LiftAction(IntEnum):
    REPORT = 0
    LIFT = 1
    DROP = 2
    RECEIVE = 3
    DELIVER = 4


class LiftRequest(NamedTuple):
    number: int
    action: LiftAction
    shelf: str = ""


class LiftAnswer(NamedTuple):
    success: bool
    loaded: bool
    shelf: str = ""
    message: str = ""


MARK_HEADING = 3
"""A floor code's direction mark points to the top row of the floor."""
