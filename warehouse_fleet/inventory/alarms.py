"""What the operator should know."""

from __future__ import annotations

import logging

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.messages import Alarm, Fault

NOTICE_SECONDS = 600.0
MAX_NOTICES = 100

_log = logging.getLogger(__name__)


class Notices:
    """Corrections to the records. Each is logged, and shown as an alarm for a while."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, str]] = {}

    def add(self, subject: str, text: str, now: float) -> None:
        _log.warning("%s", text)
        self.clear(subject)
        self._latest[subject] = now, text
        if len(self._latest) > MAX_NOTICES:
            self.clear(next(iter(self._latest)))

    def clear(self, subject: str) -> None:
        self._latest.pop(subject, None)

    def current(self, now: float) -> dict[str, str]:
        return {
            subject: text
            for subject, (time, text) in self._latest.items()
            if now - time < NOTICE_SECONDS
        }


def gather_alarms(desk: Desk, notices: Notices, silence_seconds: float, now: float) -> list[Alarm]:
    """The leading planner's alarms, then the manager's own on other subjects."""
    fleet, texts = desk.fleet, notices.current(now)
    planner_is_heard = fleet.status_time is not None and now - fleet.status_time <= silence_seconds
    alarms = list(fleet.status.alarms) if fleet.status and planner_is_heard else []
    covered = {alarm.subject for alarm in alarms}
    own = []
    if fleet.status_time is not None and not planner_is_heard:
        own.append(Alarm("planner", "the planner is silent"))
    own += [Alarm(r, f"robot {r} has not reported yet") for r in sorted(fleet.controls.awaited)]
    own += [Alarm(r, f"robot {r} is silent", True) for r in sorted(fleet.controls.silent)]
    for robot, state in fleet.states.items():
        if state.fault:
            where = "" if state.cell == NO_CELL else f" at {desk.floor.label(state.cell)}"
            fault = Fault(state.fault).name.lower().replace("_", " ")
            text = f"robot {robot}{where}: {fault}" + (state.detail and f" ({state.detail})")
            own.append(Alarm(robot, text, state.fault == Fault.OUT_OF_SERVICE))
    alarms += [alarm for alarm in own if alarm.subject not in covered]
    for shelf in desk.shelves.missing:
        alarms.append(Alarm(shelf, texts.pop(shelf, f"shelf {shelf} is missing"), True))
    return alarms + [Alarm(subject, text) for subject, text in texts.items()]
