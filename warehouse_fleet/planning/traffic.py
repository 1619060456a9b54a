"""Keeps every robot on a route, within each round's budget of work."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from warehouse_fleet._kernel.timetable import FOREVER, Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.planning.joint import JointPlanning
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.member import Member
from warehouse_fleet.planning.negotiation import Negotiation
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.routing import Routing
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import Site

# Work is counted in expansions of the route search.
_ROUTING_WORK = 250_000
"""A round starts no new route beyond this."""
_NEGOTIATION_WORK_PER_TICK_LOST = 150
_LONGEST_DELAY_CREDITED = 20
_NEGOTIATION_WORK_PER_ROUND = 50_000
_FAILURES_BEFORE_JOINT_PLAN = 3
_LONGEST_PAUSE_TICKS = 8
_LONGEST_LEG_CROSSINGS = 4
"""In trips across the floor."""
_PUSH_MOVES, _PUSH_MOVES_CHARGING = 1, 50


@dataclass
class _Wait:
    retry_at: int
    failures: int = 0


class Traffic:
    """Between rounds every robot's steps end on a cell where it could rest for ever."""

    def __init__(
        self, site: Site, timetable: Timetable, timing: Timing, roster: Roster, layout: Layout
    ) -> None:
        self.waiting: dict[Member, _Wait] = {}
        """Robots with stops that no route reaches yet."""
        self._settings = site.planner
        self._timetable = timetable
        self._timing = timing
        self._roster = roster
        self._random = random.Random(site.seed)
        self._routing = Routing(site.floor, timetable, timing.move)
        self._negotiation = Negotiation(
            timetable, self._routing, self._is_free, timing.move, site.seed
        )
        self._joint = JointPlanning(site.floor, timetable, roster, layout, site.planner.effort)
        self._longest_leg = (
            _LONGEST_LEG_CROSSINGS * (site.floor.width + site.floor.height) * timing.move
        )
        self._leg_starts: dict[Member, int] = {}
        self._credit = 0.0
        self._clock = 0
        self._attempts = 0

    @property
    def busy(self) -> bool:
        return bool(self._roster.to_reroute or self.waiting or (self._negotiation and self._credit))

    def stuck(self) -> list[Member]:
        """Robots that have repeatedly found no route to their next stop."""
        return [
            member
            for member, wait in self.waiting.items()
            if wait.failures >= _FAILURES_BEFORE_JOINT_PLAN
            and member.movable
            and not self._timetable.stops_routed(member.index)
        ]

    def plan(self, clock: int, out_of_time: Callable[[], bool]) -> None:
        timetable = self._timetable
        self._clock = clock
        timetable.retime(clock)
        work_limit = timetable.work + _ROUTING_WORK * max(self._settings.effort, 0.1)

        attempts_before = self._attempts

        def exhausted() -> bool:
            # However late the round is, it tries one route, so that work advances.
            has_tried = self._attempts > attempts_before
            return has_tried and (timetable.work > work_limit or out_of_time())

        changed = [member for member in self._roster.to_reroute if member.joined]
        self._roster.to_reroute.clear()
        leg_by_leg = self._settings.solver != "cbs"
        for member in sorted(changed, key=lambda member: member.movable):
            self._reroute(member, to_stops=not leg_by_leg and not exhausted())
        timetable.commit()
        if leg_by_leg and changed and not self._is_any_leg_overdue():
            self._plan_next_legs(out_of_time)
        self._retry_waiting(exhausted)
        if not leg_by_leg:
            self._negotiate(out_of_time)

    def note_stop_finished(self, member: Member) -> None:
        """A route planned leg by leg ends at its stop, and needs the next."""
        self._leg_starts.pop(member, None)
        if self._settings.solver != "cbs" or self._timetable.stops_unrouted(member.index):
            self._roster.to_reroute[member] = None

    def _reroute(self, member: Member, to_stops: bool) -> None:
        """Replace a robot's unreleased steps. If it cannot get away, those behind it are replanned.

        At worst every robot halts where its released steps end, which is always safe.
        """
        timetable = self._timetable
        timetable.cut(member.index, False)
        self._load_stops(member)
        queue, tried = deque([member]), set()
        while queue:
            member = queue.popleft()
            self.waiting.pop(member, None)
            may_move = member.movable and member not in tried
            tried.add(member)
            has_stops = timetable.stops_unrouted(member.index) > 0
            if may_move and has_stops and to_stops and self._route(member):
                continue
            if has_stops and member.movable:
                self.waiting[member] = _Wait(self._clock + to_stops, int(to_stops))
            if may_move and self._routing.place(member.index, False):
                continue
            for index in timetable.halt(member.index):
                if self._roster.by_index[index] not in queue:
                    queue.append(self._roster.by_index[index])
                timetable.cut(index, False)

    def _load_stops(self, member: Member) -> None:
        task = member.task
        stops = task.stops[member.acting :] if task else []
        self._timetable.set_stops(
            member.index,
            [(stop.cell, stop.duration, stop.loaded_after, stop.stays) for stop in stops],
        )
        moves = _PUSH_MOVES_CHARGING if task and task.charger != NO_CELL else _PUSH_MOVES
        self._timetable.set_push_cost(member.index, moves * self._timing.move)

    def _route(self, member: Member) -> bool:
        self._attempts += 1
        if not self._routing.place(member.index, True):
            return False
        lost = min(self._negotiation.consider(member.index), _LONGEST_DELAY_CREDITED)
        self._credit += lost * _NEGOTIATION_WORK_PER_TICK_LOST * self._settings.effort
        return True

    def _retry_waiting(self, exhausted: Callable[[], bool]) -> None:
        timetable = self._timetable
        may_plan_jointly = True
        for member, wait in list(self.waiting.items()):
            if not member.movable or not timetable.stops_unrouted(member.index):
                del self.waiting[member]
                continue
            if wait.retry_at > self._clock or exhausted():
                continue
            del self.waiting[member]
            if self._is_cut_off(member):
                self._roster.to_retask[member] = None
                continue
            savepoint = timetable.savepoint()
            timetable.cut(member.index, False)
            if not self._route(member):
                timetable.roll_back(savepoint)
                wait.failures += 1
                pause = min(wait.failures, _LONGEST_PAUSE_TICKS)
                wait.retry_at = self._clock + pause * self._timing.move
                self.waiting[member] = wait
                is_stuck = wait.failures >= _FAILURES_BEFORE_JOINT_PLAN
                if is_stuck and may_plan_jointly and not timetable.stops_routed(member.index):
                    may_plan_jointly = False
                    self._plan_jointly("lacam", [member])
            timetable.commit()

    def _is_any_leg_overdue(self) -> bool:
        """Plans that start with a detour get nowhere if each is replaced before that is over."""
        return any(
            self._clock - start > self._longest_leg and member.movable and member.task
            for member, start in self._leg_starts.items()
        )

    def _plan_next_legs(self, out_of_time: Callable[[], bool]) -> None:
        """Let the configured solver replan the whole fleet, as far as each robot's next stop."""
        timetable = self._timetable
        fleet = [member for member in self._roster.members.values() if member.movable]
        savepoint = timetable.savepoint()
        for member in fleet:
            timetable.cut(member.index, False)
        bound = [member for member in fleet if timetable.stops_unrouted(member.index)]
        travellers = [m for m in bound if not m.presenting and not self._is_cut_off(m)]
        self._leg_starts = {m: self._leg_starts.get(m, self._clock) for m in travellers}
        travellers.sort(key=lambda member: timetable.unhindered_finish(member.index))
        if travellers and self._plan_jointly(self._settings.solver, travellers, out_of_time):
            self.waiting = {
                member: _Wait(self._clock)
                for member in bound
                if not timetable.stops_routed(member.index)
            }
        else:
            timetable.roll_back(savepoint)
        timetable.commit()

    def _plan_jointly(
        self, solver: str, travellers: list[Member], should_stop: Callable[[], bool] | None = None
    ) -> bool:
        if not self._joint.plan(solver, travellers, self._random.getrandbits(31), should_stop):
            return False
        if not self._timetable.retime(self._clock):
            raise AssertionError(f"{solver} planned a rotation, which robots cannot drive")
        return True

    def _negotiate(self, out_of_time: Callable[[], bool]) -> None:
        timetable = self._timetable
        most = _NEGOTIATION_WORK_PER_ROUND * self._settings.effort
        limit = timetable.work + min(self._credit, most)
        while self._negotiation and timetable.work < limit and not out_of_time():
            self._negotiation.negotiate_next()
        self._credit = max(limit - timetable.work, 0)

    def _is_free(self, index: int) -> bool:
        return self._roster.by_index[index].movable and not self._timetable.stops_unrouted(index)

    def _is_cut_off(self, member: Member) -> bool:
        assert member.task is not None
        return self._timetable.unhindered_finish(member.index) == FOREVER or any(
            stop.cell in self._roster.closed for stop in member.task.stops[member.acting :]
        )
