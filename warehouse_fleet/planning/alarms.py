"""What the planner tells the operator."""

from __future__ import annotations

from collections.abc import Iterator

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import Alarm, Fault, RobotState
from warehouse_fleet.planning.member import Hindrance, Member
from warehouse_fleet.planning.roster import Roster

_SHOWN_SECONDS = 60.0
_FAULTS = {
    Fault.NONE: "restarted or left its route",
    Fault.UNEXPECTED_CODE: "read an unexpected code",
    Fault.NO_SHELF: "found no shelf",
    Fault.WRONG_SHELF: "found the wrong shelf",
    Fault.LIFT_FAILED: "failed to lift",
    Fault.DROP_FAILED: "failed to drop",
    Fault.ROUTE_LOST: "lost its route",
    Fault.OUT_OF_SERVICE: "is out of service",
}


class Alarms:
    def __init__(self, floor: Floor, roster: Roster) -> None:
        self._floor = floor
        self._roster = roster
        self._recent: dict[str, tuple[float, Alarm]] = {}

    def note_fault(self, state: RobotState, now: float) -> None:
        """A fault is shown for a while, even if the robot recovers at once."""
        if state.fault is not Fault.OUT_OF_SERVICE:
            self._recent[state.robot] = now + _SHOWN_SECONDS, self._fault_alarm(state, False)

    def current(self, now: float) -> tuple[Alarm, ...]:
        roster = self._roster
        if not (self._recent or roster.troubled or roster.controls.awaited):
            return ()
        self._recent = {robot: shown for robot, shown in self._recent.items() if shown[0] > now}
        alarms = [alarm for _, alarm in self._recent.values()]
        for member in roster.troubled:
            alarms.extend(self._about(member))
        if roster.controls.awaited:
            robots = ", ".join(sorted(roster.controls.awaited)[:10])
            alarms.append(Alarm("planner", f"nothing moves until these report or retire: {robots}"))
        return tuple(alarms)

    def _about(self, member: Member) -> Iterator[Alarm]:
        state, where = member.state, self._where(member.state)
        if member.out_of_service or state.cell == NO_CELL:
            yield self._fault_alarm(state, True)
        elif not member.joined and member.id in self._roster.controls.silent:
            yield Alarm(member.id, f"is silent {where}; its surroundings are closed", True)
        for hindrance in Hindrance:
            if hindrance in member.hindrances and hindrance is not Hindrance.AT_PICKER:
                yield Alarm(member.id, f"{hindrance.value} {where}", hindrance is Hindrance.SILENT)

    def _fault_alarm(self, state: RobotState, needs_person: bool) -> Alarm:
        detail = f": {state.detail}" if state.detail else ""
        text = f"{_FAULTS[state.fault]} {self._where(state)}{detail}"
        return Alarm(state.robot, text, needs_person)

    def _where(self, state: RobotState) -> str:
        return "off the map" if state.cell == NO_CELL else f"at {self._floor.label(state.cell)}"
