"""The planner role: ledgers in, commands and a status out."""

from __future__ import annotations

from collections.abc import Callable

from warehouse_fleet.floor.grid import NO_CELL, Mask
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Ledger, PlannerStatus, RobotCommand
from warehouse_fleet.planning.alarms import Alarms
from warehouse_fleet.planning.commander import Commander
from warehouse_fleet.planning.dispatch import Dispatch
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.planning.traffic import Traffic
from warehouse_fleet.site.settings import Site
from warehouse_fleet.storage import make_policy


class Planner:
    """Keeps nothing that matters: a new one rebuilds itself from the ledger and the robots."""

    def __init__(self, site: Site, token: int) -> None:
        self.superseded = False
        """A newer planner leads the fleet, and this one is mute for good."""
        self._token = token
        self._epoch = 0
        self._leads = False
        self._sequence = 0
        self._now = self._heard_at = 0.0
        self._silence_seconds = site.link.silence_seconds
        self._shelves_turned_up = False
        self._replica = LedgerReplica()
        self._site = site
        self._timing = Timing(site)
        self._start_afresh()

    def _start_afresh(self) -> None:
        site, timing = self._site, self._timing
        self._timetable = timetable = timing.new_timetable(site)
        self._roster = roster = Roster(site, timetable, timing)
        policy = make_policy(site.floor, site.storage, site.seed, len(site.robots))
        self._layout = layout = Layout(site.floor, policy, timetable)
        self._dispatch = Dispatch(site, timetable, timing, roster, layout)
        self._traffic = Traffic(site, timetable, timing, roster, layout)
        self._commander = Commander(roster, timetable, timing, site.link)
        self._alarms = Alarms(site.floor, roster)

    @property
    def kept_clear(self) -> Mask:
        return self._layout.policy.kept_clear

    def observe(self, ledger: Ledger, now: float) -> None:
        change = None if self.superseded else self._replica.apply(ledger)
        if change is None:
            return
        clock = self._timing.clock(now)
        if now - self._heard_at > self._silence_seconds:
            self._roster.forgive_delays(clock)
        self._heard_at = now
        controls = change.controls
        if controls.leader == self._token and self._leads:
            self._absorb(change, now, inherited=False)
        elif controls.leader == self._token:
            self._leads, self._epoch = True, controls.epoch
            self._absorb(self._whole_ledger(), now, inherited=True)
        elif not self._leads:
            self._epoch = max(self._epoch, controls.epoch + 1)
        elif controls.leader:
            self.superseded = True
        else:
            # Nobody leads: the manager has lost its state, or robots remember a later epoch.
            self._leads, self._epoch = False, max(self._epoch, controls.epoch) + 1
            self._start_afresh()

    def plan(self, now: float, out_of_time: Callable[[], bool] | None = None) -> None:
        """One round of assignment and routing."""
        self._now = now
        if not self._is_current():
            return
        roster, clock = self._roster, self._timing.clock(now)
        if roster.troubled:
            self._admit_robots()
        if self._may_move() and now - self._heard_at <= self._silence_seconds:
            roster.watch(clock)
        if roster.refresh_closures():
            self._dispatch.retry_everything()
        # Also while nothing moves: routes to outdated stops would be released upon resuming.
        self._dispatch.revise(clock)
        if self._may_move():
            self._dispatch.assign()
        if self._traffic.busy:
            self._traffic.plan(clock, out_of_time or _never)
            self._dispatch.tasks.note_stuck(self._traffic.stuck())
        self._shelves_turned_up = False
        self._timetable.renew_allowances(self._timing.look_ahead)
        self._commander.note_round(now)

    def commands(self, now: float) -> list[RobotCommand]:
        """Release what has become safe, and return the commands to send."""
        if not self._is_current():
            return []
        return self._commander.commands(now, self._may_move() and not self._shelves_turned_up)

    def status(self) -> PlannerStatus:
        self._sequence += 1
        replica, tasks = self._replica, self._dispatch.tasks
        room = self._layout.policy.room if self._leads else -1
        return PlannerStatus(
            self._token,
            self._epoch,
            self._sequence,
            replica.boot,
            replica.revision,
            replica.behind and not self.superseded,
            tasks.report(),
            room if room < 0 else room + self._layout.spare_claims(),
            self._working(),
            self._alarms.current(self._now),
        )

    def _is_current(self) -> bool:
        return self._leads and not self.superseded and not self._replica.behind

    def _may_move(self) -> bool:
        controls = self._roster.controls
        # A robot that this planner has never seen on a known code could stand anywhere.
        unplaced = any(not member.held for member in self._roster.troubled)
        return not (controls.paused or controls.awaited or unplaced)

    def _whole_ledger(self) -> Ledger:
        replica = self._replica
        return Ledger(
            replica.boot,
            replica.revision,
            True,
            replica.controls,
            tuple(replica.robots.values()),
            tuple(replica.shelves.values()),
            tuple(replica.jobs.values()),
        )

    def _absorb(self, change: Ledger, now: float, inherited: bool) -> None:
        roster, tasks, clock = self._roster, self._dispatch.tasks, self._timing.clock(now)
        controls = change.controls
        if controls is not roster.controls:
            roster.set_controls(controls, clock)
        missing = [
            shelf
            for shelf, cell, robot, _ in change.shelves
            if cell == NO_CELL and not robot and shelf in self._layout.standing
        ]
        surprises = self._layout.apply(change.shelves) if change.shelves else ()
        for shelf in missing:
            tasks.note_shelf_gone(shelf)
        for state in change.robots:
            if state.robot in controls.retired:
                continue
            member = roster.observe(state, clock, inherited)
            if member is not None:
                self._traffic.note_stop_finished(member)
                tasks.note_stop_finished(member)
        if change.jobs or change.closed_jobs:
            tasks.update_jobs(change.jobs, change.closed_jobs, clock)
        if inherited:
            self._dispatch.inherited_jobs = frozenset(tasks.jobs)
            self._guard_pending_drops()
        elif surprises or missing:
            self._respect_shelves(list(surprises))
        while roster.faults:
            member, state = roster.faults.pop()
            self._dispatch.note_fault(member, state)
            self._alarms.note_fault(state, now)
        if roster.refresh_closures():
            self._dispatch.retry_everything()

    def _guard_pending_drops(self) -> None:
        """An earlier planner may have released a drop to any loaded robot, where it stands."""
        layout = self._layout
        for member in self._roster.members.values():
            shelf, cell = member.state.load, member.state.cell
            if (
                shelf
                and cell != NO_CELL
                and self._site.floor.storable[cell]
                and not layout.taken[cell]
                and layout.policy.can_take(cell)
            ):
                layout.promise(shelf, cell)

    def _admit_robots(self) -> None:
        for member in self._roster.admit():
            if member.task is None and member.state.load:
                self._layout.withdraw(member.state.load)  # it was only a guard

    def _respect_shelves(self, cells: list[int]) -> None:
        """Shelves have turned up unplanned on these cells, or others have gone missing.

        A slot may have seemed safe only because the records had cut off the way through it already.
        """
        roster, by_shelf = self._roster, self._dispatch.tasks.by_shelf
        self._shelves_turned_up = True
        roster.clear_way_for_shelves(cells)
        under_way = {shelf for shelf, member in by_shelf.items() if member.acting}
        moved = [shelf for shelf in by_shelf if self._layout.standing.get(shelf) in cells]
        for shelf in [*moved, *self._layout.break_unsafe_promises(under_way)]:
            if shelf in by_shelf:
                roster.to_retask[by_shelf[shelf]] = None

    def _working(self) -> int:
        idle = self._dispatch.tasks.idle
        busy = sum(member.task is not None for member in self._roster.members.values())
        if not idle:
            return busy
        by_index = self._roster.by_index
        return busy + sum(by_index[index] in idle for index in self._timetable.moving())


def _never() -> bool:
    return False
