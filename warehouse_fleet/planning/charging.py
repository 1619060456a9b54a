"""Decides whether a charge covers a task, and shares the chargers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action
from warehouse_fleet.planning.member import Member, Stop, Task
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.tasks import Tasks
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import Site

_MARGIN = 1.6
"""Covers detours, waiting and a battery that drains faster than its model."""
_TOP_UP_BELOW = 0.9
_FULL = 0.995


class Charging:
    def __init__(
        self, site: Site, timetable: Timetable, timing: Timing, roster: Roster, tasks: Tasks
    ) -> None:
        self._chargers = site.floor.chargers
        self._battery = site.battery
        self._tick_seconds = site.motion.tick_seconds
        self._timetable = timetable
        self._timing = timing
        self._roster = roster
        self._tasks = tasks
        self._users: dict[int, Member] = {}

    def covers(self, member: Member, task: Task) -> bool:
        return member.state.charge >= self._needed(task)

    def charge_for(self, member: Member, task: Task) -> bool:
        """Have a robot charge before a task that it cannot cover; False if that would not help."""
        needed, usual = self._needed(task), self._battery.charge_to
        level = needed if usual < needed <= _FULL else usual
        if not self._chargers or member.state.charge >= min(level, _FULL):
            return False
        member.awaited_charge = level
        return True

    def is_low(self, member: Member) -> bool:
        return bool(self._chargers) and member.state.charge < self._battery.charge_below

    def _needed(self, task: Task) -> float:
        """The charge that lasts for the task and the way to a charger after it."""
        battery = self._battery
        moves = task.moves
        if self._chargers:
            onward = self._timetable.distances_between([task.stops[-1].cell], self._chargers, False)
            # The nearest may be in use.
            moves += float(onward[np.isfinite(onward)].max(initial=0.0))
        ticks = moves + sum(stop.duration for stop in task.stops) / self._timing.move
        per_cell = battery.drain_per_loaded_cell if task.shelf else battery.drain_per_cell
        need = moves * per_cell + ticks * self._tick_seconds * battery.drain_per_second
        return battery.reserve + _MARGIN * need

    def handicap(self, member: Member) -> float:
        """The charging that a job would interrupt, in moves."""
        if member.task is None or member.task.charger == NO_CELL:
            return 0.0
        missing = max(self._battery.charge_to - member.state.charge, 0.0)
        return missing / self._battery.charge_per_second / self._tick_seconds

    def serve_the_needy(self, idle: Sequence[Member]) -> None:
        """End finished charges, then give chargers to the emptiest robots first."""
        if not self._chargers:
            return
        for member in idle:
            if member.state.charge >= member.awaited_charge:
                member.awaited_charge = 0.0
        self._review_users()
        needy = [member for member in idle if member.awaited_charge or self.is_low(member)]
        for member in sorted(needy, key=lambda member: member.state.charge):
            if not self._send(member, optional=False) and self._make_room_for(member):
                self._send(member, optional=False)

    def top_up(self, idle: Sequence[Member]) -> None:
        low = [member for member in idle if member.state.charge < _TOP_UP_BELOW]
        for member in sorted(low, key=lambda member: member.state.charge):
            if len(self._users) < len(self._chargers):
                self._send(member, optional=True)

    def _review_users(self) -> None:
        for charger, member in list(self._users.items()):
            task = member.task
            if task is None or task.charger != charger:
                del self._users[charger]
            elif not member.movable or member.acting:
                continue
            elif member.state.charge >= _FULL:
                self._dismiss(charger)
            elif not task.stops and self._timetable.last_step(member.index)[0] != charger:
                self._tasks.give(member, self._task(charger, task.optional))  # it was pushed off
            elif member.state.charge >= max(self._battery.charge_to, member.awaited_charge):
                task.optional, member.awaited_charge = True, 0.0
            elif self.is_low(member):
                task.optional = False

    def _make_room_for(self, needy: Member) -> bool:
        """Dismiss the fullest charging robot, if it is clearly better off."""
        battery = self._battery
        moves = self._timetable.distances_between([needy.state.cell], list(self._users), False)[0]
        users = [
            user
            for user, way in zip(self._users.values(), moves, strict=True)
            if user.movable and not user.acting and np.isfinite(way)
        ]
        fullest = max(users, key=lambda user: user.state.charge, default=None)
        if fullest is None or fullest.task is None:
            return False
        lead = 0.0 if fullest.task.optional else (battery.charge_to - battery.charge_below) / 2
        if fullest.state.charge < max(needy.state.charge + lead, battery.charge_below):
            return False
        self._dismiss(fullest.task.charger)
        return True

    def _dismiss(self, charger: int) -> None:
        member = self._users.pop(charger)
        member.awaited_charge = 0.0
        self._tasks.give(member, None)

    def _send(self, member: Member, optional: bool) -> bool:
        closed = self._roster.closed
        free = [cell for cell in self._chargers if cell not in self._users and cell not in closed]
        moves = self._timetable.distances_between([member.state.cell], free, False)[0]
        if not np.isfinite(moves).any():
            return False
        charger = free[int(moves.argmin())]
        self._users[charger] = member
        self._tasks.give(member, self._task(charger, optional))
        return True

    def _task(self, charger: int, optional: bool) -> Task:
        stop = Stop(charger, Action.GOAL, self._timing.duration(Action.GOAL), stays=True)
        return Task([stop], charger=charger, optional=optional)

    def users(self) -> list[Member]:
        return list(self._users.values())
