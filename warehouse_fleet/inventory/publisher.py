"""Saves the manager's changes, and only then passes them on as ledgers."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from typing import Any

from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.events import Totals
from warehouse_fleet.inventory.picking import track_stand
from warehouse_fleet.inventory.requests import Refused, Request, RequestKind
from warehouse_fleet.inventory.store import StateStore, StoreError
from warehouse_fleet.messages import TIME_ROUNDING, Controls, Ledger, ShelfRecord

SKIPPED_JOB_IDS = 1000

_log = logging.getLogger(__name__)


class Publisher:
    def __init__(
        self, desk: Desk, changes: Changes, store: StateStore | None, boot: int, heartbeat: float
    ) -> None:
        self.boot = boot
        self.revision = 0
        self.time = 0.0
        self.trouble = ""
        """Why the last write failed, if it did."""
        self.whole_is_due = True
        self.before_commit: Callable[[], None] | None = None
        self._desk = desk
        self._changes = changes
        self._store = store
        self._heartbeat = heartbeat
        self._unpublished = Changes() if store else changes
        self._saved = self._published = desk.fleet.controls
        self._sent_time = self._whole_time = -math.inf
        self._held: Ledger | None = None

    def restore(self, store: StateStore) -> None:
        """Fill the books from a state file that has been used before."""
        desk, facts = self._desk, store.facts()
        self.boot = max(self.boot, facts["boot"] + 1)
        self.time = facts["time"]
        desk.totals = Totals(**facts["totals"])
        epoch, leader, paused, *sets = facts["controls"]
        desk.fleet.restore(store.robots(), Controls(epoch, leader, paused, *map(frozenset, sets)))
        self._saved = self._published = desk.fleet.controls
        for record in store.shelves():
            desk.shelves.put(record)
        for shelf, product, quantity in store.stock():
            desk.stock.set(shelf, product, quantity)
        for job in store.jobs():
            desk.board.put(job)
        requests = store.open_requests()
        for request in sorted(requests, key=lambda r: r.ask.kind is not RequestKind.STORE):
            desk.restore(request)
            desk.totals.submitted = max(desk.totals.submitted, request.number)
        # A power cut may have erased jobs that robots heard of, so skip their likely ids.
        desk.board.last_job = facts["last_job"] + len(requests) + SKIPPED_JOB_IDS
        for robot, shelf in desk.shelves.on_robot.items():
            track_stand(desk, desk.fleet.states[robot], shelf, self.time)
        self._changes.clear()

    def ask_for_whole(self, now: float) -> None:
        if math.isinf(self._heartbeat) or now + TIME_ROUNDING >= self._whole_time + self._heartbeat:
            self.whole_is_due = True

    def commit(self, now: float, force: bool = False, newcomer: Request | None = None) -> bool:
        """Save all changes, and a request yet to be admitted. False if the disk refuses."""
        desk, changes, store = self._desk, self._changes, self._store
        if desk.board.stale or desk.board.undescribed:
            desk.settle(now)
        self.time = now
        if store is None:
            return True
        controls = desk.fleet.controls
        controls_changed = controls is not self._saved and controls[:6] != self._saved[:6]
        if not (changes or force or controls_changed or self.trouble):
            self._saved = controls
            return True
        if self.before_commit:
            self.before_commit()
        durable = force or controls_changed or changes.lasting
        try:
            store.write(changes, self._facts(), durable, newcomer)
        except StoreError as error:
            if not self.trouble:
                _log.error("%s", error)
            self.trouble = str(error)
            return False
        self.trouble, self._saved = "", controls
        self._unpublished.take_ledger_part(changes)
        changes.clear()
        return True

    def require_disk(self, now: float) -> None:
        """Refuse a change beforehand if the disk is known to be failing."""
        if self.trouble and not self.commit(now):
            raise Refused(self.trouble)

    def acknowledge(self, now: float) -> None:
        """Make an operator's change durable, or say that it is not."""
        if not self.commit(now, force=True):
            raise Refused(
                f"{self.trouble}; the change holds, but is not saved until that is mended"
            )

    def ledger(self, now: float, whole: bool) -> Ledger | None:
        if self._held and not whole:
            held, self._held = self._held, None
            return held
        controls = self._desk.fleet.controls
        is_saved = self.commit(now)
        if not is_saved:
            if whole:
                return None
            # Stopping the fleet must work on a full disk. Whatever lets it go further must wait.
            saved = self._saved
            controls = saved._replace(
                paused=saved.paused or controls.paused,
                closed=saved.closed | controls.closed,
                people=saved.people | controls.people,
                silent=controls.silent - saved.retired,
            )
        elif self.whole_is_due or (whole and self._held):
            self.whole_is_due, self._whole_time, self._held = whole, now, None
            self._delta(controls, now, is_saved)
            return self._whole()
        pending = self._unpublished
        has_news = pending.robots or pending.shelves or pending.jobs or controls != self._published
        if whole:
            # This one may go to a single reader, so the others still get the revision as a delta.
            self._held = self._delta(controls, now, is_saved)
            return self._whole()
        if has_news or now + TIME_ROUNDING >= self._sent_time + self._heartbeat:
            return self._delta(controls, now, is_saved)
        return None

    def _delta(self, controls: Controls, now: float, is_saved: bool) -> Ledger:
        pending = self._unpublished
        self.revision += 1
        self._published, self._sent_time = controls, now
        if is_saved and self._desk.cancelling:
            self._desk.note_published(self.revision)
        ledger = Ledger(self.boot, self.revision, False, controls, tuple(pending.robots.values()))
        if pending.shelves or pending.jobs:
            ledger = Ledger(
                *ledger[:5],
                tuple([record or ShelfRecord(shelf) for shelf, record in pending.shelves.items()]),
                tuple([job for job in pending.jobs.values() if job]),
                tuple([job_id for job_id, job in pending.jobs.items() if not job]),
            )
        pending.clear()
        return ledger

    def _whole(self) -> Ledger:
        desk = self._desk
        shelves = desk.shelves
        return Ledger(
            self.boot,
            self.revision,
            True,
            self._published,
            tuple(desk.fleet.states.values()),
            tuple(r for r in shelves.records.values() if r.shelf not in shelves.missing),
            tuple(desk.board.jobs.values()),
        )

    def _facts(self) -> dict[str, Any]:
        desk = self._desk
        epoch, leader, paused, closed, people, retired, *_ = desk.fleet.controls
        return {
            "boot": self.boot,
            "time": self.time,
            "last_job": desk.board.last_job,
            "totals": vars(desk.totals),
            "controls": [epoch, leader, paused, sorted(closed), sorted(people), sorted(retired)],
        }
