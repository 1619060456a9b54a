"""One word for what a robot is doing, the same in every view."""

from __future__ import annotations

from enum import Enum

from warehouse_fleet.messages import Controls, Fault, RobotState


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
