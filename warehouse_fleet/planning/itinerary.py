"""Chooses the picker and the slot for a robot's task, by real travel and picker queues."""

from __future__ import annotations

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Job, JobKind
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.member import Member, Stop, Task
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import Site
from warehouse_fleet.storage.policy import Travel

_QUEUE_WEIGHT = 0.5
"""The share of the work bound for a picker that a further robot is expected to wait for."""
_PICKERS_FOR_STORING = 8
_REGRET_WEIGHT = 2.0
"""Filling a slot from a picker that is not its nearest also takes a near slot from that one."""


class Impossible(Exception):
    """A task cannot be set up. If that is `final`, waiting will not help."""

    def __init__(self, reason: str, final: bool = False) -> None:
        super().__init__(reason)
        self.reason = reason
        self.final = final


class Itineraries:
    """Builds tasks without promising anything; `book` makes one count against queues and zones."""

    def __init__(
        self, site: Site, timetable: Timetable, timing: Timing, roster: Roster, layout: Layout
    ) -> None:
        self._floor = site.floor
        self._timetable = timetable
        self._timing = timing
        self._roster = roster
        self._layout = layout
        self._zone_limit = site.storage.robots_per_zone
        self._picker_number = {picker: number for number, picker in enumerate(site.floor.pickers)}
        self._queues = np.zeros(len(site.floor.pickers), dtype=np.float32)
        self._zone_load: Counter[int] = Counter()
        self._bookings: dict[Task, tuple[float, set[int]]] = {}

    def book(self, member: Member, task: Task) -> None:
        """Count the stops that the task has left, in place of those counted before."""
        self.unbook(task)
        at_picker = sum(
            stop.duration / self._timing.move + 1 for stop in task.stops if stop.cell == task.picker
        )
        if at_picker:
            self._queues[self._picker_number[task.picker]] += at_picker
        zones = set()
        if (zone_of := self._layout.policy.zones) is not None and task.shelf:
            cells = [stop.cell for stop in task.stops]
            if member.state.load and member.joined:
                cells.append(member.state.cell)  # it has yet to get out of this zone
            zones = set(zone_of[cells].tolist()) - {-1}
            self._zone_load.update(zones)
        self._bookings[task] = at_picker, zones

    def unbook(self, task: Task) -> None:
        at_picker, zones = self._bookings.pop(task, (0.0, set()))
        if at_picker:
            self._queues[self._picker_number[task.picker]] -= at_picker
        for zone in zones:
            self._zone_load[zone] -= 1

    def zone_is_full(self, cell: int) -> bool:
        zones = self._layout.policy.zones
        return zones is not None and self._zone_load[int(zones[cell])] >= self._zone_limit

    def for_job(self, member: Member, job: Job) -> Task:
        if job.kind is JobKind.ERRAND:
            return self._errand(member, job)
        if job.kind is JobKind.STORE and not member.state.load:
            return self._receive(member, job)
        if job.kind is JobKind.STORE:
            return self.put_away(member, job)
        return self._fetch(member, job)

    def put_away(self, member: Member, job: Job | None = None) -> Task:
        """Store the shelf that the robot carries."""
        task = Task([], job, member.state.load)
        self._add_drop(task, member.state.cell)
        return task

    def reserve_slot(self, shelf: str) -> None:
        """Promise a carried shelf any slot, whether or not it can be reached now."""
        slot = self._any_slot(shelf)
        if slot is not None:
            self._layout.promise(shelf, slot)

    def relocation(self, member: Member, shelf: str, slot: int) -> Task:
        task = Task([], shelf=shelf, optional=True)
        home = self._add_lift(task, member)
        task.moves += self._moves(home, slot, loaded=True)
        task.stops.append(self._stop(task, slot, Action.DROP))
        return task

    def _errand(self, member: Member, job: Job) -> Task:
        task = Task([], job, moves=self._moves(member.state.cell, job.cell, loaded=False))
        task.stops.append(self._stop(task, job.cell, Action.GOAL))
        return task

    def _receive(self, member: Member, job: Job) -> Task:
        pickers, moves, costs = self._rank_pickers(member.state.cell, job, loaded=False)
        nearest = np.argsort(costs, kind="stable")[:_PICKERS_FOR_STORING]
        nearest = nearest[np.isfinite(costs[nearest])]
        carrying = np.array([self._timetable.distances_from(pickers[at], True) for at in nearest])
        totals = carrying * (1 + _REGRET_WEIGHT) + costs[nearest, None]
        shortest = carrying.min(axis=0)
        travel = totals.min(axis=0) - _REGRET_WEIGHT * np.where(np.isfinite(shortest), shortest, 0)
        slot = self._choose_slot(self._restrict(travel.astype(np.float32)), job.shelf, new=True)
        best = int(totals[:, slot].argmin())
        task = Task([], job, job.shelf, pickers[nearest[best]])
        task.moves = float(moves[nearest[best]] + carrying[best, slot])
        task.stops += [
            self._stop(task, task.picker, Action.RECEIVE),
            self._stop(task, slot, Action.DROP),
        ]
        return task

    def _fetch(self, member: Member, job: Job) -> Task:
        task = Task([], job, job.shelf)
        source = member.state.cell if member.state.load else self._add_lift(task, member)
        if member.presenting == job.id:
            task.picker = source
        else:
            pickers, moves, costs = self._rank_pickers(source, job, loaded=True)
            best = int(costs.argmin())
            task.picker = pickers[best]
            task.moves += float(moves[best])
            action = Action.DELIVER if job.kind is JobKind.DELIVER else Action.PRESENT
            task.stops.append(self._stop(task, task.picker, action))
        if job.kind is JobKind.PRESENT:
            self._add_drop(task, task.picker)
        return task

    def _add_lift(self, task: Task, member: Member) -> int:
        home = self._layout.standing[task.shelf]
        task.moves += self._moves(member.state.cell, home, loaded=False)
        task.stops.append(self._stop(task, home, Action.LIFT))
        return home

    def _add_drop(self, task: Task, source: int) -> None:
        layout = self._layout
        moves = self._timetable.distances_from(source, True)
        travel = self._restrict(moves)
        home = layout.standing.get(task.shelf, layout.promised.get(task.shelf))
        slot = None
        if home is not None:
            if home not in self._roster.closed:
                travel[home] = moves[home]
            slot = layout.policy.rehome(travel, task.shelf, home)
        if slot is None or not np.isfinite(travel[slot]):
            slot = self._choose_slot(travel, task.shelf, new=False)
        task.moves += float(moves[slot])
        task.stops.append(self._stop(task, slot, Action.DROP))

    def _choose_slot(self, travel: Travel, shelf: str, new: bool) -> int:
        layout = self._layout
        slot = layout.policy.choose(travel, shelf)
        if slot is not None:
            return slot
        if new and self._is_full(shelf):
            raise Impossible("the warehouse is full", final=True)
        raise Impossible("no free slot can be reached")

    def _is_full(self, shelf: str) -> bool:
        """Whether the search for a slot has failed for want of any, not for want of a way."""
        if self._layout.spare_claims():
            return False
        if self._layout.policy.room == 0:
            return True
        return not (
            self._full_zones() or (self._roster.closed and self._any_slot(shelf) is not None)
        )

    def _any_slot(self, shelf: str) -> int | None:
        return self._layout.policy.choose(np.zeros(self._floor.size, dtype=np.float32), shelf)

    def _rank_pickers(
        self, source: int, job: Job, loaded: bool
    ) -> tuple[tuple[int, ...], NDArray[np.float32], NDArray[np.float32]]:
        """The job's possible pickers, the moves to each, and those moves with its queue added."""
        pickers, queues = self._floor.pickers, self._queues
        if job.cell != NO_CELL:
            pickers, queues = (job.cell,), queues[[self._picker_number[job.cell]]]
        if not pickers:
            raise Impossible("the floor has no picker", final=True)
        cells, waits = np.array(pickers), _QUEUE_WEIGHT * queues
        moves = np.full(len(cells), np.inf, dtype=np.float32)
        wanted = ~self._roster.closed_mask[cells]
        if loaded:
            # Only the best is needed. Far ones cannot win, and would cost a search of the floor.
            (x, y), (rows, columns) = self._floor.xy(source), divmod(cells, self._floor.width)
            least = np.where(wanted, abs(columns - x) + abs(rows - y) + waits, np.inf)
            likely = int(least.argmin())
            to_likely = self._timetable.distances_between([source], [pickers[likely]], True)
            wanted &= least <= to_likely[0, 0] + waits[likely]
        moves[wanted] = self._timetable.distances_between([source], cells[wanted].tolist(), loaded)[
            0
        ]
        if not np.isfinite(moves).any():
            goal = f"picker {self._floor.label(job.cell)}" if job.cell != NO_CELL else "any picker"
            raise self._no_way(source, goal)
        return pickers, moves, moves + waits

    def _moves(self, source: int, target: int, loaded: bool) -> float:
        moves = float(self._timetable.distances_between([target], [source], loaded)[0, 0])
        if moves == np.inf or target in self._roster.closed:
            raise self._no_way(source, self._floor.label(target))
        return moves

    def _no_way(self, source: int, goal: str) -> Impossible:
        way = f"from {self._floor.label(source)} to {goal}"
        if self._roster.closed:
            return Impossible(f"closed cells or stopped robots block the way {way}")
        return Impossible(f"there is no way {way}", final=True)

    def _restrict(self, travel: Travel) -> Travel:
        travel = travel.copy()
        if self._roster.closed:
            travel[self._roster.closed_mask] = np.inf
        if (zones := self._layout.policy.zones) is not None and (full := self._full_zones()):
            travel[np.isin(zones, full)] = np.inf
        return travel

    def _full_zones(self) -> list[int]:
        return [zone for zone, robots in self._zone_load.items() if robots >= self._zone_limit]

    def _stop(self, task: Task, cell: int, action: Action) -> Stop:
        job, picks = (task.job.id, task.job.picks) if task.job else (0, 0)
        return Stop(cell, action, self._timing.duration(action, picks), task.shelf, job)
