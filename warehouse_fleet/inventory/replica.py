"""A reader's copy of what the item manager has stored."""

from __future__ import annotations

from collections.abc import Iterable

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Controls, Job, Ledger, RobotState, ShelfRecord


class LedgerReplica:
    """Applies ledgers that may be lost, repeated or overtaken.

    `robots` leaves out the retired, and `shelves` those that have left or are missing.
    """

    def __init__(self) -> None:
        self.robots: dict[str, RobotState] = {}
        self.shelves: dict[str, ShelfRecord] = {}
        self.jobs: dict[int, Job] = {}
        self.controls = Controls()
        self.boot = 0
        self.revision = 0
        self.behind = True
        """Only a whole ledger will help: none has come yet, or a revision was missed."""
        self._newest = (-1, 0)

    def apply(self, ledger: Ledger) -> Ledger | None:
        """What the ledger changed, as a delta; None if it is stale or follows a gap."""
        place = (ledger.boot, ledger.revision)
        if ledger.boot < self._newest[0]:
            return None
        if ledger.boot == self.boot and ledger.revision <= self.revision:
            return None
        if place > self._newest:
            self._newest = place
        if ledger.whole:
            ledger = self._difference(ledger)
        elif not self.revision or place != (self.boot, self.revision + 1):
            self.behind = True
            return None
        elif ledger.closed_jobs:
            known = tuple(job for job in ledger.closed_jobs if job in self.jobs)
            if len(known) < len(ledger.closed_jobs):
                ledger = ledger._replace(closed_jobs=known)
        self.boot, self.revision = place
        self.behind = place < self._newest
        self._merge(ledger)
        return ledger

    def _difference(self, whole: Ledger) -> Ledger:
        self._forget_robots(self.robots.keys() - {state.robot for state in whole.robots})
        shelves = {record.shelf for record in whole.shelves}
        jobs = {job.id for job in whole.jobs}
        vanished = [
            ShelfRecord(shelf, requests=record.requests)
            for shelf, record in self.shelves.items()
            if shelf not in shelves
        ]
        return whole._replace(
            whole=False,
            robots=tuple(s for s in whole.robots if self.robots.get(s.robot) != s),
            shelves=(*vanished, *(r for r in whole.shelves if self.shelves.get(r.shelf) != r)),
            jobs=tuple(job for job in whole.jobs if self.jobs.get(job.id) != job),
            closed_jobs=tuple(job for job in self.jobs if job not in jobs),
        )

    def _merge(self, delta: Ledger) -> None:
        for state in delta.robots:
            self.robots[state.robot] = state
        for record in delta.shelves:
            if record.robot or record.cell != NO_CELL:
                self.shelves[record.shelf] = record
            else:
                self.shelves.pop(record.shelf, None)
        for closed in delta.closed_jobs:
            del self.jobs[closed]
        for job in delta.jobs:
            self.jobs[job.id] = job
        if delta.controls is not self.controls:
            self.controls = delta.controls
            self._forget_robots(delta.controls.retired)

    def _forget_robots(self, robots: Iterable[str]) -> None:
        for robot in robots:
            self.robots.pop(robot, None)
