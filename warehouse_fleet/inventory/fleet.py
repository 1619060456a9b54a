"""The newest word from each robot and from the leading planner, and the fleet's controls."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, WALL
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import check_name
from warehouse_fleet.messages import Action, Controls, Fault, PlannerStatus, RobotState
from warehouse_fleet.site.fleet import MAX_ROBOTS
from warehouse_fleet.site.settings import Site

MAX_EPOCH = 2**31 - 2
MAX_DETAIL = 2000
STRAGGLER_SILENCES = 3
"""For this many times the silence limit, a message from a robot's last life may still arrive."""

_ACTIONS, _FAULTS = frozenset(Action), frozenset(Fault)
_log = logging.getLogger(__name__)


class Fleet:
    def __init__(self, site: Site, changes: Changes) -> None:
        self.states: dict[str, RobotState] = {}
        self.configured = frozenset(robot.id for robot in site.robots)
        self.controls = Controls(awaited=self.configured)
        self.status: PlannerStatus | None = None
        self.status_time: float | None = None
        self.rejected = 0
        self._symbols = site.floor.symbols
        self._silence = site.link.silence_seconds
        self._changes = changes
        self._heard: dict[str, float] = {}
        self._former_boots: dict[str, int] = {}
        self._next_roll_call = -math.inf
        self._complaints: dict[str, None] = {}

    def restore(self, states: Iterable[RobotState], controls: Controls) -> None:
        self.states.update((state.robot, state) for state in states)
        awaited = self.configured - self.states.keys() - controls.retired
        self.controls = controls._replace(awaited=awaited)

    def accept(self, state: RobotState, previous: RobotState | None, now: float) -> bool:
        """Record a state if it is sound and newer than the robot's last."""
        robot, controls = state.robot, self.controls
        if robot in controls.retired:
            return False
        try:
            self._check(state, previous)
        except (InputError, TypeError) as problem:
            self.reject(f"a state of robot {robot!r:.60}", problem)
            return False
        if previous is None:
            self.controls = controls._replace(awaited=controls.awaited - {robot})
        elif state.boot == previous.boot:
            if state.sequence <= previous.sequence:
                return False
        elif self._is_new_life(state, previous, now):
            self._former_boots[robot] = previous.boot
        else:
            return False
        if robot in controls.silent:
            self.controls = self.controls._replace(silent=controls.silent - {robot})
        if state.epoch > controls.epoch:
            self.controls = self.controls._replace(epoch=state.epoch, leader=0)
            self.status = None
        self.states[robot] = self._changes.robots[robot] = state
        self._heard[robot] = now
        return True

    def follow(self, status: PlannerStatus, now: float) -> bool:
        """Record a status if it is the newest of the planner that leads, or now takes the lead."""
        if not (0 <= status.epoch <= MAX_EPOCH and status.token > 0):
            self.reject("a planner's status", "its epoch or token is out of range")
            return False
        if status.epoch > self.controls.epoch:
            self.controls = self.controls._replace(epoch=status.epoch, leader=status.token)
        elif (status.epoch, status.token) != self.controls[:2] or (
            self.status and status.sequence < self.status.sequence
        ):
            return False
        self.status, self.status_time = status, now
        return True

    def call_roll(self, now: float) -> None:
        """Mark the robots that have fallen silent. Looks only when one could have."""
        if now < self._next_roll_call:
            return
        silent, oldest = [], now
        for robot in self.states:
            heard = self._heard.setdefault(robot, now)
            if now - heard > self._silence:
                silent.append(robot)
            elif heard < oldest:
                oldest = heard
        self._next_roll_call = oldest + self._silence
        if not self.controls.silent.issuperset(silent):
            self.controls = self.controls._replace(silent=frozenset(silent))

    def retire(self, robot: str) -> None:
        for table in (self.states, self._changes.robots, self._heard, self._former_boots):
            table.pop(robot, None)
        self._changes.retired.append(robot)
        controls = self.controls
        self.controls = controls._replace(
            retired=controls.retired | {robot},
            silent=controls.silent - {robot},
            awaited=controls.awaited - {robot},
        )

    def knows(self, robot: str) -> bool:
        return robot in self.states or robot in self.configured

    def reject(self, what: str, problem: object) -> None:
        """Count a bad message, and log it unless the same was said lately."""
        self.rejected += 1
        complaint = f"rejected {what}: {problem}"
        if complaint not in self._complaints:
            if len(self._complaints) >= 100:
                self._complaints.clear()
            self._complaints[complaint] = None
            _log.warning("%s", complaint)

    def _is_new_life(self, state: RobotState, previous: RobotState, now: float) -> bool:
        """A lower boot counts only after a silence: the robot's clock may have stepped back."""
        quiet = now - self._heard.setdefault(state.robot, now)
        if state.boot == self._former_boots.get(state.robot):
            return quiet > STRAGGLER_SILENCES * self._silence
        return state.boot > previous.boot or quiet > self._silence

    def _check(self, state: RobotState, previous: RobotState | None) -> None:
        if previous is None:
            check_name("robot", state.robot)
            if len(self.states) >= MAX_ROBOTS:
                raise InputError(f"the fleet has {MAX_ROBOTS} robots already")
        if state.load != "" and (previous is None or state.load != previous.load):
            check_name("shelf", state.load)
        cell = state.cell
        if cell != NO_CELL and not (0 <= cell < len(self._symbols) and self._symbols[cell] != WALL):
            raise InputError(f"cell {cell} is a wall or off the floor")
        if not 0.0 <= state.charge <= 1.0:
            raise InputError("its charge is not between 0 and 1")
        if not 0 <= state.heading <= 3:
            raise InputError(f"heading {state.heading} is not between 0 and 3")
        if state.action not in _ACTIONS or state.fault not in _FAULTS:
            raise InputError("its action or fault is unknown")
        counters = state.boot | state.sequence | state.session | state.revision | state.done
        if counters | state.job < 0 or not 0 <= state.epoch <= MAX_EPOCH:
            raise InputError("a counter is out of range")
        if len(state.detail) > MAX_DETAIL:
            raise InputError(f"its detail is longer than {MAX_DETAIL} characters")
