"""Where shelves stand and where they are promised a slot, mirrored to the policy and timetable."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import ShelfRecord
from warehouse_fleet.storage.policy import StoragePolicy


class Layout:
    """A shelf on a robot always holds a promise, so it can never be left without a place."""

    def __init__(self, floor: Floor, policy: StoragePolicy, timetable: Timetable) -> None:
        self.policy = policy
        self.standing: dict[str, int] = {}
        self.promised: dict[str, int] = {}
        self.taken = np.zeros(floor.size, dtype=np.bool_)
        self._timetable = timetable
        self._claims = [0] * floor.size
        self._requests: dict[str, int] = {}
        self._on_highways = 0
        if policy.zones is not None:
            timetable.set_zones(policy.zones.tolist())

    def apply(self, records: Iterable[ShelfRecord]) -> list[int]:
        """Follow the ledger; return the cells on which a shelf has turned up unpromised."""
        surprises = []
        for shelf, cell, robot, requests in records:
            new_requests = requests - self._requests.get(shelf, 0)
            if new_requests > 0:
                self._requests[shelf] = requests
                self.policy.note_requests(shelf, new_requests)
            before = self.standing.get(shelf, NO_CELL)
            if cell != NO_CELL:
                if cell == before:
                    continue
                self._claim(cell)
                self.standing[shelf] = cell
                if self.promised.get(shelf) != cell:
                    surprises.append(cell)
                self.withdraw(shelf)
            elif not robot:
                self.withdraw(shelf)
                self.standing.pop(shelf, None)
                self._requests.pop(shelf, None)
            elif before != NO_CELL:
                del self.standing[shelf]
                if shelf not in self.promised:
                    self.promise(shelf, before)
            if before != NO_CELL:
                self._unclaim(before)
        return surprises

    def promise(self, shelf: str, slot: int) -> None:
        self._claim(slot)
        self.withdraw(shelf)
        self.promised[shelf] = slot

    def withdraw(self, shelf: str) -> None:
        slot = self.promised.pop(shelf, None)
        if slot is not None:
            self._unclaim(slot)

    def break_unsafe_promises(self, kept: set[str]) -> list[str]:
        """After a surprise, withdraw promises whose drop would now wall something in."""
        doubtful = {
            shelf: slot
            for shelf, slot in self.promised.items()
            if shelf not in kept and slot != self.standing.get(shelf)
        }
        for shelf in doubtful:
            self.withdraw(shelf)
        for shelf, slot in doubtful.items():
            if not self.taken[slot] and self.policy.can_take(slot):
                self.promise(shelf, slot)
        return [shelf for shelf in doubtful if shelf not in self.promised]

    def spare_claims(self) -> int:
        """Cells that come free as soon as a shelf bound for another slot is lifted."""
        return sum(self.standing.get(shelf, slot) != slot for shelf, slot in self.promised.items())

    def _claim(self, cell: int) -> None:
        self._claims[cell] += 1
        if self._claims[cell] == 1:
            self.taken[cell] = True
            self.policy.take(cell)
            self._timetable.set_taken(cell, True)
            self._count_on_highway(cell, 1)

    def _unclaim(self, cell: int) -> None:
        self._claims[cell] -= 1
        if self._claims[cell] == 0:
            self.taken[cell] = False
            self.policy.free(cell)
            self._timetable.set_taken(cell, False)
            self._count_on_highway(cell, -1)

    def _count_on_highway(self, cell: int, change: int) -> None:
        """While a shelf blocks a highway, the only way round it may lead through a zone."""
        zones = self.policy.zones
        if zones is not None and zones[cell] < 0:
            self._on_highways += change
            self._timetable.set_zones([-1] * zones.size if self._on_highways else zones.tolist())
