"""What a robot is doing and where it is going, the same in every view."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from warehouse_fleet.messages import Controls, Fault, RobotState

Route = tuple[Sequence[int], int]
"""The cells from the one that the robot reported last, and how many of them it may drive."""


class Activity(Enum):
    EMPTY = "empty"
    LOADED = "loaded"
    CHARGING = "charging"
    FAULT = "fault"
    SILENT = "silent"

    @property
    def is_trouble(self) -> bool:
        return self in (Activity.FAULT, Activity.SILENT)


def activity_of(state: RobotState, controls: Controls) -> Activity:
    if state.robot in controls.silent:
        return Activity.SILENT
    if state.fault != Fault.NONE:
        return Activity.FAULT
    if state.charging:
        return Activity.CHARGING
    return Activity.LOADED if state.load else Activity.EMPTY
