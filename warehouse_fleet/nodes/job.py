"""The item manager with its workload, trace and results, kept across restarts."""

from __future__ import annotations

import time
from pathlib import Path

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import Alarm
from warehouse_fleet.sim.metrics import Metrics, Results
from warehouse_fleet.sim.stall import StallWatch
from warehouse_fleet.sim.workloads import make_workload, start_shelves
from warehouse_fleet.site import Site

START_SECONDS = 60.0
"""Real time for the other nodes to start, which a sped-up run must not take for a stall."""

_REAL_SECONDS = "real_seconds"


class Job:
    def __init__(self, site: Site, store: StateStore, trace: Path | None, until_done: bool) -> None:
        """With `until_done` the trace ends with the workload, and not with the process."""
        self._workload = make_workload(site)
        shelves = start_shelves(site) if store.is_new else {}
        self.manager = manager = ItemManager(site, time.time_ns(), store, shelves)
        self._metrics = Metrics(manager, trace)
        self._stall_watch = StallWatch(site)
        self._until_done = until_done
        self._is_recording = True
        self._stall = ""
        self._complete_by = time.monotonic() + START_SECONDS
        self._final: Results | None = None
        self._planning_seconds = 0.0
        self._began = time.monotonic() - manager.recall(_REAL_SECONDS, 0.0)
        manager.before_commit = self._save
        self._workload.step(manager, manager.time)

    def advance(self, now: float) -> None:
        """Call after each batch of reports, before the ledger is taken."""
        self.manager.advance(now)
        self._workload.step(self.manager, now)
        if self._is_recording:
            self._metrics.advance(now)
        else:
            self.manager.take_events()

    def tick(self, now: float) -> str:
        """Call once a tick. When the workload ends, this returns its summary."""
        manager, metrics = self.manager, self._metrics
        if not self._is_recording:
            return ""
        if manager.status:
            metrics.planning.add(1000 * self._planning_seconds)
        self._planning_seconds = 0.0
        is_complete = manager.status and not manager.controls.awaited
        if is_complete or time.monotonic() > self._complete_by:
            self._stall = self._stall_watch.check(manager, metrics.recorder.moves, now)
        if self._final or not self._workload.finished(manager, now):
            return ""
        if self._until_done:
            self.close()
        self._final = self.results(finished=True)
        return self._final.summary()

    def add_planning(self, seconds: float) -> None:
        self._planning_seconds += seconds

    def progress(self, now: float) -> tuple[int, int]:
        return self._workload.progress(self.manager, now)

    def results(self, finished: bool = False) -> Results:
        seconds = time.monotonic() - self._began
        return self._final or self._metrics.results(
            seconds, finished, self._stall, self._workload.note
        )

    def alarms(self, now: float) -> list[Alarm]:
        alarms = self.manager.alarms(now)
        if self._stall:
            alarms.append(Alarm("planner", self._stall.splitlines()[0], needs_person=True))
        if trouble := self._metrics.recorder.trouble:
            alarms.append(Alarm("item_manager", trouble))
        return alarms

    def close(self) -> None:
        """End the trace, and commit where it ends."""
        if self._is_recording:
            self._is_recording = False
            self._metrics.close()
            self._save()
            self.manager.before_commit = None
        self.manager.requests()  # Reading commits what is pending.

    def _save(self) -> None:
        self._metrics.save()
        self.manager.remember(_REAL_SECONDS, time.monotonic() - self._began)
