"""Which robots the planner can count on, and which cells are closed on account of the others."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Controls, Fault, RobotState
from warehouse_fleet.planning.member import Hindrance, Member
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import Site


class Roster:
    """A robot is *detached* until it confirms a session, and *hindered* while it cannot go on.

    Either way, every cell on which it might be is closed. What that means for tasks and routes is
    left in the four queues below for the rest of the planner. They are dicts, so runs repeat.
    """

    def __init__(self, site: Site, timetable: Timetable, timing: Timing) -> None:
        self.members: dict[str, Member] = {}
        self.by_index: list[Member] = []
        self.troubled: dict[Member, None] = {}
        """The detached and the hindered."""
        self.presenting: dict[Member, None] = {}
        self.controls = Controls()
        self.closed: frozenset[int] = frozenset()
        self.closed_mask = np.zeros(site.floor.size, dtype=np.bool_)

        self.to_command: dict[Member, None] = {}
        self.to_retask: dict[Member, None] = {}
        self.to_reroute: dict[Member, None] = {}
        self.faults: list[tuple[Member, RobotState]] = []

        self._floor = site.floor
        self._radius = site.planner.person_radius
        self._patience = timing.units(min(site.planner.stall_seconds, 1e6))
        self._timetable = timetable
        self._timing = timing
        self._person_zone: frozenset[int] = frozenset()
        self._stale = False
        self._trust_from = 0

    def observe(self, state: RobotState, clock: int, inherited: bool) -> Member | None:
        """Take in a report; return the robot if it has finished a stop.

        An `inherited` robot may still be driving steps that an earlier planner released.
        """
        member = self.members.get(state.robot)
        if member is None:
            self._enrol(state, self._timing.look_ahead if inherited else 0)
            return None
        before, member.state = member.state, state
        if not member.joined:
            self._review_detached(member, before)
            return None
        command = member.command
        assert command is not None
        acted = member.acting and state.done == command.released
        as_told = (
            not state.fault
            and state.boot == command.boot
            and state.epoch == command.epoch
            and state.session == command.session
            and state.load == (self._load_after_stop(member) if acted else before.load)
            and self._timetable.finish(member.index, state.done, state.cell, clock)
        )
        if not as_told:
            self.faults.append((member, state))
            self.detach(member, self._radius if state.fault else 0)
            return None
        if member.hindrances and state.done != before.done:
            self._hold(member, self._timetable.released_cells(member.index))
            self.hinder(member, Hindrance.STALLED, False)
        if not acted:
            return None
        member.acting = False
        assert member.task is not None
        stop = member.task.stops.pop(0)
        if stop.action is Action.PRESENT:
            member.presenting, member.due_to_leave = stop.job, clock + stop.duration
            self.presenting[member] = None
            self._timetable.set_gate(member.index, True, member.due_to_leave)
        return member

    def set_controls(self, controls: Controls, clock: int) -> None:
        before, self.controls = self.controls, controls
        for robot in sorted(controls.retired & self.members.keys()):
            self.remove(self.members[robot])
        for robot in sorted((controls.silent ^ before.silent) & self.members.keys()):
            if self.members[robot].joined:
                self.hinder(self.members[robot], Hindrance.SILENT, robot in controls.silent)
        if controls.paused != before.paused:
            self.forgive_delays(clock)
            self.to_command.update(dict.fromkeys(self.members.values()))
        if controls.people != before.people:
            self._person_zone = frozenset(self._near(controls.people, self._radius))
        self._stale |= (controls.people, controls.closed) != (before.people, before.closed)

    def forgive_delays(self, clock: int) -> None:
        """Robots are not to blame for time in which they could not move or be heard."""
        self._trust_from = clock

    def watch(self, clock: int) -> None:
        """Route others around robots that are overdue."""
        overdue = clock - self._patience - self._timing.longest_step
        if overdue > self._trust_from:
            for index in self._timetable.waiting_since(overdue):
                if not self.by_index[index].hindrances:
                    self.hinder(self.by_index[index], Hindrance.STALLED, True)
        for member in self.presenting:
            job = member.task.job if member.task else None
            ends = clock + max((job.picks if job else 0) - 1, 0) * self._timing.pick
            self._timetable.set_gate(member.index, True, max(ends, member.due_to_leave))
            if ends > member.due_to_leave + self._patience:
                self.hinder(member, Hindrance.AT_PICKER, True)

    def end_presentation(self, member: Member) -> None:
        member.presenting = 0
        self.presenting.pop(member, None)
        if member.joined:
            self._timetable.set_gate(member.index, bool(member.hindrances), 0)
            self.hinder(member, Hindrance.AT_PICKER, False)

    def admit(self) -> list[Member]:
        """Put on the timetable every detached robot that has confirmed its session."""
        ready = [member for member in self.troubled if self._is_ready(member)]
        standing = [member.state.cell for member in self.troubled if not member.joined]
        admitted = []
        for member in ready:
            cell = member.state.cell
            visitors = self._timetable.visitors(cell)
            if standing.count(cell) > 1 or any(released for _, released, _ in visitors):
                continue
            self._timetable.enter(member.index, cell, member.state.heading, bool(member.state.load))
            member.joined, member.acting = True, False
            del self.troubled[member]
            self._hold(member, ())
            self.to_retask[member] = self.to_reroute[member] = None
            admitted.append(member)
        return admitted

    def hinder(self, member: Member, hindrance: Hindrance, applies: bool) -> None:
        if (hindrance in member.hindrances) == applies:
            return
        member.hindrances ^= {hindrance}
        if not member.presenting:
            # A release before the next round would take it beyond the cells that are held for it.
            self._timetable.set_gate(member.index, bool(member.hindrances), 0)
        if member.hindrances:
            self.troubled[member] = None
            self._hold(member, self._timetable.released_cells(member.index))
        else:
            del self.troubled[member]
            self._hold(member, ())
        self.to_command[member] = self.to_retask[member] = self.to_reroute[member] = None

    def detach(self, member: Member, radius: int = 0) -> None:
        """Stop trusting a robot: have it come to rest and say where it is."""
        cells = self._timetable.released_cells(member.index)
        reported = member.state.cell
        self._hold(member, [*cells, *self._near([cells[0] if reported < 0 else reported], radius)])
        self._timetable.leave(member.index)
        member.joined = False
        member.hindrances.clear()
        member.out_of_service = member.state.fault is Fault.OUT_OF_SERVICE
        self.end_presentation(member)
        self.troubled[member] = self.to_retask[member] = None
        self._open_session(member)

    def remove(self, member: Member) -> None:
        if member.joined:
            self.detach(member)
        member.acting = False
        self._hold(member, ())
        self.to_retask[member] = None
        del self.members[member.id], self.troubled[member]
        self.to_command.pop(member, None)

    def clear_way_for_shelves(self, cells: Iterable[int]) -> None:
        """Keep loaded robots off cells on which shelves have turned up."""
        for cell in cells:
            for index, released, loaded in self._timetable.visitors(cell):
                member = self.by_index[index]
                if loaded and released and member.joined and member.state.cell != cell:
                    self.detach(member)
                elif loaded:
                    self.to_reroute[member] = None

    def refresh_closures(self) -> bool:
        """Close and open cells as the controls and the troubled robots demand; True if any did."""
        before = self.closed
        while self._stale:
            self._stale = False
            self._hold_for_people()
            closed = self.controls.closed.union(
                self._person_zone, *(member.held for member in self.troubled)
            )
            changed, self.closed = sorted(closed ^ self.closed), closed
            for cell in changed:
                self._timetable.set_closed(cell, cell in closed)
                self.closed_mask[cell] = cell in closed
                if cell in closed:
                    self._evict(cell)
            self._stop_robots_bound_for_strays()
        return self.closed is not before and self.closed != before

    def _hold_for_people(self) -> None:
        inside = {
            self.by_index[index]: None
            for cell in sorted(self._person_zone)
            for index, released, _ in self._timetable.visitors(cell)
            if released
        }
        for member in [*inside, *self.troubled]:
            if member.joined:
                self.hinder(member, Hindrance.PERSON, member in inside)

    def _evict(self, cell: int) -> None:
        for index, released, _ in self._timetable.visitors(cell):
            member = self.by_index[index]
            self.to_reroute[member] = None
            if released and member.movable and member.state.cell != cell:
                self.detach(member)

    def _stop_robots_bound_for_strays(self) -> None:
        """A robot that turns up on another's released cell voids that release."""
        for stray in [member for member in self.troubled if not member.joined]:
            if stray.state.cell == NO_CELL:
                continue
            for index, released, _ in self._timetable.visitors(stray.state.cell):
                if released and self.by_index[index].joined:
                    self.detach(self.by_index[index])

    def _enrol(self, state: RobotState, radius: int) -> None:
        member = Member(self._timetable.add_robot(), state)
        member.out_of_service = state.fault is Fault.OUT_OF_SERVICE
        self.members[state.robot] = member
        self.by_index.append(member)
        self.troubled[member] = None
        self._hold(member, self._near([state.cell], radius))
        self._open_session(member)

    def _review_detached(self, member: Member, before: RobotState) -> None:
        state = member.state
        was_out, member.out_of_service = member.out_of_service, state.fault is Fault.OUT_OF_SERVICE
        at_rest = self._has_confirmed(member) and state.cell != NO_CELL
        # Someone may be pushing a robot that is out of service.
        around = self._near([state.cell], int(member.out_of_service))
        self._hold(member, around if at_rest else member.held | around)
        faulty_again = at_rest and state.fault and not member.out_of_service
        if state.boot != before.boot or faulty_again or (was_out and not member.out_of_service):
            self._open_session(member)

    def _has_confirmed(self, member: Member) -> bool:
        state = member.state
        return (state.epoch, state.session) == (self.controls.epoch, member.session)

    def _is_ready(self, member: Member) -> bool:
        return (
            not member.joined
            and self._has_confirmed(member)
            and not member.state.fault
            and member.state.cell != NO_CELL
            and member.id not in self.controls.silent
        )

    def _open_session(self, member: Member) -> None:
        # A reinstated robot may remember a session of this epoch.
        member.session = max(member.session, member.state.session) + 1
        self.to_command[member] = None

    def _hold(self, member: Member, cells: Iterable[int]) -> None:
        member.held = frozenset(cells)
        self._stale = True

    def _near(self, cells: Iterable[int], radius: int) -> set[int]:
        near = {cell for cell in cells if cell != NO_CELL}
        for _ in range(radius):
            near.update([other for cell in near for other in self._floor.neighbours[cell]])
        return near

    @staticmethod
    def _load_after_stop(member: Member) -> str:
        assert member.task is not None
        stop = member.task.stops[0]
        return stop.shelf if stop.loaded_after else ""
