"""The lift of a base, asked through a service that may fail, or not answer."""

from __future__ import annotations

import math
from typing import NamedTuple

from warehouse_fleet.files import printable
from warehouse_fleet.messages import Action, Fault, Step
from warehouse_fleet.robots.diffdrive.signals import LiftAction, LiftAnswer, LiftRequest
from warehouse_fleet.site.settings import Site


class Outcome(NamedTuple):
    fault: Fault = Fault.NONE
    detail: str = ""


class Lift:
    def __init__(self, site: Site) -> None:
        self.answer: LiftAnswer | None = None
        """The newest word on the load. None from a request until its answer."""
        self.overdue = False
        self._timeout = site.diffdrive.lift_timeout_seconds
        self._repeat_seconds = site.link.heartbeat_seconds
        self._request = LiftRequest(0, LiftAction.REPORT)
        self._unsent: LiftRequest | None = None
        self._asked = -math.inf
        self._step: Step | None = None
        self._wrong_shelf = ""

    def start(self, step: Step, now: float) -> None:
        self._step, self._wrong_shelf = step, ""
        self._ask(LiftAction[step.action.name], step.shelf, now)

    def poll(self, now: float) -> None:
        if now - self._asked >= self._repeat_seconds and self.answer is not None:
            self._ask(LiftAction.REPORT, "", now, forget=False)

    def take_request(self) -> LiftRequest | None:
        request, self._unsent = self._unsent, None
        return request

    def hear(self, number: int, answer: LiftAnswer) -> None:
        """A late answer to an earlier request is ignored, unless both only ask for a report."""
        if number == self._request.number:
            self.answer = answer._replace(
                shelf=printable(answer.shelf[:200]), message=printable(answer.message[:200])
            )
            self.overdue = False

    def advance(self, now: float) -> Outcome | None:
        """The outcome of the step that was started, once there is one."""
        answer, step = self.answer, self._step
        if answer is None:
            reporting = self._request.action == LiftAction.REPORT
            if now - self._asked >= (self._repeat_seconds if reporting else self._timeout):
                self.overdue |= not reporting
                self._ask(LiftAction.REPORT, "", now)
            return None
        if step is None:
            return None
        if step.action == Action.LIFT and answer.shelf not in ("", step.shelf):
            self._wrong_shelf = self._wrong_shelf or answer.shelf
            if answer.loaded and self._request.action != LiftAction.DROP:
                self._ask(LiftAction.DROP, answer.shelf, now)
                return None
        self._step = None
        return self._judge(step, answer)

    def _judge(self, step: Step, answer: LiftAnswer) -> Outcome:
        taking = step.action in (Action.LIFT, Action.RECEIVE)
        if self._wrong_shelf:
            return Outcome(Fault.WRONG_SHELF, self._wrong_shelf)
        if answer.loaded == taking:
            return Outcome()
        if self._request.action == LiftAction.LIFT and answer.success:
            return Outcome(Fault.NO_SHELF)
        fault = Fault.LIFT_FAILED if taking else Fault.DROP_FAILED
        return Outcome(fault, answer.message or "the load is unchanged")

    def _ask(self, action: LiftAction, shelf: str, now: float, forget: bool = True) -> None:
        last = self._request
        repeated = action == last.action == LiftAction.REPORT
        self._request = self._unsent = LiftRequest(last.number + (not repeated), action, shelf)
        self._asked = now
        if forget:
            self.answer = None
