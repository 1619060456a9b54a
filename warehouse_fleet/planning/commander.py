"""Turns the timetable into commands, and repeats those that robots have not echoed."""

from __future__ import annotations

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import RobotCommand, Step
from warehouse_fleet.planning.member import Hindrance, Member
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import LinkSettings


class Commander:
    def __init__(
        self, roster: Roster, timetable: Timetable, timing: Timing, link: LinkSettings
    ) -> None:
        self._roster = roster
        self._timetable = timetable
        self._timing = timing
        self._repeat_after = link.heartbeat_seconds
        self._rerouted: set[Member] = set()
        self._repeats: list[Member] = []

    def note_round(self, now: float) -> None:
        """Queue what a planning round has changed, and what is overdue for its echo."""
        for index in self._timetable.take_changed():
            member = self._roster.by_index[index]
            self._rerouted.add(member)
            self._roster.to_command[member] = None
        if self._repeat_after < float("inf"):
            self._repeats = [
                member
                for member in self._roster.members.values()
                if now - member.sent_at >= self._repeat_after and not self._is_echoed(member)
            ]

    def commands(self, now: float, may_release: bool) -> list[RobotCommand]:
        roster = self._roster
        releases: dict[Member, int] = {}
        if may_release:
            for index, released, acts in self._timetable.release(self._timing.clock(now)):
                member = roster.by_index[index]
                member.acting = acts
                releases[member] = released
                roster.to_command[member] = None
        if not roster.to_command and not self._repeats:
            return []
        commands = []
        for member in roster.to_command:
            member.command = self._compose(member, releases.get(member))
            member.sent_at = now
            commands.append(member.command)
        for member in self._repeats:
            if member.command and member.sent_at != now:
                member.sent_at = now
                commands.append(member.command)
        roster.to_command.clear()
        self._repeats = []
        return commands

    def _compose(self, member: Member, released: int | None) -> RobotCommand:
        last, state, controls = member.command, member.state, self._roster.controls
        if last is None or last.session != member.session:
            revision = max(last.revision if last else 0, state.revision) + 1
            return RobotCommand(
                member.id,
                state.boot,
                controls.epoch,
                member.session,
                revision,
                hold=controls.paused,
            )
        first, steps = last.first, last.steps
        if member in self._rerouted:
            self._rerouted.remove(member)
            if member.joined:
                first, steps = state.done + 1, self._steps(member)
        is_near_person = Hindrance.PERSON in member.hindrances if member.hindrances else False
        fields = (
            last.robot,
            last.boot,
            last.epoch,
            last.session,
            last.revision + 1,
            first,
            steps,
            last.released if released is None else released,
            controls.paused or is_near_person,
            member.task is not None and member.task.charger != NO_CELL,
        )
        # This runs for every move of every robot, and the named constructor takes twice as long.
        return tuple.__new__(RobotCommand, fields)

    def _steps(self, member: Member) -> tuple[Step, ...]:
        timing = self._timing
        steps, actions = self._timetable.remaining_steps(
            member.index, timing.origin or 0.0, timing.seconds_per_unit, Step(NO_CELL)
        )
        for at, stop in zip(actions, member.task.stops if member.task else (), strict=False):
            steps[at] = Step(stop.cell, steps[at].due, stop.action, stop.shelf, stop.job)
        return tuple(steps)

    @staticmethod
    def _is_echoed(member: Member) -> bool:
        command, state = member.command, member.state
        return command is None or (state.epoch, state.revision) == (command.epoch, command.revision)
